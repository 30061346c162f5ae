package experiment

import (
	"math/rand/v2"

	"stemsketch/engine/sketch"
)

// RandomBins marks single bins as Lefèvre's experiments do, and returns a mask for each of two sources.
// A fraction of the bins carry their true shares. Of those, the fraction wrong get a uniform random
// share instead. A larger fraction marks the same bins, and more.
func (a *truth) RandomBins(fraction, wrong float64) []sketch.Mark {
	grid, random := a.Grid, rand.New(rand.NewPCG(a.seed, 1))
	first, second := a.newPlane(), a.newPlane()
	shares := make([]float32, grid.Bins())
	for frame := range grid.Frames {
		a.Shares(shares, 0, frame)
		for bin, share := range shares {
			marked, spoiled, noise := random.Float64() < fraction, random.Float64() < wrong, random.Float32()
			if spoiled {
				share = noise
			}
			if marked {
				first.Row(frame)[bin], second.Row(frame)[bin] = share, 1-share
			}
		}
	}
	mask := func(source int, values []float32) sketch.Mark {
		return sketch.Mark{
			Source: source, Shape: sketch.Mask, Strength: 1,
			Time:  &sketch.Span[sketch.Seconds]{To: grid.Time(grid.Frames - 1)},
			Freq:  &sketch.Span[sketch.Hertz]{To: grid.Freq(grid.Bins() - 1)},
			Cells: &sketch.Cells{Frames: grid.Frames, Bins: grid.Bins(), Values: values},
		}
	}
	return []sketch.Mark{mask(0, first.Data), mask(1, second.Data)}
}
