package lowrank

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

var errNotFinite = errors.New("the low-rank solver met numbers that are not finite: try another method")

// subspace follows the leading singular triplets of a matrix that changes slowly, by one step of
// subspace iteration for each change: Y ≈ left·diag(values)·right.
type subspace struct {
	left, right kernel.Matrix // frames × rank, rank × bins
	values      []float64     // falling
	p, b        kernel.Matrix // scratch, shaped like left and right
}

// newSubspace starts from fixed noise. What it converges to does not depend on the start.
func newSubspace(frames, bins, rank int) *subspace {
	s := &subspace{
		left: kernel.NewMatrix(frames, rank), right: kernel.NewMatrix(rank, bins), values: make([]float64, rank),
		p: kernel.NewMatrix(frames, rank), b: kernel.NewMatrix(rank, bins),
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for k := range rank {
		for f := range bins {
			s.right.Row(k)[f] = rng.Float32() - 0.5
		}
	}
	return s
}

func (s *subspace) follow(ctx context.Context, y kernel.Matrix, threads int) error {
	rank := len(s.values)
	err := inChunks(ctx, threads, y.Rows, 48, func(from, to int) {
		p := s.left.RowRange(from, to)
		p.Clear()
		kernel.MulAddTB(p, y.RowRange(from, to), s.right)
	})
	if err != nil {
		return err
	}
	if err := orthonormalise(s.p, s.left); err != nil {
		return err
	}
	err = inChunks(ctx, threads, y.Cols, 256, func(from, to int) {
		b := s.b.ColRange(from, to)
		b.Clear()
		kernel.MulAddTA(b, s.p, y.ColRange(from, to))
	})
	if err != nil {
		return err
	}
	gram := kernel.NewMatrix(rank, rank)
	kernel.MulAddTB(gram, s.b, s.b)
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric(gram), true) {
		return errNotFinite
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	turn, scaled := kernel.NewMatrix(rank, rank), kernel.NewMatrix(rank, rank)
	for j, square := range eigen.Values(nil) {
		k := rank - 1 - j
		s.values[k] = math.Sqrt(max(square, 1e-20))
		for i := range rank {
			turn.Row(i)[k], scaled.Row(k)[i] = float32(vectors.At(i, j)), float32(vectors.At(i, j)/s.values[k])
		}
	}
	kernel.Mul(s.left, s.p, turn)
	kernel.Mul(s.right, scaled, s.b)
	return nil
}

// orthonormalise sets dst to an orthonormal basis of the columns of a, by Cholesky QR. Columns that
// depend on earlier ones come out short.
func orthonormalise(dst, a kernel.Matrix) error {
	products := kernel.NewMatrix(a.Cols, a.Cols)
	kernel.MulAddTA(products, a, a)
	gram := symmetric(products)
	var cholesky mat.Cholesky
	for ridge := 1e-7; ; ridge *= 10 {
		for k := range a.Cols {
			gram.SetSym(k, k, float64(products.Row(k)[k])*(1+ridge)+1e-20)
		}
		if cholesky.Factorize(gram) {
			break
		}
		if ridge > 1 {
			return errNotFinite
		}
	}
	var inverse mat.TriDense
	cholesky.UTo(&inverse)
	_ = inverse.InverseTri(&inverse) // only warns of columns that differ much in length
	kernel.Mul(dst, a, single(&inverse))
	return nil
}

func symmetric(m kernel.Matrix) *mat.SymDense {
	return mat.NewSymDense(m.Rows, double(m).RawMatrix().Data)
}

func double(m kernel.Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for r := range m.Rows {
		row := d.RawRowView(r)
		for c, x := range m.Row(r) {
			row[c] = float64(x)
		}
	}
	return d
}

func single(d mat.Matrix) kernel.Matrix {
	m := kernel.NewMatrix(d.Dims())
	for r := range m.Rows {
		for c := range m.Cols {
			m.Row(r)[c] = float32(d.At(r, c))
		}
	}
	return m
}

func inChunks(ctx context.Context, threads, n, size int, do func(from, to int)) error {
	return parallel.ForContext(ctx, threads, (n+size-1)/size, func(_, job int) { do(job*size, min((job+1)*size, n)) })
}
