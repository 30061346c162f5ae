package engine

import (
	"slices"
	"sort"

	"stemsketch/audio"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/order"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// stretches is the layer of fits to excerpts. Between them, one source has all the sound.
type stretches struct {
	rec           *audio.Recording
	shown         sketch.Grid // with the window of the first fit
	sources, rest int
	fits          []stretch // in order of time
}

// stretch is a fit to the samples from, ..., to-1.
type stretch struct {
	*fit
	excerpt
}

func (p *pipeline) stretches() *stretches {
	s := &stretches{rec: p.rec, shown: p.defaultGrid(), sources: len(p.sketch.Sources)}
	s.rest, _ = order.SoleUnconfined(p.sketch.Sources)
	for _, t := range p.base {
		if f := t.result(); f != nil {
			s.fits = append(s.fits, stretch{f, excerpt{t.start, t.start + t.rec.Len(), t.sketch}})
		}
	}
	if len(s.fits) > 0 {
		first := s.fits[0].grid()
		s.shown = gridOf(p.rec, first.Window, first.Hop)
	}
	return s
}

func (s *stretches) grid() sketch.Grid { return s.shown }

func (s *stretches) sumsToInput() bool {
	return !slices.ContainsFunc(s.fits, func(f stretch) bool { return !f.sumsToInput() })
}

// after returns the fits that end after a sample.
func (s *stretches) after(sample int) []stretch {
	return s.fits[sort.Search(len(s.fits), func(i int) bool { return s.fits[i].to > sample }):]
}

func (s *stretches) Masks(dst []float32, frame int) { s.read(dst, frame, regridded.Masks) }

func (s *stretches) Gains(dst []float32, frame int) { s.read(dst, frame, regridded.Gains) }

func (s *stretches) read(dst []float32, frame int, read func(r regridded, dst []float32, frame int)) {
	hop, bins := s.shown.Hop, s.shown.Bins()
	sample := min(frame*hop, s.rec.Len()-1)
	if fits := s.after(sample); len(fits) > 0 && fits[0].from <= sample {
		read(regridded{fits[0].fit, s.shown, s.sources}, dst, (frame*hop-fits[0].from+hop/2)/hop)
		return
	}
	clear(dst[:s.sources*bins])
	kernel.Fill(dst[s.rest*bins:][:bins], 1)
}

func (s *stretches) Render(dst [][][]float32, start int) error {
	for _, channel := range slices.Concat(dst...) {
		clear(channel)
	}
	if err := s.rec.Read(dst[s.rest], start); err != nil {
		return err
	}
	for _, f := range s.after(start) {
		from, to := max(f.from, start), min(f.to, start+len(dst[0][0]))
		if from >= to {
			break
		}
		if err := f.Render(method.SliceSources(dst, from-start, to-start), from-f.from); err != nil {
			return err
		}
	}
	return nil
}

// Notes implements method.Pitched.
func (s *stretches) Notes() (notes [][]sketch.Note) {
	for _, f := range s.fits {
		notes = addNotes(notes, f.estimate, timeOf(s.rec, f.from))
	}
	return notes
}

// Dictionary implements method.DictionaryProvider, and is nil if the method has no spectra. Each source
// has those of the first stretch in which it is marked.
func (s *stretches) Dictionary() (joined *dictionary.Dictionary) {
	for _, f := range slices.Backward(s.fits) {
		provider, ok := f.estimate.(method.DictionaryProvider)
		if !ok || f.grid().Window != s.shown.Window {
			continue
		}
		d := provider.Dictionary()
		if joined == nil {
			joined = d
		}
		for i, m := range f.sketch.Marks {
			if order.Admits(f.sketch, &f.sketch.Marks[i]) {
				joined.Sources[m.Source] = d.Sources[m.Source]
			}
		}
		joined.Sources[s.rest] = d.Sources[s.rest]
	}
	return joined
}
