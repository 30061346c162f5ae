package engine

import (
	"errors"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

// SumsToInput is false for a method that synthesises its sources and so leaves a remainder.
func (s *Snapshot) SumsToInput() bool {
	if p := s.previous(); p != nil && !p.SumsToInput() {
		return false
	}
	splitter, ok := s.estimate.(method.Splitter)
	return !ok || splitter.SumsToInput()
}

// Gains is like Masks, but gives each source's magnitude over the mixture's, for drawing the sources.
// The two differ only for a method that models phase: where sources cancel, a gain exceeds 1.
func (s *Snapshot) Gains(dst []float32, frame int) { method.Gains(dst, s.estimate, s.onGrid(frame)) }

// Render fills dst (source × channel × samples) with the sources from sample start on, at the
// recording's rate and level. Stretches rendered apart join without a seam.
func (s *Snapshot) Render(dst [][][]float32, start int) (err error) {
	defer guard(&err)
	if !s.HasEstimate() {
		return errors.New("there is no estimate yet")
	}
	if p := s.previous(); p != nil {
		return p.renderAround(s, dst, start)
	}
	return s.renderOwn(dst, start)
}

func (s *Snapshot) renderOwn(dst [][][]float32, start int) error {
	// The last source is what the others leave, which saves its transform and makes the sum exact.
	synthesised := len(dst)
	if s.SumsToInput() {
		synthesised--
	}
	return stft.Cover(s.input.Recording, s.Grid.Window, s.Grid.Hop, start, len(dst[0][0]), s.margin(), func(b *stft.Block, from, to int) {
		sources := s.split(b)
		for c, mix := range b.Samples {
			rest := dst[len(dst)-1][c][from:to]
			copy(rest, mix[start+from-b.Start:])
			for g := range synthesised {
				b.Synthesise(dst[g][c][from:to], start+from, sources[g][c])
				if synthesised < len(dst) {
					kernel.AddScaled(rest, dst[g][c][from:to], -1)
				}
			}
		}
	})
}

// split gives the block's spectra by source and channel.
func (s *Snapshot) split(b *stft.Block) [][]stft.Spectra {
	channels, sources := len(b.Spectra), make([][]stft.Spectra, s.input.Sources)
	spare := b.Spare(len(sources) * channels)
	for g := range sources {
		sources[g] = spare[g*channels : (g+1)*channels]
	}
	if splitter, ok := s.estimate.(method.Splitter); ok {
		splitter.Split(sources, b)
	} else {
		method.SplitByMasks(sources, b, s.estimate, s.Grid)
	}
	if s.isConsistent() {
		s.makeConsistent(sources, b)
	}
	for c := range channels {
		if labels := s.labels[1+c]; labels != nil {
			s.obeyInChannel(sources, b, c, labels)
		}
	}
	return sources
}

// obeyInChannel applies the marks that are for one channel alone, which no model sees.
func (s *Snapshot) obeyInChannel(sources [][]stft.Spectra, b *stft.Block, channel int, labels *sketch.Raster) {
	bins := s.Grid.Bins()
	spare := method.Borrow(2 * len(sources) * bins)
	defer method.Return(spare)
	before, after := (*spare)[:len(sources)*bins], (*spare)[len(sources)*bins:]
	for i := range b.Len() {
		row := labels.Row(s.onGrid(b.First + i))
		if row == nil {
			continue
		}
		s.Masks(before, b.First+i)
		copy(after, before)
		method.Obey(kernel.Packed(after, len(sources), bins), row, 1)
		kernel.AddScaled(after, before, -1)
		for g := range sources {
			kernel.AddProduct(sources[g][channel].Re.Row(i), after[g*bins:], b.Spectra[channel].Re.Row(i))
			kernel.AddProduct(sources[g][channel].Im.Row(i), after[g*bins:], b.Spectra[channel].Im.Row(i))
		}
	}
}
