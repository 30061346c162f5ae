package engine

import (
	"cmp"
	"slices"

	"stemsketch/engine/internal/echo"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/spatial"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

// fit is the layer that one model's estimate makes.
type fit struct {
	input    *method.Input
	estimate method.Estimate
	labels   []*sketch.Raster // the marks for all channels, then those for each channel alone or nil
	stereo   *spatial.Filter  // nil if each channel is masked alone
	gated    bool             // against echoes

	offsets      []float32 // by channel, that input.Recording lacks; nil for none
	offsetSource int       // that gets them
}

func (f *fit) grid() sketch.Grid { return f.input.Grid }

// nearestFrame returns the frame of a grid that stands for one that may lie off it.
func nearestFrame(grid sketch.Grid, frame int) int { return min(max(frame, 0), grid.Frames-1) }

func (f *fit) Masks(dst []float32, frame int) { f.estimate.Masks(dst, nearestFrame(f.grid(), frame)) }

func (f *fit) Gains(dst []float32, frame int) {
	method.Gains(dst, f.estimate, nearestFrame(f.grid(), frame))
}

func (f *fit) sumsToInput() bool {
	splitter, ok := f.estimate.(method.Splitter)
	return !ok || splitter.SumsToInput()
}

// isMasked reports whether the sound can be made again from the masks and the sketch.
func (f *fit) isMasked() bool {
	_, splits := f.estimate.(method.Splitter)
	return !splits && f.offsets == nil && !f.isConsistent() && !slices.ContainsFunc(f.labels[1:], func(r *sketch.Raster) bool { return r != nil })
}

func (f *fit) Render(dst [][][]float32, start int) error {
	defer f.restoreOffsets(dst, start)
	if f.gated {
		return echo.Gate{Recording: f.input.Recording, Window: f.grid().Window, Ungated: f.synthesise}.Render(dst, start)
	}
	return f.synthesise(dst, start)
}

// synthesise is Render before the gate and the offsets.
func (f *fit) synthesise(dst [][][]float32, start int) error {
	// The last source is what the others leave, which saves its transform and makes the sum exact.
	synthesised := len(dst)
	if f.sumsToInput() {
		synthesised--
	}
	var failure error
	err := stft.Cover(f.input.Recording, f.grid().Window, f.grid().Hop, start, len(dst[0][0]), f.margin(), func(b *stft.Block, from, to int) {
		sources, err := f.split(b)
		if err != nil {
			failure = err
			return
		}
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
	return cmp.Or(err, failure)
}

// split gives the block's spectra by source and channel.
func (f *fit) split(b *stft.Block) ([][]stft.Spectra, error) {
	channels, sources := len(b.Spectra), make([][]stft.Spectra, f.input.Sources)
	spare := b.Spare(len(sources) * channels)
	for g := range sources {
		sources[g] = spare[g*channels : (g+1)*channels]
	}
	switch splitter, splits := f.estimate.(method.Splitter); {
	case splits:
		splitter.Split(sources, b)
	case f.stereo != nil:
		if err := f.stereo.Split(sources, b); err != nil {
			return nil, err
		}
	default:
		method.SplitByMasks(sources, b, f.estimate, f.grid())
	}
	if f.isConsistent() {
		f.makeConsistent(sources, b)
	}
	for c := range channels {
		if labels := f.labels[1+c]; labels != nil {
			f.obeyInChannel(sources, b, c, labels)
		}
	}
	return sources, nil
}

// obeyInChannel applies the plain marks that are for one channel alone, which no model sees.
func (f *fit) obeyInChannel(sources [][]stft.Spectra, b *stft.Block, channel int, labels *sketch.Raster) {
	bins := f.grid().Bins()
	spare := method.Borrow(2 * len(sources) * bins)
	defer method.Return(spare)
	before, after := (*spare)[:len(sources)*bins], (*spare)[len(sources)*bins:]
	for i := range b.Len() {
		row := labels.Row(nearestFrame(f.grid(), b.First+i))
		if row == nil {
			continue
		}
		f.Masks(before, b.First+i)
		copy(after, before)
		method.Obey(kernel.Packed(after, len(sources), bins), row, 1)
		kernel.AddScaled(after, before, -1)
		for g := range sources {
			kernel.AddProduct(sources[g][channel].Re.Row(i), after[g*bins:], b.Spectra[channel].Re.Row(i))
			kernel.AddProduct(sources[g][channel].Im.Row(i), after[g*bins:], b.Spectra[channel].Im.Row(i))
		}
	}
}
