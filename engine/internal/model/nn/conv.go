package nn

import "stemsketch/internal/dsp/kernel"

// Linear is c(x).
func (g *Graph) Linear(c *Conv, x *Tensor) *Tensor { return g.convolve(c, x, false) }

// ReLU is max(c(x), 0).
func (g *Graph) ReLU(c *Conv, x *Tensor) *Tensor { return g.convolve(c, x, true) }

func (g *Graph) convolve(c *Conv, x *Tensor, rectified bool) *Tensor {
	y := g.like(x, c.Out)
	w, biases := c.Within(c.weights.Values)
	if c.Dilation > 0 {
		g.MultiplyAdds += 3 * points * c.In * c.Out * x.Cols / tileFrames
		g.winograd(y, c, x, rectified)
	} else {
		g.MultiplyAdds += c.In * c.Out * x.Cols
		g.eachChunk(x, func(from, to int) {
			kernel.MulFused(y.ColRange(from, to), w, x.ColRange(from, to), kernel.Fused{Biases: biases, Rectified: rectified})
		})
	}
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dw, dBiases := c.Within(g.gradients)
		for o := range dBiases {
			if rectified {
				kernel.Gate(dy.Row(o), dy.Row(o), y.Row(o))
			}
			dBiases[o] += float32(kernel.Sum(dy.Row(o)))
		}
		if c.Dilation > 0 {
			g.winogradBack(c, x, dy)
		} else {
			g.mixBack(dw, w, x, dy)
		}
	})
	return y
}

// Onto is base + c(x), for a c of 1 × 1. It is done with base.
func (g *Graph) Onto(base *Tensor, c *Conv, x *Tensor) *Tensor {
	w, biases := c.Within(c.weights.Values)
	y := g.mixOnto(base, w, biases, x)
	g.record(func() {
		dw, dBiases := c.Within(g.gradients)
		g.mixOntoBack(y, base, dw, dBiases, w, x)
	})
	return y
}

// ModulatedOnto is Onto for x·(1 + scale) + shift, where by is one position of all scales and then
// all shifts. They are folded into the weights, so the modulated x is never stored.
func (g *Graph) ModulatedOnto(base *Tensor, c *Conv, x, by *Tensor) *Tensor {
	w, biases := c.Within(c.weights.Values)
	scales, shifts := make([]float32, c.In), make([]float32, c.In)
	for i := range c.In {
		scales[i], shifts[i] = 1+by.Row(i)[0], by.Row(c.In + i)[0]
	}
	folded, foldedBiases := kernel.NewMatrix(c.Out, c.In), make([]float32, c.Out)
	for o, bias := range biases {
		kernel.Multiply(folded.Row(o), w.Row(o), scales)
		foldedBiases[o] = bias + float32(kernel.Dot(w.Row(o), shifts))
	}
	y := g.mixOnto(base, folded, foldedBiases, x)
	g.record(func() {
		dFolded, dFoldedBiases := kernel.NewMatrix(c.Out, c.In), make([]float32, c.Out)
		g.mixOntoBack(y, base, dFolded, dFoldedBiases, folded, x)
		dw, dBiases := c.Within(g.gradients)
		dBy := g.Grad(by)
		for o, dBias := range dFoldedBiases {
			dBiases[o] += dBias
			kernel.AddProduct(dw.Row(o), dFolded.Row(o), scales)
			kernel.AddScaled(dw.Row(o), shifts, dBias)
			for i, weight := range w.Row(o) {
				dBy.Row(i)[0] += weight * dFolded.Row(o)[i]
				dBy.Row(c.In + i)[0] += weight * dBias
			}
		}
	})
	return y
}

func (g *Graph) mixOnto(base *Tensor, w kernel.Matrix, biases []float32, x *Tensor) *Tensor {
	y := g.over(base)
	g.MultiplyAdds += w.Rows * w.Cols * x.Cols
	g.eachChunk(x, func(from, to int) {
		kernel.MulFused(y.ColRange(from, to), w, x.ColRange(from, to), kernel.Fused{Base: base.ColRange(from, to), Biases: biases})
	})
	return y
}

func (g *Graph) mixOntoBack(y, base *Tensor, dw kernel.Matrix, dBiases []float32, w kernel.Matrix, x *Tensor) {
	dy, free := g.finish(y)
	defer free()
	for o := range dBiases {
		dBiases[o] += float32(kernel.Sum(dy.Row(o)))
	}
	g.mixBack(dw, w, x, dy)
	g.passOn(y, base)
}

// mixBack adds the gradients of w·x to dw and to x's.
func (g *Graph) mixBack(dw, w kernel.Matrix, x, dy *Tensor) {
	multiply := kernel.MulAddTA
	if !x.constant && x.grad == nil {
		x.grad, multiply = g.like(x, x.Rows), kernel.MulTA
	}
	g.eachChunk(x, func(from, to int) {
		kernel.MulAddTB(dw, dy.ColRange(from, to), x.ColRange(from, to))
		if !x.constant {
			multiply(x.grad.ColRange(from, to), w, dy.ColRange(from, to))
		}
	})
}

// passOn adds y's gradient to base's, by handing it over if base has none.
func (g *Graph) passOn(y, base *Tensor) {
	switch {
	case base.constant:
	case base.grad == nil:
		base.grad, y.grad = y.grad, nil
	default:
		kernel.Add(base.grad.Data, base.grad.Data, y.grad.Data)
	}
}
