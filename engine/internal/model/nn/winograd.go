package nn

import "stemsketch/internal/dsp/kernel"

// A 3 × 3 convolution takes Winograd's F(4, 3) along time (Lavin and Gray, "Fast Algorithms for
// Convolutional Neural Networks"): four frames of output come from six products in place of twelve.
// Along the bands it stays direct, so the transforms work on whole rows.
const (
	tileFrames = 4
	points     = 6
	stripCols  = 256 // a strip of tiles is about so wide, to stay in cache
	stripLead  = 16  // columns before a strip's first, of which the last is zero
)

var (
	weightTransform = kernel.Packed([]float32{ // G
		1.0 / 4, 0, 0,
		-1.0 / 6, -1.0 / 6, -1.0 / 6,
		-1.0 / 6, 1.0 / 6, -1.0 / 6,
		1.0 / 24, 1.0 / 12, 1.0 / 6,
		1.0 / 24, -1.0 / 12, 1.0 / 6,
		0, 0, 1,
	}, points, 3)
	bandTaps = []int{0, 1, 2}
)

// strip is some tiles side by side, with a column of zeros between them.
type strip struct {
	firsts          []int // the first frame of output of each tile
	bands, dilation int
}

func stripsOf(x *Tensor, dilation int) (strips []strip) {
	var firsts []int
	for phase := range dilation {
		for first := phase; first < x.Frames; first += tileFrames * dilation {
			firsts = append(firsts, first)
		}
	}
	count := max(stripCols/x.Bands, 1)
	for at := 0; at < len(firsts); at += count {
		strips = append(strips, strip{firsts[at:min(at+count, len(firsts))], x.Bands, dilation})
	}
	return strips
}

func (s strip) width() int { return len(s.firsts)*(s.bands+1) - 1 }

// frames views, in every channel, the frames of a tile that lie in the plane: of count, the first is
// back before the tile's own.
func (s strip) frames(x *Tensor, tile, back, count int) kernel.Stack {
	first, skipped := s.firsts[tile]-back*s.dilation, 0
	if first < 0 {
		first, skipped = first+s.dilation, 1
	}
	rows := min(count-skipped, (x.Frames-first+s.dilation-1)/s.dilation)
	view := kernel.Matrix{Data: x.Data[first*s.bands:], Rows: rows, Cols: s.bands, Stride: s.dilation * s.bands}
	return kernel.Stack{Matrix: view, Count: x.Rows, Step: x.Stride, Skipped: skipped}
}

// transformed is a strip in Winograd's domain: points × channels × columns.
type transformed struct {
	strip
	data             []float32
	channels, stride int
}

// buffers lends a worker's memory for strips with so many channels each.
func (g *Graph) buffers(worker int, s strip, channels ...int) []transformed {
	stride, size := kernel.StrideFor(stripLead+s.width()+17), 0
	for _, count := range channels {
		size += points * count * stride
	}
	memory := g.scratch(worker, size)
	buffers := make([]transformed, len(channels))
	for i, count := range channels {
		buffers[i] = transformed{s, memory[:points*count*stride], count, stride}
		memory = memory[points*count*stride:]
	}
	return buffers
}

// point views all channels at one point, from a column on.
func (t transformed) point(j, column, cols int) kernel.Matrix {
	return kernel.Matrix{Data: t.data[j*t.channels*t.stride+stripLead+column:], Rows: t.channels, Cols: cols, Stride: t.stride}
}

// tile views all points of a tile, in every channel.
func (t transformed) tile(tile int) kernel.Stack {
	view := kernel.Matrix{Data: t.data[stripLead+tile*(t.bands+1):], Rows: points, Cols: t.bands, Stride: t.channels * t.stride}
	return kernel.Stack{Matrix: view, Count: t.channels, Step: t.stride}
}

// load fills t with a transform of x's tiles, of so many frames that start back frames early.
func (t transformed) load(x *Tensor, transform kernel.Transform, back, frames int) {
	for tile := range t.firsts {
		transform.Apply(t.tile(tile), t.frames(x, tile, back, frames))
	}
	for row := stripLead - 1; row < len(t.data); row += t.stride {
		for gap := range len(t.firsts) + 1 {
			t.data[row+gap*(t.bands+1)] = 0
		}
	}
}

// convolve fills t from x and weights (points × (channels · 3 · x.channels)), along the bands. biases may be nil.
func (t transformed) convolve(weights kernel.Matrix, biases []float32, x transformed) {
	cols := (t.width() + 15) / 16 * 16 // whole vectors; what lies beyond the strip is never read
	for j := range points {
		var fused kernel.Fused
		if j == 1 { // every frame has this point once
			fused.Biases = biases
		}
		kernel.Convolve(t.point(j, 0, cols), kernel.Packed(weights.Row(j), t.channels, 3*x.channels), x.point(j, -1, cols), bandTaps, fused)
	}
}

// pointsOf views one output's weights in Winograd's domain.
func pointsOf(weights kernel.Matrix, output, inputs int) kernel.Matrix {
	return weights.ColRange(output*3*inputs, (output+1)*3*inputs)
}

// transformWeights lends w (outputs × (9 · inputs)) in Winograd's domain, until the tensor is freed.
func (g *Graph) transformWeights(w kernel.Matrix) *Tensor {
	inputs := w.Cols / 9
	weights := g.New(points, w.Rows, 3*inputs)
	for o := range w.Rows {
		kernel.Mul(pointsOf(weights.Matrix, o, inputs), weightTransform, kernel.Packed(w.Row(o), 3, 3*inputs))
	}
	return weights
}

// winograd hands each strip of c(x), still in Winograd's domain, to finish, with spare memory of the same size.
func (g *Graph) winograd(c *Conv, x *Tensor, finish func(out, spare transformed)) {
	w, biases := c.Within(c.weights.Values)
	weights, strips := g.transformWeights(w), stripsOf(x, c.Dilation)
	defer g.free(weights)
	g.each(len(strips), func(worker, job int) {
		buffers := g.buffers(worker, strips[job], max(c.In, c.Out), c.Out)
		in, out := buffers[0], buffers[1]
		in.data, in.channels = in.data[:points*c.In*in.stride], c.In
		in.load(x, kernel.InputTransform, 1, points)
		out.convolve(weights.Matrix, biases, in)
		finish(out, buffers[0])
	})
}

// winogradBack takes the transpose of each step of winograd.
func (g *Graph) winogradBack(c *Conv, x, dy *Tensor) {
	w, _ := c.Within(c.weights.Values)
	mirrored := g.mirror(w)
	backward, dWeights := g.transformWeights(mirrored.Matrix), g.New(points, c.Out, 3*c.In)
	defer g.free(mirrored, backward, dWeights)
	dWeights.Clear()
	dx := g.Grad(x)
	for _, s := range stripsOf(x, c.Dilation) {
		buffers := g.buffers(0, s, c.In, c.Out)
		in, dOut := buffers[0], buffers[1]
		in.load(x, kernel.InputTransform, 1, points)
		dOut.load(dy, kernel.OutputAdjoint, 0, tileFrames)
		for j := range points {
			for _, tap := range bandTaps {
				kernel.MulAddTB(dWeights.Plane(j).ColRange(tap*c.In, (tap+1)*c.In), dOut.point(j, 1-tap, s.width()), in.point(j, 0, s.width()))
			}
		}
		dIn := in
		dIn.convolve(backward.Matrix, nil, dOut)
		for tile := range s.firsts {
			kernel.AddInputAdjoint.Apply(s.frames(dx, tile, 1, points), dIn.tile(tile))
		}
	}
	dw, _ := c.Within(g.gradients)
	for o := range c.Out {
		kernel.MulAddTA(kernel.Packed(dw.Row(o), 3, 3*c.In), weightTransform, pointsOf(dWeights.Matrix, o, c.In))
	}
}

// mirror lends w (outputs × (9 · inputs)) as inputs × (9 · outputs), with the taps reversed along the bands.
func (g *Graph) mirror(w kernel.Matrix) *Tensor {
	inputs := w.Cols / 9
	mirrored := g.New(inputs, 9, w.Rows)
	for tap := range 9 {
		to := tap/3*3 + 2 - tap%3
		mirrored.ColRange(to*w.Rows, (to+1)*w.Rows).CopyTransposed(w.ColRange(tap*inputs, (tap+1)*inputs))
	}
	return mirrored
}
