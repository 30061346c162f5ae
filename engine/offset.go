package engine

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/survey"
)

// A DC offset leaks into the low bins of every frame, where it can outweigh a quiet take. So a method
// is given the recording without it, and one source gets it back whole.

// removeOffsets changes in to the recording without its offsets, which it returns by channel, or nil.
func removeOffsets(in *method.Input) ([]float32, error) {
	offsets, err := survey.Offsets(in.Recording)
	if offsets != nil {
		in.Recording = in.Recording.WithoutOffsets(offsets)
	}
	return offsets, err
}

// offsetSource is the last source that is not confined, which is most often the background.
func offsetSource(sk *sketch.Sketch) int {
	g := len(sk.Sources) - 1
	for sk.Sources[g].Confined {
		g--
	}
	return g
}

// restoreOffsets adds the fit's offsets to sources (source × channel × samples) rendered from start on.
func (f *fit) restoreOffsets(sources [][][]float32, start int) {
	for c, offset := range f.offsets {
		x := sources[f.offsetSource][c]
		from, to := buffer.Overlap(x, start, f.input.Recording.Len())
		kernel.Affine(x[from:to], x[from:to], 1, offset)
	}
}
