package guided

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	tuningStep  = 0.004 // of the frequency: 7 cents
	tuningSteps = 7     // either way
	tuningCost  = 0.003 // of a frame's magnitude, for each step of change between frames
	tuningHertz = 4000  // pitch is judged below it
)

// tune bends every frame of each example, by up to half a semitone, to where it best explains the
// lowest bins of the mixture beside the others. So an example takes on its source's intonation and
// vibrato. Shapes are as in matchTimbre.
func tune(ctx context.Context, examples []kernel.Matrix, mixture kernel.Matrix, bins, threads int) error {
	for g, v := range examples {
		if v.Rows == 0 {
			continue
		}
		fits := kernel.NewMatrix(v.Rows, 2*tuningSteps+1)
		err := parallel.ForContext(ctx, threads, v.Rows, func(_, n int) {
			spare := method.Borrow(3 * bins)
			defer method.Return(spare)
			rest, bent, logs := (*spare)[:bins], (*spare)[bins:2*bins], (*spare)[2*bins:]
			kernel.Affine(rest, mixture.Row(n), leastUnexplained, 0.01)
			for other, u := range examples {
				if other != g && u.Rows > 0 {
					kernel.Add(rest, rest, u.Row(n))
				}
			}
			for i := range fits.Cols {
				bend(bent, v.Row(n), i-tuningSteps)
				kernel.Add(logs, bent, rest)
				kernel.Log(logs, logs)
				fits.Row(n)[i] = float32(kernel.Dot(logs, mixture.Row(n)) - kernel.Sum(bent)) // -KL, but for a constant
			}
		})
		if err != nil {
			return err
		}
		before := make([]float32, v.Cols)
		for n, i := range viterbi(fits, float32(tuningCost*kernel.Sum(v.Data)/float64(v.Rows))) {
			copy(before, v.Row(n))
			bend(v.Row(n), before, i-tuningSteps)
		}
	}
	return nil
}

// bend fills dst with a spectrum raised by some tuning steps.
func bend(dst, spectrum []float32, steps int) {
	pace := float32(math.Exp(-tuningStep * float64(steps)))
	for f := range dst {
		at := float32(f) * pace
		below := min(int(at), len(spectrum)-2)
		dst[f] = spectrum[below] + (spectrum[below+1]-spectrum[below])*min(at-float32(below), 1)
	}
}

// viterbi picks a column in every row for the greatest sum of fits, less cost for each column moved
// and a tenth of it for each column away from the middle. It overwrites fits.
func viterbi(fits kernel.Matrix, cost float32) []int {
	reached := func(n, i int) (best float32, from int) {
		best = float32(math.Inf(-1))
		for j, x := range fits.Row(n) {
			x -= cost * float32(max(i-j, j-i))
			if x > best {
				best, from = x, j
			}
		}
		return best, from
	}
	for n := range fits.Rows {
		row := fits.Row(n)
		for i := range row {
			row[i] -= cost / 10 * float32(max(i-len(row)/2, len(row)/2-i))
			if n > 0 {
				best, _ := reached(n-1, i)
				row[i] += best
			}
		}
		kernel.Affine(row, row, 1, -slices.Max(row))
	}
	picks := make([]int, fits.Rows)
	picks[fits.Rows-1] = slices.Index(fits.Row(fits.Rows-1), 0)
	for n := fits.Rows - 2; n >= 0; n-- {
		_, picks[n] = reached(n, picks[n+1])
	}
	return picks
}
