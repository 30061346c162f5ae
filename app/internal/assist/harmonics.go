package assist

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/ridges"
)

const (
	longestStroke = 120    // seconds
	lowestPitch   = 60     // Hz
	highestRidge  = 12_000 // Hz
	othersHeard   = 0.2    // of their magnitude, since the stroke may be there to correct the result
)

// Harmonics turns a rough stroke along any one partial into a mark on the crests of its stack. It finds the
// ridge, which partial that is, and how many stand out. It listens more to what result, which may be
// nil, gives to the source, and so is less easily led off by the bass or a chord.
func Harmonics(ctx context.Context, rec *audio.Recording, stroke []sketch.Point, result *engine.Snapshot, source int) (sketch.Mark, error) {
	g := gridFor(rec, ridges.StackWindow)
	stroke = slices.SortedStableFunc(slices.Values(stroke), func(a, b sketch.Point) int { return cmp.Compare(a.Time, b.Time) })
	if len(stroke) == 0 || frameAt(g, stroke[0].Time) == frameAt(g, stroke[len(stroke)-1].Time) {
		return sketch.Mark{}, errors.New("drag along a partial, from where it starts to where it ends")
	}
	first, last := frameAt(g, stroke[0].Time), frameAt(g, stroke[len(stroke)-1].Time)
	if g.Time(last-first) > longestStroke {
		return sketch.Mark{}, fmt.Errorf("trace at most %d seconds at once; zoom in", longestStroke)
	}
	if result.HasEstimate() && len(result.Sketch.Marks) == 0 { // it is only a guess
		result = nil
	}
	magnitudes, weigh := kernel.NewMatrix(last+1-first, binAt(g, highestRidge)+1), favour(result, source, g, othersHeard)
	err := scan(ctx, rec, g, first, last+1, func(frame int, power []float32) {
		kernel.Sqrt(magnitudes.Row(frame-first), power)
		weigh(magnitudes.Row(frame-first), frame)
	})
	if err != nil {
		return sketch.Mark{}, err
	}
	pitch, partials := ridges.Trace(ctx, magnitudes, guideOf(stroke, g, first, last+1), lowestPitch/float64(g.Freq(1)))
	if pitch == nil {
		return sketch.Mark{}, cmp.Or(ctx.Err(), errors.New("there is no partial near this stroke; trace a line that you can see, or use the plain brush"))
	}
	m := sketch.Mark{Shape: sketch.Harmonics, Strength: ridges.StackStrength, Partials: partials, Width: ridges.CoreWidth * g.Freq(1)}
	for i, bin := range pitch {
		m.Points = append(m.Points, sketch.Point{Time: g.Time(first + i), Freq: sketch.Hertz(bin) * g.Freq(1)})
	}
	const fiveCents = 5.0 / 1200
	m.Points = sketch.Simplify(m.Points, sketch.Radius{Time: g.Time(1) / 8, Freq: fiveCents}, sketch.Log)
	return m, ctx.Err()
}

// Widened makes a mark from Harmonics cover the whole of each partial, as a mark must that bounds a sound
// and is not only an example of it. Other shapes stay as they are.
func Widened(m sketch.Mark) sketch.Mark {
	if m.Shape == sketch.Harmonics {
		m.Width *= ridges.StackWidth / ridges.CoreWidth
	}
	return m
}

// guideOf gives the stroke's height in bins at each of the frames from, ..., to-1.
func guideOf(stroke []sketch.Point, g sketch.Grid, from, to int) []float64 {
	guide := make([]float64, to-from)
	for i := range guide {
		t := g.Time(from + i)
		for len(stroke) > 2 && stroke[1].Time <= t {
			stroke = stroke[1:]
		}
		a, b := stroke[0], stroke[1]
		along := min(max((t-a.Time)/max(b.Time-a.Time, 1e-9), 0), 1)
		guide[i] = max(float64((a.Freq+(b.Freq-a.Freq)*sketch.Hertz(along))/g.Freq(1)), 1)
	}
	return guide
}
