package nn

import (
	"math"

	"stemsketch/internal/dsp/kernel"
)

// HeadWidth is the channels of one head of attention.
const HeadWidth = 16

// Normalise scales each group of so many channels, at each position, to an RMS of size.
func (g *Graph) Normalise(x *Tensor, group int, size float32) *Tensor {
	y, factors := g.like(x, x.Rows), g.like(x, x.Rows/group)
	spread := 1 / (float32(group) * size * size)
	g.eachChunk(x, func(from, to int) {
		for k := range factors.Rows {
			factor := factors.Row(k)[from:to]
			clear(factor)
			for c := k * group; c < (k+1)*group; c++ {
				kernel.AddProduct(factor, x.Row(c)[from:], x.Row(c)[from:])
			}
			kernel.Affine(factor, factor, spread, 1e-3)
			kernel.Log(factor, factor)
			kernel.Affine(factor, factor, -0.5, 0)
			kernel.Exp(factor, factor)
			for c := k * group; c < (k+1)*group; c++ {
				kernel.Multiply(y.Row(c)[from:to], x.Row(c)[from:], factor)
			}
		}
	})
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dx := g.Grad(x)
		g.eachChunk(x, func(from, to int) {
			along := g.scratch(0, to-from)
			for k := range factors.Rows {
				clear(along)
				for c := k * group; c < (k+1)*group; c++ {
					kernel.AddProduct(along, dy.Row(c)[from:], y.Row(c)[from:])
				}
				kernel.Affine(along, along, -spread, 0)
				for c := k * group; c < (k+1)*group; c++ {
					kernel.AddProduct(dy.Row(c)[from:to], along, y.Row(c)[from:])
					kernel.AddProduct(dx.Row(c)[from:to], dy.Row(c)[from:], factors.Row(k)[from:])
				}
			}
		})
	})
	g.Done(factors)
	return y
}

// Attention gives each position a mean of the values in its frame, weighted by the softmax of its
// query's products with their keys. pairs is all queries and then all keys, each as wide as the values.
// Its heads are normalised here, which bounds the products (Henry et al., "Query-Key Normalization").
func (g *Graph) Attention(pairs, values *Tensor) *Tensor {
	const greatestProduct = 10
	pairs = g.Normalise(pairs, HeadWidth, float32(math.Sqrt(greatestProduct/float64(HeadWidth))))
	y, heads, n := g.like(values, values.Rows), values.Rows/HeadWidth, values.Bands
	g.MultiplyAdds += 2 * values.Rows * values.Cols * n
	part := func(t *Tensor, head, frame int) kernel.Matrix {
		return t.RowRange(head*HeadWidth, (head+1)*HeadWidth).ColRange(frame*n, (frame+1)*n)
	}
	stride, ones := kernel.StrideFor(n), kernel.NewMatrix(1, n)
	kernel.Fill(ones.Data, 1)
	// weigh gives keys × queries of weights, their sums by query, and as much spare memory as the weights.
	weigh := func(worker, head, frame int) (weights, totals, spare kernel.Matrix) {
		memory := kernel.Matrix{Data: g.scratch(worker, (2*n+1)*stride), Rows: 2*n + 1, Cols: n, Stride: stride}
		weights, totals, spare = memory.RowRange(0, n), memory.RowRange(n, n+1), memory.RowRange(n+1, 2*n+1)
		kernel.MulTA(weights, part(pairs, heads+head, frame), part(pairs, head, frame))
		kernel.Exp(weights.Data[:n*stride], weights.Data)
		kernel.Mul(totals, ones, weights)
		return weights, totals, spare
	}
	g.each(heads*values.Frames, func(worker, job int) {
		head, frame := job%heads, job/heads
		weights, totals, _ := weigh(worker, head, frame)
		out := part(y, head, frame)
		kernel.Mul(out, part(values, head, frame), weights)
		for c := range HeadWidth {
			kernel.Divide(out.Row(c), out.Row(c), totals.Row(0))
		}
	})
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dPairs, dValues, mean := g.Grad(pairs), g.Grad(values), make([]float32, n)
		g.each(heads*values.Frames, func(worker, job int) {
			head, frame := job%heads, job/heads
			weights, totals, dProducts := weigh(worker, head, frame)
			dOut := part(dy, head, frame)
			clear(mean)
			for c := range HeadWidth {
				kernel.Divide(dOut.Row(c), dOut.Row(c), totals.Row(0))
				kernel.AddProduct(mean, dOut.Row(c), part(y, head, frame).Row(c))
			}
			kernel.MulAddTB(part(dValues, head, frame), dOut, weights)
			kernel.MulTA(dProducts, part(values, head, frame), dOut)
			for key := range n {
				kernel.AddScaled(dProducts.Row(key), mean, -1)
				kernel.Multiply(dProducts.Row(key), dProducts.Row(key), weights.Row(key))
			}
			kernel.MulAdd(part(dPairs, head, frame), part(pairs, heads+head, frame), dProducts)
			kernel.MulAddTB(part(dPairs, heads+head, frame), part(pairs, head, frame), dProducts)
		})
	})
	g.Done(pairs)
	return y
}

// Transpose swaps frames and bands, so that Attention runs along time.
func (g *Graph) Transpose(x *Tensor) *Tensor {
	y := g.New(x.Rows, x.Bands, x.Frames)
	g.eachChannel(x, func(c int) { y.Plane(c).CopyTransposed(x.Plane(c)) })
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dx, back := g.Grad(x), kernel.Packed(g.scratch(0, x.Cols), x.Frames, x.Bands)
		for c := range x.Rows {
			back.CopyTransposed(dy.Plane(c))
			kernel.Add(dx.Row(c), dx.Row(c), back.Data)
		}
	})
	return y
}
