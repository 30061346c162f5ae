// Package stems has the one type of a result, and the stages that make and change it. Each stage takes
// Stems and is Stems, and any source of them can be read as a recording, so stages compose freely.
//
//	Masked, Sounds, Whole      make stems of a recording
//	Gated, WithOffsets         finish the sound of masks
//	Split, Overlaid, Removed   put other stems in the place of a source, a range, or a stretch of sound
//	Ordered                    carries out the marks that pass sound from source to source
//	Picked, OnGrid             are views
package stems

import (
	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Stems is the sources of a recording. It never changes, and is safe for concurrent use.
type Stems interface {
	// Render fills dst (source × channel × samples) from sample start on, which may lie outside the recording.
	// Stretches that are rendered apart join without a seam.
	Render(dst [][][]float32, start int) error
	// Gains fills dst (sources × bins) with each source's magnitude over the mixture's, in a frame of the grid.
	// They are masks, unless the sources cancel one another.
	Gains(dst []float32, frame int)
	Dims() Size
}

// Size is the dimensions of stems.
type Size struct {
	sketch.Grid
	Sources, Channels, Samples int
}

// SizeOf is that of so many sources of a recording.
func SizeOf(rec *audio.Recording, grid sketch.Grid, sources int) Size {
	return Size{grid, sources, rec.Channels(), rec.Len()}
}

// Dims lets a stage that embeds its Size implement that part of Stems.
func (s Size) Dims() Size { return s }

// plane views dst as sources × bins.
func (s Size) plane(dst []float32) kernel.Matrix { return kernel.Packed(dst, s.Sources, s.Bins()) }

// Masks is like the gains of s, but scaled to sum to 1 in every bin. A frame off the grid takes the nearest.
func Masks(s Stems, dst []float32, frame int) {
	s.Gains(dst, s.Dims().Nearest(frame))
	masks := s.Dims().plane(dst)
	method.ToShares(masks)
	dst = dst[:masks.Rows*masks.Cols]
	kernel.Affine(dst, dst, 1, -1e-20) // ToShares gives a silent source a trace
	kernel.Clamp(dst, dst, 0, 1)
}

// Placed is stems of an excerpt, with the sample of the whole recording at which that begins.
type Placed struct {
	Stems
	Start int
}

// gainsOn lends the gains in a frame of a grid of the whole recording, as sources × bins.
func (p Placed) gainsOn(grid sketch.Grid, frame int) (gains kernel.Matrix, release func()) {
	size := p.Dims()
	memory := method.Borrow(size.Sources * grid.Bins())
	method.Regridding{From: size.Grid, To: grid, Start: p.Start}.Read(*memory, frame, size.Sources, p.Gains)
	return kernel.Packed(*memory, size.Sources, grid.Bins()), func() { method.Return(memory) }
}

// borrow lends sounds × channels × samples, with any content.
func borrow(count, channels, samples int) (sounds [][][]float32, release func()) {
	memory := method.Borrow(count * channels * samples)
	rows := kernel.Packed(*memory, count*channels, samples)
	sounds = make([][][]float32, count)
	for r := range rows.Rows {
		sounds[r/channels] = append(sounds[r/channels], rows.Row(r))
	}
	return sounds, func() { method.Return(memory) }
}

// slice views the samples from, ..., to-1 of sounds (source × channel × samples).
func slice(sounds [][][]float32, from, to int) [][][]float32 {
	view := make([][][]float32, len(sounds))
	for g, channels := range sounds {
		view[g] = buffer.Slice(channels, from, to)
	}
	return view
}

// pick views some of the sounds.
func pick(sounds [][][]float32, sources []int) (view [][][]float32) {
	for _, g := range sources {
		view = append(view, sounds[g])
	}
	return view
}

// copySounds fills dst from the start of src. Both are source × channel × samples.
func copySounds(dst, src [][][]float32) {
	for g, channels := range dst {
		for c, channel := range channels {
			copy(channel, src[g][c])
		}
	}
}
