package nn

import "stemsketch/internal/dsp/kernel"

// Term is a 1 × 1 convolution of a tensor.
type Term struct {
	*Conv
	Of *Tensor
	// By, unless it is nil, first turns each channel x into x·(1 + scale) + shift. It is one position of all scales and
	// then all shifts. They are folded into the weights, so the modulated tensor is never stored.
	By *Tensor
}

// Onto is base + c(x), for a c of 1 × 1. It is done with base.
func (g *Graph) Onto(base *Tensor, c *Conv, x *Tensor) *Tensor {
	return g.Mix(base, Term{Conv: c, Of: x})
}

// Mix is the sum of some terms and of a base, which may be nil. It is done with the base. All terms are added to one
// chunk before the next, so the sum goes through memory only once.
func (g *Graph) Mix(base *Tensor, terms ...Term) *Tensor {
	weights, biases := make([]kernel.Matrix, len(terms)), make([]float32, terms[0].Out)
	for i, t := range terms {
		weights[i] = t.folded(biases)
		g.MultiplyAdds += t.In * t.Out * t.Of.Cols
	}
	var y *Tensor
	if base == nil {
		y = g.like(terms[0].Of, len(biases))
	} else {
		y = g.over(base)
	}
	g.eachChunk(y, func(from, to int) {
		fused := kernel.Fused{Biases: biases}
		if base != nil {
			fused.Base = base.ColRange(from, to)
		}
		for i, t := range terms {
			kernel.MulFused(y.ColRange(from, to), weights[i], t.Of.ColRange(from, to), fused)
			fused = kernel.Fused{Base: y.ColRange(from, to)}
		}
	})
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		dBiases := make([]float32, len(biases))
		for o := range dBiases {
			dBiases[o] = float32(kernel.Sum(dy.Row(o)))
		}
		for i, t := range terms {
			dFolded := kernel.NewMatrix(t.Out, t.In)
			g.mixBack(dFolded, weights[i], t.Of, dy)
			t.unfold(g, dFolded, dBiases)
		}
		if base != nil {
			g.passOn(y, base)
		}
	})
	return y
}

// modulation gives 1 + the scale of each input, and its shift.
func (t Term) modulation() (gains, shifts []float32) {
	gains, shifts = make([]float32, t.In), make([]float32, t.In)
	kernel.Fill(gains, 1)
	for i := 0; t.By != nil && i < t.In; i++ {
		gains[i], shifts[i] = 1+t.By.Row(i)[0], t.By.Row(t.In + i)[0]
	}
	return gains, shifts
}

// folded gives the term's weights with its modulation, and adds its biases to some.
func (t Term) folded(biases []float32) kernel.Matrix {
	w, own := t.Within(t.weights.Values)
	kernel.Add(biases, biases, own)
	if t.By == nil {
		return w
	}
	gains, shifts := t.modulation()
	folded := kernel.NewMatrix(t.Out, t.In)
	for o := range biases {
		kernel.Multiply(folded.Row(o), w.Row(o), gains)
		biases[o] += float32(kernel.Dot(w.Row(o), shifts))
	}
	return folded
}

// unfold takes the gradients of what folded gave, and adds to those of the weights and of the modulation.
func (t Term) unfold(g *Graph, dFolded kernel.Matrix, dFoldedBiases []float32) {
	w, _ := t.Within(t.weights.Values)
	dw, dBiases := t.Within(g.gradients)
	gains, shifts := t.modulation()
	for o, dBias := range dFoldedBiases {
		dBiases[o] += dBias
		kernel.AddProduct(dw.Row(o), dFolded.Row(o), gains)
		kernel.AddScaled(dw.Row(o), shifts, dBias)
		for i := 0; t.By != nil && i < t.In; i++ {
			g.Grad(t.By).Row(i)[0] += w.Row(o)[i] * dFolded.Row(o)[i]
			g.Grad(t.By).Row(t.In + i)[0] += w.Row(o)[i] * dBias
		}
	}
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
