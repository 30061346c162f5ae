// Package scenes makes the mixtures on which the model trains: invented songs played by sound
// fonts and sung by re-pitched speech, and speech, music and noises from Debian's packages.
package scenes

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"stemsketch/internal/parallel"
)

// Rate is the rate of all sound here, in samples a second.
const Rate = 32000

const songSeconds = 12

// Take is a sound, scaled to fill 16 bits.
type Take []int16

func takeOf(x []float32) Take {
	take := make(Take, len(x))
	if len(x) > 0 {
		gain := 32000 / (max(slices.Max(x), -slices.Min(x)) + 1e-6)
		for i, v := range x {
			take[i] = int16(gain * v)
		}
	}
	return take
}

// Stem is one part of a song.
type Stem struct {
	Role Role
	Take Take
}

// Library is the dry sound from which scenes are mixed.
type Library struct {
	Songs           [][]Stem
	Speech, Effects []Take
	Music           [][2]Take // left and right
}

// Build records a library for training, and a small one for validation with other songs, talkers,
// music and effects.
func Build(ctx context.Context, seed uint64, songs int) (training, validation *Library, err error) {
	var all Library
	if err := all.read(ctx, seed); err != nil {
		return nil, nil, err
	}
	training, validation = &Library{}, &Library{}
	training.Speech, validation.Speech = holdOut(all.Speech)
	training.Effects, validation.Effects = holdOut(all.Effects)
	training.Music, validation.Music = holdOut(all.Music)
	if err := training.record(ctx, seed, songs); err != nil {
		return nil, nil, err
	}
	return training, validation, validation.record(ctx, ^seed, max(songs/16, 4))
}

func holdOut[T any](all []T) (kept, held []T) {
	for i, x := range all {
		if i%9 == 8 {
			held = append(held, x)
		} else {
			kept = append(kept, x)
		}
	}
	return kept, held
}

// gather makes a thing from each path that matches, on all cores, and keeps those that are usable.
func gather[T any](patterns []string, read func(i int, path string) (T, error), usable func(T) bool) ([]T, error) {
	paths, err := find(patterns...)
	if err != nil {
		return nil, err
	}
	things, failures := make([]T, len(paths)), make([]error, len(paths))
	parallel.For(0, len(paths), func(_, i int) { things[i], failures[i] = read(i, paths[i]) })
	return slices.DeleteFunc(things, func(x T) bool { return !usable(x) }), errors.Join(failures...)
}

func (l *Library) read(ctx context.Context, seed uint64) error {
	var failures [3]error
	l.Speech, failures[0] = gather(speechFolders, func(i int, folder string) (Take, error) {
		x, err := readSpeech(ctx, NewDice(seed, i), folder, 50)
		return takeOf(x), err
	}, func(t Take) bool { return len(t) > 20*Rate })
	l.Effects, failures[1] = gather(effectFiles, func(_ int, path string) (Take, error) {
		x, _ := readShort(ctx, path) // one that cannot be read is dropped
		return takeOf(x), ctx.Err()
	}, func(t Take) bool { return len(t) > Rate/8 })
	l.Music, failures[2] = gather(musicFiles, func(_ int, path string) ([2]Take, error) {
		x, err := decode(ctx, nil, 2, "-ss", "8", "-t", "70", "-i", path)
		if err != nil {
			return [2]Take{}, err
		}
		both := takeOf(slices.Concat(x...))
		return [2]Take{both[:len(x[0])], both[len(x[0]):]}, nil
	}, func(t [2]Take) bool { return len(t[0]) > 2*songSeconds*Rate })
	return errors.Join(failures[:]...)
}

// record composes songs, and has them sung and played.
func (l *Library) record(ctx context.Context, seed uint64, songs int) error {
	fonts, err := find(slices.Concat(soundFonts, drumFonts)...)
	if err != nil {
		return err
	}
	talkers := make([]talker, len(l.Speech))
	parallel.For(0, len(talkers), func(_, i int) { talkers[i] = newTalker(l.Speech[i].from(0, 1, len(l.Speech[i]))) })
	talkers = slices.DeleteFunc(talkers, func(t talker) bool { return len(t.syllables) < 20 })

	// A desk is the parts for one sound font, or for the singers, and where their takes go.
	type desk struct {
		parts []part
		stems []*Stem
	}
	desks, d := make([]desk, len(fonts)+1), NewDice(seed, -1)
	for range songs {
		parts := compose(d)
		song := make([]Stem, len(parts))
		for i, p := range parts {
			at := Pick(d, 0, 0, 0, 1, 1, 2)
			if p.role == Singer {
				at = len(fonts)
			} else if p.role == Drums && d.Chance(0.45) {
				at, p.program = len(soundFonts)+d.IntN(len(drumFonts)), ownKit
			}
			desks[at].parts, desks[at].stems = append(desks[at].parts, p), append(desks[at].stems, &song[i])
		}
		l.Songs = append(l.Songs, song)
	}
	failures := make([]error, len(desks))
	parallel.For(0, len(desks), func(_, at int) {
		d, parts := NewDice(seed, -2-at), desks[at].parts
		keep := func(i int, x []float32) { *desks[at].stems[i] = Stem{parts[i].role, takeOf(produce(d, parts[i], x))} }
		if at < len(fonts) {
			failures[at] = play(ctx, d, fonts[at], parts, keep)
			return
		}
		for i, p := range parts {
			keep(i, talkers[d.IntN(len(talkers))].singWithBacking(d, p))
		}
	})
	return errors.Join(failures...)
}

// singWithBacking sometimes doubles the tune, in unison or in harmony.
func (t *talker) singWithBacking(d Dice, p part) []float32 {
	x := t.sing(d, p)
	if !d.Chance(0.12) {
		return x
	}
	p.notes = slices.Clone(p.notes)
	interval := Pick(d, 0, 0, 3, 4, -5)
	for i := range p.notes {
		p.notes[i].key += interval
	}
	second := t.sing(d, p)
	amplify(second, d.Between(0.4, 1))
	return monoOf([][]float32{x, second})
}

// produce gives a part the slow effects, which are too costly to draw anew for every scene.
func produce(d Dice, p part, x []float32) []float32 {
	switch {
	case p.program >= 25 && p.program <= 28 && p.role != Drums && d.Chance(0.55):
		overdrive(d, x, d.Ratio(0.5, 15))
	case p.role == Singer && d.Chance(0.6): // singing is brighter than speech
		filter(x, d.Ratio(350, 1000), 0.6, d.Ratio(0.15, 0.7), 1, d.Ratio(0.8, 2))
	}
	if d.Chance(0.2) {
		saturate(x, d.Ratio(0.15, 0.9), d.Between(0, 0.3))
	}
	if p.role >= Chords && d.Chance(0.15) {
		chorus(d, x)
	}
	return x
}

// from plays n samples from a sample on, at a speed. A full-scale take peaks at 1.
func (t Take) from(start, speed float64, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = between(t, start+speed*float64(i)) / 32768
	}
	return x
}

// MarshalBinary lets a library be kept in a file far faster than number by number.
func (t Take) MarshalBinary() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, []int16(t))
}

// UnmarshalBinary reverses MarshalBinary.
func (t *Take) UnmarshalBinary(data []byte) error {
	*t = make(Take, len(data)/2)
	_, err := binary.Decode(data, binary.LittleEndian, []int16(*t))
	return err
}
