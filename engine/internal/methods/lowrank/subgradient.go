package lowrank

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// maxFullSide bounds the shorter side of a matrix whose whole SVD is taken at every step.
const maxFullSide = 1200

// subgradient is the paper's solver: projected subgradient steps of length α₀/(1+t).
type subgradient struct {
	*problem
	tiles []*tile
	x     []kernel.Matrix
	first float64 // α₀
	steps int
}

// step returns the objective before the step.
func (s *subgradient) step(ctx context.Context) (float64, error) {
	directions, norms, failures := make([]kernel.Matrix, s.sources), make([]float64, s.sources), make([]error, s.sources)
	parallel.For(s.threads, s.sources, func(_, g int) { directions[g], norms[g], failures[g] = polar(ctx, s.x[g]) })
	if err := errors.Join(failures...); err != nil {
		return 0, err
	}
	s.steps++
	length := float32(s.first / float64(s.steps))
	cost, err := s.eachTile(ctx, s.tiles, func(t *tile, from, to int) (misfit float64) {
		for n := from; n < to; n++ {
			residual := t.spare
			copy(residual, s.v.Row(n))
			for _, x := range s.x {
				kernel.AddScaled(residual, x.Row(n), -1)
			}
			misfit += kernel.Dot(residual, residual)
			for g, x := range s.x {
				kernel.AddScaled(x.Row(n), residual, 2*length)
				kernel.AddScaled(x.Row(n), directions[g].Row(n), -length*float32(s.lambda))
			}
		}
		return misfit
	})
	if err != nil {
		return 0, err
	}
	for _, norm := range norms {
		cost += s.lambda * norm
	}
	return cost, s.constrain(ctx, s.tiles, s.x)
}

// polar gives UVᵀ, a subgradient of the nuclear norm at x = UΣVᵀ, and the norm. It decomposes the
// Gram matrix of the shorter side, which for spectrograms is much faster than gonum's SVD.
func polar(ctx context.Context, x kernel.Matrix) (direction kernel.Matrix, norm float64, err error) {
	wide := x.Rows <= x.Cols
	gram := mat.NewSymDense(min(x.Rows, x.Cols), nil)
	err = inChunks(ctx, 1, max(x.Rows, x.Cols), 256, func(from, to int) {
		if wide {
			gram.SymRankK(gram, 1, double(x.ColRange(from, to)))
		} else {
			gram.SymRankK(gram, 1, double(x.RowRange(from, to)).T())
		}
	})
	if err != nil {
		return direction, 0, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(gram, true) {
		return direction, 0, errNotFinite
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	squares := eigen.Values(nil)
	inverses := make([]float32, len(squares))
	for k, square := range squares {
		norm += math.Sqrt(max(square, 0))
		if square > 1e-11*squares[len(squares)-1] { // smaller ones are float32's rounding
			inverses[k] = float32(1 / math.Sqrt(square))
		}
	}
	basis := single(&vectors)
	scaled, root := basis.Clone(), kernel.NewMatrix(basis.Rows, basis.Rows)
	for r := range scaled.Rows {
		kernel.Multiply(scaled.Row(r), scaled.Row(r), inverses)
	}
	kernel.MulAddTB(root, scaled, basis) // the Gram matrix to the power -1/2
	direction = kernel.NewMatrix(x.Rows, x.Cols)
	if wide {
		kernel.Mul(direction, root, x)
	} else {
		kernel.Mul(direction, x, root)
	}
	return direction, norm, nil
}
