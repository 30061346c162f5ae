package cmf

import (
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// A note that the user has given counts as a mark on those of its lowest partials that no other source shares.
const (
	noteStrength   = 0.7
	markedPartials = 16
	markedReach    = 1.2 // bins on either side
)

// labelsWithNotes returns the labels of every frame, with the partials of the given notes added wherever no mark lies.
// Frames with the same labels share a row.
func labelsWithNotes(sk *sketch.Sketch, labels func(frame int) []float32, in *method.Input) [][]float32 {
	type layers struct{ under, over *float32 }
	known := map[layers][]float32{}
	stack := func(under, over []float32) []float32 {
		if under == nil {
			return over
		}
		if over == nil {
			return under
		}
		key := layers{&under[0], &over[0]}
		if known[key] == nil {
			known[key] = overlay(under, over, in.Sources)
		}
		return known[key]
	}
	rows := noteRows(sk, in.Grid)
	for n := range rows {
		rows[n] = stack(rows[n], labels(n))
	}
	return rows
}

// overlay returns the labels over, filled in with the labels under in the bins that over leaves unmarked.
func overlay(under, over []float32, sources int) []float32 {
	row := slices.Clone(over)
	top, bottom := kernel.Packed(row, sources, len(row)/sources), kernel.Packed(under, sources, len(row)/sources)
	free := make([]float32, top.Cols)
	for g := range sources {
		kernel.AddProduct(free, top.Row(g), top.Row(g))
	}
	kernel.Affine(free, free, -huge, 1)
	kernel.Clamp(free, free, 0, 1)
	for g := range sources {
		kernel.AddProduct(top.Row(g), bottom.Row(g), free)
	}
	return row
}

// noteRows gives the labels that given notes imply, by frame.
func noteRows(sk *sketch.Sketch, grid sketch.Grid) [][]float32 {
	sounding := make([][]activeNote, grid.Frames)
	for g, source := range sk.Sources {
		for _, note := range source.Notes {
			first, end := framesIn(note.Time, grid)
			for n := max(first, 0); n < min(end, grid.Frames); n++ {
				sounding[n] = append(sounding[n], activeNote{g, float64(note.Pitch / grid.Freq(1))})
			}
		}
	}
	rows := make([][]float32, len(sounding))
	for n, chord := range sounding {
		if n > 0 && slices.Equal(chord, sounding[n-1]) {
			rows[n] = rows[n-1]
		} else if chord != nil {
			rows[n] = chordRow(chord, len(sk.Sources), grid.Bins())
		}
	}
	return rows
}

type activeNote struct {
	source int
	pitch  float64 // bins
}

// chordRow returns the labels (sources × bins) of notes that sound together. Each source gets the peaks of its
// partials, except where a partial of another source is near.
func chordRow(chord []activeNote, sources, bins int) []float32 {
	labels := kernel.Packed(make([]float32, sources*bins), sources, bins)
	eachPartial := func(reach float64, do func(source, from, to int)) {
		for _, s := range chord {
			for k := 1.0; k <= markedPartials && s.pitch > 2*mainLobe; k++ {
				from, to := binsAround(k*s.pitch, reach, bins)
				do(s.source, from, to)
			}
		}
	}
	eachPartial(markedReach, func(source, from, to int) { kernel.Fill(labels.Row(source)[from:to], noteStrength) })
	eachPartial(mainLobe, func(source, from, to int) {
		for g := range sources {
			if g != source {
				clear(labels.Row(g)[from:to])
			}
		}
	})
	return labels.Data
}
