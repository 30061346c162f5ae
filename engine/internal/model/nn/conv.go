package nn

import (
	"math"
	"math/rand/v2"

	"stemsketch/internal/dsp/kernel"
)

// Weights is all the numbers that a network learns, in the order in which its layers were declared.
type Weights struct {
	Values []float32
	Layers []*Conv
}

// Conv is a convolution over 1 × 1 or 3 × 3 positions. Bands are not padded: past the top of one
// frame comes the bottom of the next, which a network learns to ignore.
type Conv struct {
	In, Out  int
	Dilation int     // in frames; 0 for 1 × 1
	Gain     float64 // of its random start

	weights *Weights
	offset  int
}

// Conv declares a layer.
func (w *Weights) Conv(in, out, dilation int, gain float64) *Conv {
	c := &Conv{In: in, Out: out, Dilation: dilation, Gain: gain, weights: w, offset: len(w.Values)}
	w.Values = append(w.Values, make([]float32, out*(c.depth()+1))...)
	w.Layers = append(w.Layers, c)
	return c
}

// Randomise starts every layer so that it scales unit noise by its gain.
func (w *Weights) Randomise(rng *rand.Rand) {
	clear(w.Values)
	for _, c := range w.Layers {
		matrix, _ := c.Within(w.Values)
		for i := range matrix.Data {
			matrix.Data[i] = float32(c.Gain * rng.NormFloat64() / math.Sqrt(float64(c.depth())))
		}
	}
}

func (c *Conv) depth() int {
	if c.Dilation == 0 {
		return c.In
	}
	return 9 * c.In
}

// Within finds the layer in an array laid out as the weights: Out × (taps · In), and Out biases.
func (c *Conv) Within(values []float32) (matrix kernel.Matrix, biases []float32) {
	end := c.offset + c.Out*c.depth()
	return kernel.Packed(values[c.offset:end], c.Out, c.depth()), values[end : end+c.Out]
}

// reach views x from the first position that the taps of from, ..., to-1 read.
func (c *Conv) reach(x *Tensor, from, to int) (view kernel.Matrix, taps []int) {
	if c.Dilation == 0 {
		return x.ColRange(from, to), []int{0}
	}
	row := c.Dilation * x.Bands
	view = kernel.Matrix{Data: x.memory[x.margin()+from-row-1:], Rows: x.Rows, Cols: to - from, Stride: x.Stride}
	return view, []int{0, 1, 2, row, row + 1, row + 2, 2 * row, 2*row + 1, 2*row + 2}
}

// Linear is c(x).
func (g *Graph) Linear(c *Conv, x *Tensor) *Tensor { return g.convolve(c, x, nil, false) }

// ReLU is max(c(x), 0).
func (g *Graph) ReLU(c *Conv, x *Tensor) *Tensor { return g.convolve(c, x, nil, true) }

// Onto is base + c(x). It is done with base.
func (g *Graph) Onto(base *Tensor, c *Conv, x *Tensor) *Tensor { return g.convolve(c, x, base, false) }

func (g *Graph) convolve(c *Conv, x, base *Tensor, rectify bool) *Tensor {
	y := base
	if base == nil || g.training() {
		y = g.like(x, c.Out)
	}
	w, biases := c.Within(c.weights.Values)
	g.eachChunk(x, func(from, to int) {
		out := y.ColRange(from, to)
		for o, bias := range biases {
			if base == nil {
				kernel.Fill(out.Row(o), bias)
			} else {
				kernel.Affine(out.Row(o), base.Row(o)[from:], 1, bias)
			}
		}
		in, taps := c.reach(x, from, to)
		kernel.Convolve(out, w, in, taps)
		for o := 0; rectify && o < c.Out; o++ {
			kernel.Clamp(out.Row(o), out.Row(o), 0, math.MaxFloat32)
		}
	})
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		for o := 0; rectify && o < c.Out; o++ {
			kernel.Gate(dy.Row(o), dy.Row(o), y.Row(o))
		}
		g.convolveBack(c, x, dy)
		g.passOn(y, base)
	})
	return y
}

// passOn adds y's gradient to base's, by handing it over if base has none.
func (g *Graph) passOn(y, base *Tensor) {
	switch {
	case base == nil || base.constant:
	case base.grad == nil:
		base.grad, y.grad = y.grad, nil
	default:
		kernel.Add(base.grad.Data, base.grad.Data, y.grad.Data)
	}
}

func (g *Graph) convolveBack(c *Conv, x, dy *Tensor) {
	w, _ := c.Within(c.weights.Values)
	dw, dBiases := c.Within(g.gradients)
	// The gradient in x is a convolution too, with the taps reversed and each one transposed.
	count := c.depth() / c.In
	flipped := kernel.Packed(make([]float32, len(w.Data)), c.In, count*c.Out)
	for o := range c.Out {
		for j, value := range w.Row(o) {
			flipped.Row(j % c.In)[(count-1-j/c.In)*c.Out+o] = value
		}
	}
	for from := 0; from < x.Cols; from += chunk {
		to := min(from+chunk, x.Cols)
		out := dy.ColRange(from, to)
		for o := range dBiases {
			dBiases[o] += float32(kernel.Sum(out.Row(o)))
		}
		in, taps := c.reach(x, from, to)
		for t, tap := range taps {
			shifted := in
			shifted.Data = in.Data[tap:]
			kernel.MulAddTB(dw.ColRange(t*c.In, (t+1)*c.In), out, shifted)
		}
		if !x.constant {
			around, _ := c.reach(dy, from, to)
			kernel.Convolve(g.Grad(x).ColRange(from, to), flipped, around, taps)
		}
	}
}
