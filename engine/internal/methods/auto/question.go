package auto

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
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
	b, ok := ask(shares, heard.Magnitude, completion.LabelsOf(sketch.Rasterize(s, own.Grid, 0), in.Sources, heard.frames))
	b.From, b.To = b.From+first, b.To+first
	mark := BoxMark(b, own.Grid)
	return mark, ok
}

// A question is half a second long and up to about an octave tall.
const (
	questionCell, questionCells = 4, 4 // frames, and cells of them
	questionZones               = 4
	unevenCost                  = 3 // beside the doubt in a box, for each unit that comes of its being divided
)

// ask picks a box whose sound is loud and in doubt, but seems to be all of a piece, so that one answer
// holds for the whole of it. It favours the sources with the least marked sound, since the model can
// only find what it has been shown. shares is sources × positions, magnitude frames × bands.
func ask(shares, magnitude kernel.Matrix, labels completion.Labels) (best boxes.Box, ok bool) {
	newPlane := func() kernel.Matrix {
		return kernel.Packed(make([]float32, shares.Cols), magnitude.Rows, magnitude.Cols)
	}
	power, plane, agreed, marked := newPlane(), newPlane(), newPlane(), newPlane()
	fieldOf := func(m kernel.Matrix) *boxes.Field { return boxes.NewField(m, questionCell, completion.Zones(28, 30)) }
	kernel.Multiply(power.Data, magnitude.Data, magnitude.Data)
	owned, shown, allShown := make([]*boxes.Field, shares.Rows), make([]float64, shares.Rows), 1e-9
	for g := range owned {
		kernel.Multiply(plane.Data, power.Data, shares.Row(g))
		kernel.AddProduct(agreed.Data, plane.Data, shares.Row(g))
		owned[g] = fieldOf(plane)
		for n, row := range labels {
			for b := 0; row != nil && b < completion.Bands; b++ {
				if label := row[g*completion.Bands+b]; label != 0 {
					marked.Row(n)[b] = power.Row(n)[b]
					shown[g] += float64(max(label, 0) * power.Row(n)[b])
				}
			}
		}
		allShown += shown[g]
	}
	all, sure, known, most := fieldOf(power), fieldOf(agreed), fieldOf(marked), 1.0
	for b := range all.Boxes(questionCells, questionZones) {
		total := all.Worth(b)
		if !(known.Worth(b) < 0.03*total) {
			continue
		}
		even, need := 0.0, 0.05 // even is what sure would be if the shares were the same all over the box
		for g, field := range owned {
			share := field.Worth(b) / total
			even, need = even+total*share*share, need+share*(1-shown[g]/allShown)
		}
		doubt, uneven := total-sure.Worth(b), sure.Worth(b)-even
		if worth := (doubt - unevenCost*uneven) * need * need; worth > most {
			best, most, ok = b, worth, true
		}
	}
	return best, ok
}
