package group

import (
	"math"

	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// kolmogorovSmirnov is the largest gap between the distribution of V/V̂ and the exponential one that
// the model predicts (§2.5.1). It reads a spread of frames, and looks for the gap at even steps of
// the exponential's distribution function, which needs no sorting. Digital silence is left out.
func kolmogorovSmirnov(v kernel.Matrix, f nmf.Factors) (gap float64) {
	const frames, steps = 128, 1024
	var counts [steps + 1]int
	total, survival := 0, kernel.NewMatrix(1, v.Cols)
	for i := range min(frames, v.Rows) {
		n, row := i*v.Rows/min(frames, v.Rows), survival.Row(0)
		kernel.Mul(survival, f.H.RowRange(n, n+1), f.W)
		kernel.Divide(row, v.Row(n), row)
		kernel.Affine(row, row, -1, 0)
		kernel.Exp(row, row)
		for bin, x := range row {
			if v.Row(n)[bin] > 10*nmf.Epsilon {
				counts[int((1-x)*steps)]++
				total++
			}
		}
	}
	below := 0
	for step, count := range counts[:steps] {
		below += count
		gap = max(gap, math.Abs(float64(below)/float64(max(total, 1))-float64(step+1)/steps))
	}
	return gap
}
