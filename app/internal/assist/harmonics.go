package assist

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"stemsketch/app/internal/geometry"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

const (
	reach         = 1.5   // semitones either side of the stroke
	pitchWindow   = 0.064 // seconds
	longestStroke = 120   // seconds
	highestTraced = 10    // partial
	lowestPitch   = 60    // Hz
	maxPartials   = 60
)

const (
	partialWidth = 3 // bins
	// stackStrength is below 1 because a stack crosses other sources' partials, which it must leave a share.
	stackStrength = 0.6
	// faintPartial is the part of its own level by which a partial must rise above its surroundings.
	faintPartial = 0.1
	// lowerPitchCost is the share of its score that a pitch loses for each octave below the stroke:
	// in music, a bass very often plays a fraction of the pitch that was meant.
	lowerPitchCost = 0.1
)

// Harmonics turns a rough stroke along any one partial into a mark on the whole stack. It finds the
// ridge, which partial that is, and how many stand out. It listens more to what result, which may be
// nil, gives to the source, and so is less easily led off by the bass or a chord.
func Harmonics(ctx context.Context, rec *audio.Recording, stroke []sketch.Point, result *engine.Snapshot, source int) (sketch.Mark, error) {
	g := gridFor(rec, pitchWindow)
	stroke = slices.SortedStableFunc(slices.Values(stroke), func(a, b sketch.Point) int { return cmp.Compare(a.Time, b.Time) })
	if len(stroke) == 0 || frameAt(g, stroke[0].Time) == frameAt(g, stroke[len(stroke)-1].Time) {
		return sketch.Mark{}, errors.New("drag along a partial, from where it starts to where it ends")
	}
	first, last := frameAt(g, stroke[0].Time), frameAt(g, stroke[len(stroke)-1].Time)
	if g.Time(last-first) > longestStroke {
		return sketch.Mark{}, fmt.Errorf("trace at most %d seconds at once; zoom in", longestStroke)
	}
	spectra, err := ridgesOf(ctx, rec, g, first, last+1, favour(result, source, g))
	if err != nil {
		return sketch.Mark{}, err
	}
	guide := guideOf(stroke, g, first, last+1)
	typical := slices.Sorted(slices.Values(guide))[len(guide)/2]

	var pitch []float64
	best := 0.0
	for traced := 1; traced <= highestTraced && ctx.Err() == nil; traced++ {
		if traced > 1 && typical/float64(traced) < lowestPitch/float64(g.Freq(1)) {
			break
		}
		path := spectra.follow(guide, traced)
		if score := spectra.evidence(path, traced) * (1 - lowerPitchCost*math.Log2(float64(traced))); score > best {
			pitch, best = path, score
		}
	}
	if pitch == nil {
		return sketch.Mark{}, cmp.Or(ctx.Err(), errors.New("there is no partial near this stroke; trace a line that you can see, or use the plain brush"))
	}
	m := sketch.Mark{Shape: sketch.Harmonics, Strength: stackStrength, Partials: spectra.standingOut(pitch), Width: partialWidth * g.Freq(1)}
	for i, bin := range pitch {
		m.Points = append(m.Points, sketch.Point{Time: g.Time(first + i), Freq: sketch.Hertz(bin) * g.Freq(1)})
	}
	const fiveCents = 5.0 / 1200
	m.Points = geometry.Simplify(m.Points, sketch.Radius{Time: g.Time(1) / 8, Freq: fiveCents}, sketch.Log)
	return m, ctx.Err()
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
