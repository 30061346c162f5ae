package plan

import (
	"context"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// longestEvent is the longest mark of a confined source that is treated as a single event with a background around it.
const longestEvent sketch.Seconds = 30

// withSalientClaims returns the sketch that a model is given. A confined source's mark only says where the source may
// sound, so a model could give all the sound in it to the other source, and the mark would change nothing. A second
// mark is therefore added, which gives the source the salient bins: those that are far louder than the same frequency
// is before and after the mark. If claims is false, that is left out.
func withSalientClaims(ctx context.Context, in *method.Input, sk *sketch.Sketch, claims bool) (*sketch.Sketch, error) {
	marks := slices.Clone(sk.Marks)
	for i, m := range sk.Marks {
		if m.Kind != sketch.Example || !sk.Sources[m.Source].Confined {
			continue
		}
		marks[i] = lengthened(m, in.Grid)
		if !claims {
			continue
		}
		claim, err := salientClaim(ctx, in, marks[i])
		if err != nil {
			return nil, err
		}
		marks = append(marks, claim...)
	}
	return sk.WithMarks(marks), nil
}

// lengthened makes a box last at least two windows, up to half a window more at either end. A click is in every frame
// that overlaps it, and a model that was told otherwise would leave much of it. The result is cut back to the box as drawn.
func lengthened(m sketch.Mark, grid sketch.Grid) sketch.Mark {
	if m.Shape == sketch.Box && m.Time != nil {
		window := sketch.Seconds(grid.Window) / sketch.Seconds(grid.Rate)
		more := min(max(2*window-(m.Time.To-m.Time.From), 0), window) / 2
		m.Time = &sketch.Span[sketch.Seconds]{From: m.Time.From - more, To: m.Time.To + more}
	}
	return m
}

// salientClaim returns a mask with the part of each bin of m that is salient, or none if m is too long, is off the grid,
// or has too little beside it.
func salientClaim(ctx context.Context, in *method.Input, m sketch.Mark) ([]sketch.Mark, error) {
	grid := in.Grid
	frameAt := func(t sketch.Seconds) int { return int(min(max(t/grid.Time(1), 0), sketch.Seconds(grid.Frames))) }
	binAt := func(f sketch.Hertz) int { return int(min(max(f/grid.Freq(1), 0), sketch.Hertz(grid.Bins()))) }
	when, band := m.Bounds()
	from, to := frameAt(when.From), frameAt(when.To+grid.Time(1))
	low, high := binAt(band.From), binAt(band.To+grid.Freq(1))
	if from == to || low == high || grid.Time(to-from) > longestEvent {
		return nil, nil
	}
	first, end := frameAt(when.From-method.Surroundings), frameAt(when.To+grid.Time(1)+method.Surroundings)
	if !method.CanCompare(grid.Time(to-from), grid.Time(end-first-(to-from))) {
		return nil, nil
	}
	power := kernel.NewMatrix(end-first, high)
	if err := in.Power(ctx, power, first); err != nil {
		return nil, err
	}
	alone := m
	alone.Source, alone.Strength, alone.Channel = 0, 1, 0
	cover := sketch.Rasterize(&sketch.Sketch{Sources: make([]sketch.Source, 1), Marks: []sketch.Mark{alone}}, grid)
	rows := make([][]float32, end-first)
	for n := range rows {
		rows[n] = cover.Row(first + n)
	}
	inside := func(frame, bin int) bool { return rows[frame-first] != nil && rows[frame-first][bin] > 0.5 }
	cells := &sketch.Cells{Frames: to - from, Bins: high - low, Values: make([]float32, (to-from)*(high-low))}
	var around []float32 // a bin's powers outside the mark
	for bin := low; bin < high; bin++ {
		around = around[:0]
		for n := first; n < end; n++ {
			if !inside(n, bin) {
				around = append(around, power.Row(n - first)[bin])
			}
		}
		if len(around) == 0 {
			continue
		}
		background := method.BackgroundOf(around)
		for n := from; n < to; n++ {
			if inside(n, bin) {
				cells.Values[(n-from)*cells.Bins+bin-low] = background.Salience(power.Row(n - first)[bin])
			}
		}
	}
	halfFrame, halfBin := grid.Time(1)/2, grid.Freq(1)/2
	return []sketch.Mark{{
		Source: m.Source, Shape: sketch.Mask, Kind: sketch.All, Strength: 1, Cells: cells,
		Time: &sketch.Span[sketch.Seconds]{From: grid.Time(from) - halfFrame, To: grid.Time(to) - halfFrame},
		Freq: &sketch.Span[sketch.Hertz]{From: grid.Freq(low) - halfBin, To: grid.Freq(high) - halfBin},
	}}, nil
}
