package lowrank

import (
	"context"
	"errors"
	"math"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	maxRank = 96 // singular values followed for each source

	// τ starts and at the latest stops at these fractions of the largest singular value.
	firstThreshold, leastThreshold = 0.25, 3e-4
	cooling                        = 0.8 // of τ in one step
)

// proximal is accelerated proximal splitting (Beck and Teboulle's FISTA). The nuclear norm is
// smoothed: singular values below a threshold τ count quadratically. A gradient step on that is
// singular value thresholding, which needs only the values above τ. The misfit and the constraints
// make the proximal step. τ falls step by step, to half the last value of the truncated SVD.
type proximal struct {
	*problem
	tiles     []*tile
	x, ahead  []kernel.Matrix // by source: the iterate, and the point that momentum leads to
	subspaces []*subspace
	tau       float64
	steps     int
}

func newProximal(p *problem, tiles []*tile, x []kernel.Matrix, rank int) *proximal {
	s := &proximal{problem: p, tiles: tiles, x: x, tau: math.Inf(1)}
	for _, plane := range x {
		s.ahead = append(s.ahead, plane.Clone())
		s.subspaces = append(s.subspaces, newSubspace(p.v.Rows, p.v.Cols, min(rank, p.v.Rows, p.v.Cols)))
	}
	return s
}

// step returns an upper bound on the objective.
func (s *proximal) step(ctx context.Context) (float64, error) {
	failures, squares := make([]error, s.sources), make([]float64, s.sources)
	parallel.For(s.threads, s.sources, func(_, g int) {
		failures[g] = s.subspaces[g].follow(ctx, s.ahead[g], max(parallel.Workers(s.threads)/s.sources, 1))
		squares[g] = kernel.Dot(s.ahead[g].Data, s.ahead[g].Data)
	})
	if err := errors.Join(failures...); err != nil {
		return 0, err
	}
	s.cool()
	var norms float64
	for g, sub := range s.subspaces {
		norms += s.threshold(sub, squares[g])
	}
	s.steps++
	momentum, pull := float32(s.steps-1)/float32(s.steps+2), float32(2*s.tau/s.lambda)
	misfit, err := s.eachTile(ctx, s.tiles, func(t *tile, from, to int) (misfit float64) {
		for g, sub := range s.subspaces {
			kernel.Mul(t.points[g].RowRange(0, to-from), sub.left.RowRange(from, to), sub.right)
		}
		for n := from; n < to; n++ {
			misfit += t.project(n-from, n, pull)
			for g, point := range t.points {
				next, last, ahead := point.Row(n-from), s.x[g].Row(n), s.ahead[g].Row(n)
				kernel.Affine(ahead, next, 1+momentum, 0)
				kernel.AddScaled(ahead, last, -momentum)
				copy(last, next)
			}
		}
		return misfit
	})
	return misfit + s.lambda*norms, err
}

func (s *proximal) cool() {
	var largest, reach float64
	for _, sub := range s.subspaces {
		largest = max(largest, sub.values[0])
		if rank := len(sub.values); rank < min(s.v.Rows, s.v.Cols) {
			reach = max(reach, sub.values[rank-1])
		}
	}
	s.tau = max(min(s.tau*cooling, largest*firstThreshold), reach/2, largest*leastThreshold)
}

// threshold scales the left vectors so that left·right is the matrix with τ taken off each singular
// value. It returns the smoothed nuclear norm, given the squared Frobenius norm.
func (s *proximal) threshold(sub *subspace, square float64) (norm float64) {
	shrunk, below := make([]float32, len(sub.values)), min(s.v.Rows, s.v.Cols)
	for k, value := range sub.values {
		if value > s.tau {
			shrunk[k], norm, square, below = float32(value-s.tau), norm+value, square-value*value, below-1
		}
	}
	for n := range sub.left.Rows {
		kernel.Multiply(sub.left.Row(n), sub.left.Row(n), shrunk)
	}
	return norm + max(square, 0)/(2*s.tau) + float64(below)*s.tau/2
}
