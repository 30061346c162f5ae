package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio/bsseval"
	"stemsketch/audio/stft"
)

var (
	fewBoxes = Experiment{
		Name: "boxes", Summary: "SDR from a few simulated boxes on each source, beside the boxes alone and ideal masks",
		Reads: []string{"method", "set", "lead", "every-source", "boxes"}, Run: runBoxes, ByKind: true,
	}
	corrections = Experiment{
		Name: "corrections", Summary: "SDR after so many simulated boxes on the result's mistakes, beside pasting the same boxes by hand",
		Reads: []string{"method", "set", "lead", "every-source", "boxes", "rounds"}, Run: runCorrections, ByKind: true,
	}
)

// boxWindow is the window, in seconds, of the annotator of boxes and of the baselines.
const boxWindow = 0.096

// annotated picks the sources that the options ask for, and analyses them with a window of
// about so many seconds and a hop of 1/overlap of that.
func (c Clip) annotated(o Options, windowSeconds float64, overlap int) (Clip, *truth, error) {
	c, err := c.task(o)
	if err != nil {
		return Clip{}, nil, err
	}
	window := stft.WindowFor(c.Rate, windowSeconds)
	return c, newTruth(c.Sources, c.Rate, window, window/overlap, o.Settings.Seed), nil
}

func runBoxes(ctx context.Context, c Clip, o Options) (Table, error) {
	c, a, err := c.annotated(o, boxWindow, 4)
	if err != nil {
		return Table{}, err
	}
	marks := a.Boxes(cmp.Or(o.Boxes, 3))
	estimates, err := c.Separate(ctx, c.sketchOf(marks), o.Settings)
	if err != nil {
		return Table{}, err
	}
	lazy, oracle := c.lazy(marks, a.Grid), c.oracle(a)
	sdr, lazySDR := bsseval.MeanSDR(c.Sources, estimates), bsseval.MeanSDR(c.Sources, lazy)
	t := Table{Columns: []string{cmp.Or(o.Settings.Method, "auto"), "lazy", "oracle", "gain over lazy", worst + "gain"}}
	t.Add(c.Kind(), sdr, lazySDR, bsseval.MeanSDR(c.Sources, oracle), sdr-lazySDR, sdr-lazySDR)
	return t, nil
}

// runCorrections starts from one box on each source, and adds a correction in every round. Each result
// comes from its sketch alone.
func runCorrections(ctx context.Context, c Clip, o Options) (Table, error) {
	c, a, err := c.annotated(o, boxWindow, 4)
	if err != nil {
		return Table{}, err
	}
	marks := a.Boxes(cmp.Or(o.Boxes, 1))
	first, err := c.Separate(ctx, c.sketchOf(marks), o.Settings)
	if err != nil {
		return Table{}, err
	}
	starters, latest, sdrs := len(marks), first, []float64{bsseval.MeanSDR(c.Sources, first)}
	for range cmp.Or(o.Rounds, 12) {
		if correction, found := a.Correct(latest); found {
			marks = append(marks, correction)
			latest, err = c.Separate(ctx, c.sketchOf(marks), o.Settings)
		}
		if err != nil {
			return Table{}, err
		}
		sdrs = append(sdrs, bsseval.MeanSDR(c.Sources, latest))
	}
	pasted, lazy := c.paste(first, marks[starters:], a.Grid), c.lazy(marks, a.Grid)
	return curveTable(c.Kind(), sdrs, bsseval.MeanSDR(c.Sources, pasted), bsseval.MeanSDR(c.Sources, lazy)), nil
}

// curveTable lays out the SDRs after 0, 1, 2, ... corrections, and the baselines after all of them.
func curveTable(kind string, sdrs []float64, paste, lazy float64) Table {
	const harm = 0.1 // dB
	var t Table
	var values []float64
	rounds := len(sdrs) - 1
	harmful, worstStep := 0.0, math.Inf(1)
	for round, sdr := range sdrs {
		if round == rounds || slices.Contains([]int{0, 1, 2, 4, 8, 16, 32}, round) {
			t.Columns, values = append(t.Columns, fmt.Sprintf("after %d", round)), append(values, sdr)
		}
		if round == 0 {
			continue
		}
		step := sdr - sdrs[round-1]
		worstStep = min(worstStep, step)
		if step < -harm {
			harmful++
		}
	}
	t.Columns = append(t.Columns, "paste", "lazy", "% harmful", worst+"step")
	t.Add(kind, append(values, paste, lazy, 100*harmful/float64(rounds), worstStep)...)
	return t
}
