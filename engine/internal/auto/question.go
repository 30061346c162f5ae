package auto

import (
	"context"

	"stemsketch/engine/internal/boxes"
	"stemsketch/engine/internal/completion"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/kernel"
)

// questionFrames is how much of a recording is searched for a question: about half a minute.
const questionFrames = 1024

// Question picks a box to ask about, given any method's masks on in.Grid.
func Question(in *method.Input, s *sketch.Sketch, masks func(dst []float32, frame int)) (sketch.Mark, bool) {
	own := *in
	own.Grid = completion.GridFor(in.Recording.Rate(), in.Recording.Len())
	own.Bins = own.Grid.Bins()
	// In a long recording, successive questions jump by the golden ratio, and so cover it evenly.
	frames := min(own.Grid.Frames, questionFrames)
	first := (own.Grid.Frames - frames) * (len(s.Marks) * 618 % 1000) / 1000
	heard, err := hear(context.Background(), &own, []run{{first, first + frames}})
	if err != nil {
		return sketch.Mark{}, false
	}
	shares, frame := kernel.NewMatrix(in.Sources, frames*completion.Bands), kernel.Packed(make([]float32, in.Sources*own.Bins), in.Sources, own.Bins)
	for n := range frames {
		method.Regrid(frame.Data, first+n, in.Sources, own.Grid, in.Grid, masks)
		for g := range in.Sources {
			completion.MeanBands(shares.Row(g)[n*completion.Bands:], frame.Row(g))
		}
	}
	b, ok := Ask(shares, heard.Magnitude, completion.LabelsOf(sketch.Rasterize(s, own.Grid, 0), in.Sources, heard.frames))
	b.From, b.To = b.From+first, b.To+first
	mark := BoxMark(b, own.Grid)
	return mark, ok
}

// Ask picks the box with the most doubt. shares is sources × positions, magnitude frames × bands.
func Ask(shares, magnitude kernel.Matrix, labels completion.Labels) (boxes.Box, bool) {
	doubt := kernel.Packed(make([]float32, shares.Cols), magnitude.Rows, magnitude.Cols)
	for g := range shares.Rows {
		kernel.AddProduct(doubt.Data, shares.Row(g), shares.Row(g))
	}
	kernel.Affine(doubt.Data, doubt.Data, -1, 1)
	kernel.Multiply(doubt.Data, doubt.Data, magnitude.Data)
	kernel.Multiply(doubt.Data, doubt.Data, magnitude.Data)
	for n, row := range labels {
		for i, x := range row {
			if x != 0 {
				doubt.Row(n)[i%completion.Bands] = -1
			}
		}
	}
	field := boxes.NewField(doubt, 4, completion.Zones(28, 30))
	b, worth := field.Best(field.Spans(4, 4), 4)
	return b, worth > 1
}
