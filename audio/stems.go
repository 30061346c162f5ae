package audio

import (
	"errors"
	"fmt"
	"slices"

	"stemsketch/internal/dsp/buffer"
)

// Stem is one of the parts that a recording was opened from.
type Stem struct {
	Name string
	*Recording
}

// Stems returns the parts that sum to the recording, all in its format, if it was made of any. Otherwise it is nil.
func (r *Recording) Stems() []Stem {
	if store, ok := r.samples.(*stemsStore); ok {
		return slices.Clone(store.stems)
	}
	return nil
}

// residueName is the stem that holds what the others lack of their mixture.
const residueName = "residue"

// FromStems returns the recording that stems are the parts of, which closes them and the mixture when it is closed. If
// mixture is nil, it is their sum. Otherwise it is the mixture, and one more stem holds whatever they leave of that.
//
// A stem that is shorter than the others ends in silence, and a mono one sounds in every channel. Stems that differ in
// rate, or in their channels otherwise, are refused by name.
func FromStems(stems []Stem, mixture *Recording) (*Recording, error) {
	if len(stems) == 0 {
		return nil, errors.New("there are no stems")
	}
	files := slices.Clone(stems)
	if mixture != nil {
		files = append(files, Stem{"the mixture", mixture})
	}
	widest := slices.MaxFunc(files, func(a, b Stem) int { return a.channels - b.channels })
	whole := &Recording{rate: widest.rate, channels: widest.channels}
	for _, s := range files {
		switch {
		case s.rate != widest.rate:
			return nil, fmt.Errorf("%q is at %d Hz, but %q is at %d Hz: export them all at one rate", s.Name, s.rate, widest.Name, widest.rate)
		case s.channels != widest.channels && s.channels != 1:
			return nil, fmt.Errorf("%q has %d channels, but %q has %d: export them alike, or as mono", s.Name, s.channels, widest.Name, widest.channels)
		}
		whole.length = max(whole.length, s.length)
	}
	store := &stemsStore{files: files}
	for _, s := range stems {
		store.stems = append(store.stems, Stem{s.Name, s.inFormatOf(whole)})
	}
	store.whole = mixOf(whole, store.stems, 1, nil)
	if mixture != nil {
		store.whole = mixture.inFormatOf(whole)
		name := residueName
		for slices.ContainsFunc(stems, func(s Stem) bool { return s.Name == name }) {
			name += " 2"
		}
		store.stems = append(store.stems, Stem{name, mixOf(whole, store.stems, -1, store.whole)})
	}
	whole.samples = store
	return whole, nil
}

// inFormatOf pads a recording to the length of another, and gives a mono one its channels.
func (r *Recording) inFormatOf(other *Recording) *Recording {
	return FromReader(other.rate, other.channels, other.length, func(dst [][]float32, start int) error {
		err := r.Read(dst[:r.channels], start)
		for _, channel := range dst[r.channels:] {
			copy(channel, dst[0])
		}
		return err
	})
}

// mixOf is base, which may be nil for silence, plus some stems times a gain. All have the given format.
func mixOf(format *Recording, stems []Stem, gain float32, base *Recording) *Recording {
	return FromReader(format.rate, format.channels, format.length, func(dst [][]float32, start int) (err error) {
		buffer.Clear(dst)
		if base != nil {
			err = base.Read(dst, start)
		}
		one := buffer.New(len(dst), len(dst[0]))
		for i := 0; i < len(stems) && err == nil; i++ {
			err = stems[i].Read(one, start)
			buffer.AddScaled(dst, one, gain)
		}
		return err
	})
}

type stemsStore struct {
	whole *Recording
	stems []Stem
	files []Stem // as they were given, with the mixture
}

func (s *stemsStore) read(dst [][]float32, start int) error { return s.whole.Read(dst, start) }

func (s *stemsStore) faults(int) (faults []string) {
	for _, file := range s.files {
		for _, warning := range file.allWarnings() {
			faults = append(faults, file.Name+": "+warning)
		}
	}
	return faults
}

func (s *stemsStore) Close() (err error) {
	for _, file := range s.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
