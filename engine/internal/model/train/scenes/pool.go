package scenes

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// poolPrograms is the General MIDI program that each folder of notes stands in for.
var poolPrograms = map[string]int{
	"cello-bowed": 42, "cello-plucked": 45, "double-bass-bowed": 43, "double-bass-plucked": 32, "electric-bass": 33,
	"electric-guitar": 27, "erhu": 40, "legato-vocal": 53, "vocobox": 53, "weresax": 65,
	"mtg-sax-soprano": 64, "mtg-sax-alto": 65, "mtg-sax-tenor": 66, "mtg-sax-baritone": 67,
}

// poolDrums is the General MIDI keys of the kit's drums, by the start of a file's name, and their levels.
var poolDrums = []struct {
	prefix string
	keys   []int
	gain   float32
}{
	{"kdrum", []int{35, 36}, 1}, {"snare-", []int{38, 39, 40}, 1}, {"snarerest", []int{37}, 0.5},
	{"hihatclosed", []int{42, 44, 54, 70}, 0.3}, {"hihatopen", []int{46}, 0.3}, {"ride", []int{51}, 0.25},
	{"crash", []int{49}, 0.4}, {"china", []int{57}, 0.4},
	{"tom1", []int{48}, 0.7}, {"tom2", []int{47}, 0.7}, {"tom3", []int{45}, 0.7}, {"tom4", []int{41, 43}, 0.7},
}

// readPool adds the isolated recordings in a folder that is laid out as docs/training-sound.md says.
func (l *Library) readPool(ctx context.Context, folder string) error {
	for _, group := range []struct {
		takes    *[]Take
		patterns []string
	}{
		{&l.Readings, []string{"speech/librispeech-clean/*"}},
		{&l.Singing, []string{"singing/everythingisfree/*"}},
		{&l.Solos, []string{"singing/nitech/*", "singing/vocadito-*/*"}},
		{&l.Animals, []string{"animals/*/*"}},
		{&l.Ambiences, []string{"ambience/*/*"}},
		{&l.Effects, []string{"effects/*/*", "drums/body-percussion/*-rr1.*", "drums/sonic-pi/tabla*"}},
		{&l.DrumLoops, []string{"stems/*/drums-*"}},
		{&l.BassLoops, []string{"stems/*/bass-*"}},
		{&l.SynthLoops, []string{"stems/*/synth-*"}},
		{&l.Rooms, []string{"rooms/*/*"}},
	} {
		for _, pattern := range group.patterns {
			takes, err := readTakes(ctx, filepath.Join(folder, pattern))
			if err != nil {
				return err
			}
			*group.takes = append(*group.takes, takes...)
		}
	}
	for _, read := range []func(context.Context, string) error{l.readLongReadings, l.readNotes, l.readKit} {
		if err := read(ctx, folder); err != nil {
			return err
		}
	}
	return nil
}

// readLongReadings joins the utterances of each talker who has several, so that none meets themselves.
func (l *Library) readLongReadings(ctx context.Context, folder string) error {
	utterances, err := readNamed(ctx, filepath.Join(folder, "speech/librispeech-other/*"))
	last := ""
	for _, u := range utterances {
		talker, _, _ := strings.Cut(filepath.Base(u.path), "-")
		if talker != last {
			l.Readings = append(l.Readings, nil)
		}
		last = talker
		l.Readings[len(l.Readings)-1] = append(l.Readings[len(l.Readings)-1], u.take...)
	}
	return err
}

func (l *Library) readNotes(ctx context.Context, folder string) error {
	notes, err := readNamed(ctx, filepath.Join(folder, "notes/*/*"))
	last := ""
	for _, n := range notes {
		name := filepath.Base(filepath.Dir(n.path))
		pitch, _, _ := strings.Cut(filepath.Base(n.path), "-")
		key, err := strconv.Atoi(pitch)
		if err != nil {
			return fmt.Errorf("%s: the name of a note must start with its MIDI key, as in 60-loud.opus", n.path)
		}
		if name != last {
			l.Players = append(l.Players, Instrument{Program: poolPrograms[name]})
		}
		last = name
		player := &l.Players[len(l.Players)-1]
		player.Samples = append(player.Samples, pitchedSample(key, n.take))
	}
	return err
}

// readKit makes a kit of the overhead microphone's hits, and one of the others'.
func (l *Library) readKit(ctx context.Context, folder string) error {
	hits, err := readNamed(ctx, filepath.Join(folder, "drums/muldjordkit/*"))
	var overhead, near Instrument
	for _, hit := range hits {
		name, kit := filepath.Base(hit.path), &near
		if strings.Contains(name, "-ohl.") {
			kit = &overhead
		}
		for _, drum := range poolDrums {
			for _, key := range drum.keys {
				if strings.HasPrefix(name, drum.prefix) {
					kit.Samples = append(kit.Samples, Sample{Key: key, Gain: drum.gain, Take: hit.take})
				}
			}
		}
	}
	l.LiveKits = slices.DeleteFunc([]Instrument{overhead, near}, func(kit Instrument) bool { return kit.Samples == nil })
	return err
}
