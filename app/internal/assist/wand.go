package assist

import (
	"context"
	"errors"
	"math"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/ridges"
)

// DefaultTolerance is a tolerance for the Wand, in dB, that takes a partial without its surroundings.
const DefaultTolerance = 10.0

const (
	wandWindow = 0.046 // seconds
	wandReach  = 10    // seconds either side of the click
	wandSnap   = 2     // bins within which a click moves to the loudest
)

// Wand marks the connected region around a point whose level is within tolerance dB of the point's.
// The levels are those of a source in result or, if that is nil, of the mixture.
func Wand(ctx context.Context, rec *audio.Recording, at sketch.Point, tolerance float64, result *engine.Snapshot, source int) (sketch.Mark, error) {
	g := gridFor(rec, wandWindow)
	first, last := frameAt(g, at.Time-wandReach), frameAt(g, at.Time+wandReach)
	power, err := smoothedPower(ctx, rec, g, first, last+1, favour(result, source, g, 0))
	if err != nil {
		return sketch.Mark{}, err
	}
	frame, clicked := frameAt(g, at.Time)-first, binAt(g, at.Freq)
	row, bin := power.Row(frame), clicked
	for near := max(clicked-wandSnap, 0); near <= min(clicked+wandSnap, len(row)-1); near++ {
		if row[near] > row[bin] {
			bin = near
		}
	}
	if row[bin] == 0 {
		return sketch.Mark{}, errors.New("there is only silence here; click on a sound")
	}
	ratio := float32(math.Pow(10, max(tolerance, 0)/10))
	taken := ridges.Flood(power, frame, bin, row[bin]/ratio, row[bin]*ratio)
	m, ok := region(sketch.Cells{Frames: power.Rows, Bins: power.Cols, Values: taken}, g, first, 1)
	if !ok {
		return m, errors.New("the wand's tolerance is not a number")
	}
	return m, nil
}

// smoothedPower is frames × bins, each summed with its eight neighbours so that noise is a region
// and not a scatter of specks.
func smoothedPower(ctx context.Context, rec *audio.Recording, g sketch.Grid, from, to int, weigh func(magnitudes []float32, frame int)) (kernel.Matrix, error) {
	bins := g.Bins()
	smooth, wide := kernel.Packed(make([]float32, (to-from)*bins), to-from, bins), make([]float32, bins)
	return smooth, scan(ctx, rec, g, from-1, to+1, func(frame int, power []float32) {
		kernel.Sqrt(power, power)
		weigh(power, frame)
		kernel.Multiply(power, power, power)
		copy(wide, power)
		kernel.AddScaled(wide[1:], power[:bins-1], 0.5)
		kernel.AddScaled(wide[:bins-1], power[1:], 0.5)
		for near := max(frame-1, from); near <= min(frame+1, to-1); near++ {
			kernel.Add(smooth.Row(near-from), smooth.Row(near-from), wide)
		}
	})
}
