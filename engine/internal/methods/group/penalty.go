package group

import (
	"context"
	"math"

	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// offset is a in ψ(x) = log(a + x), for a spectrogram with a mean of 1.
const offset = 0.01

// penalty is λ·Σ_g Σ_n ψ(x_gn + ... + x_g,n+block-1), where x_gn is the level of source g in frame n.
// A block of 1 is eq. 2.47, and of 2 eq. 2.51. Blocks are cut short at the ends, so that every frame
// is in as many. Spectra have a mean of 1, so a level is a sum of activations.
type penalty struct {
	weight float64 // λ over the number of bins
	block  int
}

// levels is frames × sources.
func levels(f nmf.Factors) kernel.Matrix {
	x, owners := kernel.NewMatrix(f.H.Rows, f.Sources), kernel.NewMatrix(f.W.Rows, f.Sources)
	for k := range f.W.Rows {
		owners.Row(k)[k/f.PerSource()] = 1
	}
	kernel.Mul(x, f.H, owners)
	return x
}

// eachBlock hands out the frames of each block of each source, and a + its level.
func (p penalty) eachBlock(x kernel.Matrix, visit func(source, from, to int, level float64)) {
	for g := range x.Cols {
		for first := 1 - p.block; first < x.Rows; first++ {
			from, to := max(first, 0), min(first+p.block, x.Rows)
			level := offset * float64(p.block)
			for n := from; n < to; n++ {
				level += float64(x.Data[n*x.Stride+g])
			}
			visit(g, from, to, level)
		}
	}
}

// value is the penalty for each bin, from its least, which is at H = 0.
func (p penalty) value(f nmf.Factors) (sum float64) {
	p.eachBlock(levels(f), func(_, _, _ int, level float64) { sum += math.Log(level / (offset * float64(p.block))) })
	return p.weight * sum / float64(f.H.Rows)
}

// slopes fills dst (frames × components) with λP of Alg. 2, the penalty's gradient in H.
func (p penalty) slopes(dst kernel.Matrix, f nmf.Factors) {
	bySource, owned := kernel.NewMatrix(f.H.Rows, f.Sources), kernel.NewMatrix(f.Sources, f.W.Rows)
	p.eachBlock(levels(f), func(g, from, to int, level float64) {
		for n := from; n < to; n++ {
			bySource.Data[n*bySource.Stride+g] += float32(1 / level)
		}
	})
	for k := range f.W.Rows {
		owned.Row(k / f.PerSource())[k] = float32(p.weight) * float32(f.W.Cols)
	}
	kernel.Mul(dst, bySource, owned)
}

// iterate is one round of Alg. 2. slopes is scratch memory shaped like H.
func (p penalty) iterate(ctx context.Context, solver *nmf.Solver, problem nmf.Problem, f nmf.Factors, slopes kernel.Matrix) error {
	p.slopes(slopes, f)
	problem.PenaliseH = func(_, denominator, _ kernel.Matrix, first int) {
		for n := range denominator.Rows {
			kernel.Add(denominator.Row(n), denominator.Row(n), slopes.Row(first+n))
		}
	}
	problem.PenaliseW = func(_, denominator, w kernel.Matrix) {
		p.slopes(slopes, f)
		r := make([]float32, w.Rows)
		for n := range f.H.Rows {
			kernel.AddProduct(r, f.H.Row(n), slopes.Row(n))
		}
		for k := range w.Rows {
			kernel.Affine(denominator.Row(k), denominator.Row(k), 1, r[k]/float32(w.Cols))
		}
	}
	if err := solver.IterateContext(ctx, &problem, f); err != nil {
		return err
	}
	f.Rescale()
	return nil
}
