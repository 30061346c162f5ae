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
	overhead := func(hit namedTake) bool { return strings.Contains(hit.path, "-ohl.") }
	l.addKit(slices.DeleteFunc(slices.Clone(hits), func(hit namedTake) bool { return !overhead(hit) }))
	l.addKit(slices.DeleteFunc(hits, overhead))
	return err
}
