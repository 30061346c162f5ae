package nn

import "stemsketch/internal/dsp/kernel"

// Block is base + mix(max(look(x), 0)), for a mix of 1 × 1. base may be nil or x itself, and it is done with base. Only
// training stores what lies between the two convolutions. Otherwise each piece of that is mixed while it is in cache.
func (g *Graph) Block(base *Tensor, mix, look *Conv, x *Tensor) *Tensor {
	if g.training() {
		return g.Mix(base, Term{Conv: mix, Of: g.ReLU(look, x)})
	}
	y := g.like(x, mix.Out)
	defer g.Done(base)
	w, biases := mix.Within(mix.weights.Values)
	mixAt := func(at int, hidden kernel.Matrix) {
		fused := kernel.Fused{Biases: biases}
		if base != nil {
			fused.Base = base.ColRange(at, at+hidden.Cols)
		}
		kernel.MulFused(y.ColRange(at, at+hidden.Cols), w, hidden, fused)
	}
	if look.Dilation > 0 {
		g.winograd(look, x, func(out, spare transformed) { out.eachRectifiedRun(x.Frames, spare.data, mixAt) })
		return y
	}
	lookWeights, lookBiases := look.Within(look.weights.Values)
	g.each((x.Cols+chunk-1)/chunk, func(worker, job int) {
		from, stride := job*chunk, kernel.StrideFor(chunk)
		hidden := kernel.Matrix{Data: g.scratch(worker, look.Out*stride), Rows: look.Out, Cols: min(chunk, x.Cols-from), Stride: stride}
		kernel.MulFused(hidden, lookWeights, x.ColRange(from, from+hidden.Cols), kernel.Fused{Biases: lookBiases, Rectified: true})
		mixAt(from, hidden)
	})
	return y
}

// eachRectifiedRun takes a strip out of Winograd's domain and into room, and visits each run of its frames that follow
// one another, as channels × positions from a position on. The plane has so many frames.
func (t transformed) eachRectifiedRun(frames int, room []float32, visit func(at int, run kernel.Matrix)) {
	all := kernel.Matrix{Data: room, Rows: t.channels, Cols: len(t.firsts) * tileFrames * t.bands}
	all.Stride = kernel.StrideFor(all.Cols)
	for tile := range t.firsts {
		view := kernel.Matrix{Data: room[tile*tileFrames*t.bands:], Rows: tileFrames, Cols: t.bands, Stride: t.bands}
		kernel.RectifiedOutputTransform.Apply(kernel.Stack{Matrix: view, Count: t.channels, Step: all.Stride}, t.tile(tile))
	}
	length := 1 // of a run, in frames
	if t.dilation == 1 {
		length = len(t.firsts) * tileFrames
	}
	for n := 0; n < len(t.firsts)*tileFrames; n += length {
		if frame := t.firsts[n/tileFrames] + n%tileFrames*t.dilation; frame < frames {
			visit(frame*t.bands, all.ColRange(n*t.bands, (n+min(length, frames-frame))*t.bands))
		}
	}
}
