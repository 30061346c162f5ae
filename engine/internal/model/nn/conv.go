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
		output := kernel.OutputTransform
		if rectified {
			output = kernel.RectifiedOutputTransform
		}
		g.winograd(c, x, func(out, _ transformed) {
			for tile := range out.firsts {
				output.Apply(out.frames(y, tile, 0, tileFrames), out.tile(tile))
			}
		})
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
