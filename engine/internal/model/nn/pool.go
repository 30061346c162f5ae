package nn

import (
	"math"

	"stemsketch/internal/dsp/kernel"
)

// Softmax turns the channels at each position into shares that sum to 1.
func (g *Graph) Softmax(x *Tensor) *Tensor {
	y := g.like(x, x.Rows)
	sums := g.like(x, 1)
	g.eachChunk(x, func(from, to int) { Softmax(y.ColRange(from, to), x.ColRange(from, to), sums.Row(0)[from:to]) })
	g.free(sums)
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		spare := make([]float32, chunk)
		for from := 0; from < x.Cols; from += chunk {
			mean := spare[:min(chunk, x.Cols-from)]
			clear(mean)
			for c := range x.Rows {
				kernel.AddProduct(mean, y.Row(c)[from:], dy.Row(c)[from:])
			}
			for c := range x.Rows {
				d := dy.Row(c)[from : from+len(mean)]
				kernel.AddScaled(d, mean, -1)
				kernel.AddProduct(g.Grad(x).Row(c)[from:from+len(mean)], d, y.Row(c)[from:])
			}
		}
	})
	return y
}

// Softmax fills each column of shares from the same column of logits, which it may overwrite. sum is room for a row.
// Logits are held within ±20 of their mean, which keeps all clear of overflow and denormals.
func Softmax(shares, logits kernel.Matrix, sum []float32) {
	clear(sum)
	for c := range logits.Rows {
		kernel.AddScaled(sum, logits.Row(c), -1/float32(logits.Rows))
	}
	for c := range logits.Rows {
		kernel.Add(shares.Row(c), logits.Row(c), sum)
		kernel.Clamp(shares.Row(c), shares.Row(c), -20, 20)
		kernel.Exp(shares.Row(c), shares.Row(c))
	}
	clear(sum)
	for c := range logits.Rows {
		kernel.Add(sum, sum, shares.Row(c))
	}
	for c := range logits.Rows {
		kernel.Divide(shares.Row(c), shares.Row(c), sum)
	}
}

// Means is the weighted mean of every channel under each row of weights, which sum to at most 1.
// It gives one tensor of a single position for each row.
func (g *Graph) Means(x *Tensor, weights kernel.Matrix) []*Tensor {
	sums, means := kernel.NewMatrix(weights.Rows, x.Rows), make([]*Tensor, weights.Rows)
	g.addDots(sums, weights, x.Matrix)
	for r := range means {
		means[r] = g.New(x.Rows, 1, 1)
		for c, sum := range sums.Row(r) {
			means[r].Row(c)[0] = sum
		}
	}
	g.record(func() {
		for r, mean := range means {
			for c := range x.Rows {
				sums.Row(r)[c] = g.Grad(mean).Row(c)[0]
			}
		}
		kernel.MulAddTA(g.Grad(x).Matrix, sums, weights)
	})
	return means
}

// addDots sets sums += a·bᵀ, for a b of many more rows than a.
func (g *Graph) addDots(sums, a, b kernel.Matrix) {
	rows := min(16, (b.Rows+7)/8*4) // of b in a job: whole fours, as the kernel takes them, and at least two even jobs
	g.each((b.Rows+rows-1)/rows, func(_, job int) {
		from, to := job*rows, min(job*rows+rows, b.Rows)
		kernel.MulAddTB(sums.ColRange(from, to), a, b.RowRange(from, to))
	})
}

// A Relation says how much each position has to do with every other. It is a fixed linear map on
// planes of frames × bands, safe for concurrent use.
type Relation interface {
	// Sum sets each position of dst to the sum of src over the positions related to it.
	Sum(dst, src kernel.Matrix)
	// Scatter is the transpose of Sum.
	Scatter(dst, src kernel.Matrix)
}

// Pool gives each position the weighted mean of values over the positions related to it, for each
// relation in turn: channel r·values.Rows + c of the result. Where the related positions have little
// weight beside prior, the mean fades to zero. weight and prior are by position.
func (g *Graph) Pool(relations []Relation, values *Tensor, weight, prior []float32) *Tensor {
	y, totals, weighted := g.like(values, len(relations)*values.Rows), g.like(values, len(relations)), g.like(values, values.Rows+1)
	y.constant = values.constant
	g.eachChannel(values, func(c int) { kernel.Multiply(weighted.Row(c), values.Row(c), weight) })
	kernel.Add(weighted.Row(values.Rows), weight, prior)
	g.eachChannel(totals, func(r int) {
		relations[r].Sum(totals.Plane(r), weighted.Plane(values.Rows))
		kernel.Affine(totals.Row(r), totals.Row(r), 1, 1e-12)
	})
	g.eachChannel(y, func(i int) {
		relations[i/values.Rows].Sum(y.Plane(i), weighted.Plane(i%values.Rows))
		kernel.Divide(y.Row(i), y.Row(i), totals.Row(i/values.Rows))
	})
	if !values.constant {
		g.record(func() {
			dy, free := g.finish(y)
			defer free()
			for i := range dy.Rows {
				kernel.Divide(dy.Row(i), dy.Row(i), totals.Row(i/values.Rows))
				relations[i/values.Rows].Scatter(weighted.Plane(0), dy.Plane(i))
				kernel.AddProduct(g.Grad(values).Row(i%values.Rows), weighted.Row(0), weight)
			}
		})
	}
	g.Done(totals, weighted)
	return y
}

// Attend is Pool for a learned relation: positions are related as far as their shares of some
// clusters agree. prior is the weight of an empty cluster.
func (g *Graph) Attend(clusters, values *Tensor, weight []float32, prior float32) *Tensor {
	k := values.Rows
	weighted := g.like(values, k+1)
	g.eachChannel(values, func(c int) { kernel.Multiply(weighted.Row(c), values.Row(c), weight) })
	copy(weighted.Row(k), weight)
	sums := kernel.NewMatrix(k+1, clusters.Rows)
	g.addDots(sums, weighted.Matrix, clusters.Matrix)
	means, totals := sums.RowRange(0, k), sums.Row(k)
	kernel.Affine(totals, totals, 1, max(prior, math.SmallestNonzeroFloat32))
	for c := range k {
		kernel.Divide(means.Row(c), means.Row(c), totals)
	}
	y := g.like(values, k)
	g.eachChunk(y, func(from, to int) { kernel.Mul(y.ColRange(from, to), means, clusters.ColRange(from, to)) })
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dSums := kernel.NewMatrix(k+1, clusters.Rows)
		kernel.MulAddTB(dSums.RowRange(0, k), dy.Matrix, clusters.Matrix)
		for c := range k {
			kernel.Divide(dSums.Row(c), dSums.Row(c), totals)
			kernel.AddProduct(dSums.Row(k), dSums.Row(c), means.Row(c))
		}
		kernel.Affine(dSums.Row(k), dSums.Row(k), -1, 0)
		kernel.MulAddTA(g.Grad(clusters).Matrix, means, dy.Matrix)
		kernel.MulAddTA(g.Grad(clusters).Matrix, dSums, weighted.Matrix)
		if !values.constant {
			kernel.Mul(dy.Matrix, dSums.RowRange(0, k), clusters.Matrix)
			for c := range k {
				kernel.AddProduct(g.Grad(values).Row(c), dy.Row(c), weight)
			}
		}
	})
	g.Done(weighted)
	return y
}
