// Package stems has the one type of a result, and the stages that make and change it. Each stage takes Stems and
// returns Stems, and any of their sources can be read as a recording, so stages compose freely.
//
//	Masked, Sounds, Whole      make stems from a recording
//	Gated, WithOffsets         finish the sound that masks have made
//	Split, Overlaid, Removed   replace a source, a time range or a single sound
//	Constrained                carries out the marks that pass sound from source to source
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
	// Ranges that are rendered separately join seamlessly.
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

// SizeOf returns the size of stems that divide a recording into a number of sources.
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

// Placed is the stems of an excerpt, with the excerpt's first sample in the whole recording.
type Placed struct {
	Stems
	Start int
}

// gainsOn returns the gains (sources × bins) in a frame of a grid on the whole recording. The memory comes from a pool:
// call release when done.
func (p Placed) gainsOn(grid sketch.Grid, frame int) (gains kernel.Matrix, release func()) {
	size := p.Dims()
	memory := method.Borrow(size.Sources * grid.Bins())
	method.Regridding{From: size.Grid, To: grid, Start: p.Start}.Read(*memory, frame, size.Sources, p.Gains)
	return kernel.Packed(*memory, size.Sources, grid.Bins()), func() { method.Return(memory) }
}

// borrow takes count × channels × samples from a pool. The samples are not cleared.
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
