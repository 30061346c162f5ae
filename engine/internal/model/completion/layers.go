package completion

import "stemsketch/engine/internal/model/nn"

// A layer adds something to its input, with which it is then done.
type layer func(g *nn.Graph, x *nn.Tensor) *nn.Tensor

// builder declares layers.
type builder struct {
	weights *nn.Weights
	born    int
}

// thirdModel is the step of training at which the layers for faint sounds, identity, rooms and earlier
// estimates were added. Those that feed older layers start at zero, so that they changed nothing at first.
const thirdModel = 24400

// backdrops is the step at which the course of long removals began, whose boxes may span whole scenes.
const backdrops = 51605

// since declares layers that joined the network at a step of its training.
func (b builder) since(step int) builder { return builder{b.weights, step} }

func (b builder) conv(in, out, dilation int, gain float64) *nn.Conv {
	c := b.weights.Conv(in, out, dilation, gain)
	c.Born = b.born
	return c
}

// mix is a 1 × 1 convolution. gain is the size of its output for an input of size 1, at the random start.
func (b builder) mix(in, out int, gain float64) *nn.Conv { return b.conv(in, out, 0, gain) }

// local is a residual block with a 3 × 3 convolution, whose taps in time are so many frames apart.
func (b builder) local(width, dilation int) layer {
	look, mix := b.conv(width, width, dilation, 1.2), b.mix(width, width, 0.4)
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor { return g.Block(x, mix, look, x) }
}

// normalised is local after a layer normalisation, which keeps a deep stack steady.
func (b builder) normalised(width, dilation int) layer {
	look, mix := b.conv(width, width, dilation, 1.2), b.mix(width, width, 0.4)
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		return chain(g, g.Normalise(x, width, 1), func(h *nn.Tensor) *nn.Tensor { return g.Block(x, mix, look, h) })
	}
}

// axis is a direction of attention.
type axis bool

const (
	overBands  axis = false // within a frame
	overFrames axis = true  // within a band
)

// attention lets each position draw on all others along an axis, however far away.
func (b builder) attention(width, heads int, along axis) layer {
	inner := heads * nn.HeadWidth
	toPairs, toValues, out := b.mix(width, 2*inner, 1), b.mix(width, inner, 1), b.mix(inner, width, 0.4)
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		h := g.Normalise(x, width, 1)
		if along == overFrames {
			h = chain(g, h, g.Transpose)
		}
		pairs, values := g.Linear(toPairs, h), g.Linear(toValues, h)
		g.Done(h)
		h = g.Attention(pairs, values)
		g.Done(pairs, values)
		if along == overFrames {
			h = chain(g, h, g.Transpose)
		}
		defer g.Done(h)
		return g.Onto(x, out, h)
	}
}

// global lets every position draw on its whole band and then its whole frame.
func (b builder) global(width, frameHeads, bandHeads int) layer {
	return inTurn(b.attention(width, frameHeads, overFrames), b.attention(width, bandHeads, overBands))
}

// harmonic is a harmonic convolution. It sums the bands into pitches, convolves over pitch and time, and goes back to bands.
func (b builder) harmonic(width, inner int) layer {
	in, follow, back, out := b.mix(width, inner, 1), b.conv(inner, 2*inner, 1, 1.2), b.mix(2*inner, inner, 1), b.mix(inner, width, 0.2)
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		h := chain(g, g.Linear(in, x),
			func(h *nn.Tensor) *nn.Tensor { return g.AlongBands(h, fineSeries().toPitches) },
			func(h *nn.Tensor) *nn.Tensor { return g.Block(nil, back, follow, h) },
			func(h *nn.Tensor) *nn.Tensor { return g.AlongBands(h, fineSeries().toBands) })
		defer g.Done(h)
		return g.Onto(x, out, h)
	}
}

// across gives every band the mean features of each of four registers.
func (b builder) across(width int) layer {
	in, out := b.mix(width, width, 1.2), b.mix(width, width, 0.3)
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		h := chain(g, g.ReLU(in, x), func(h *nn.Tensor) *nn.Tensor { return g.AlongBands(h, zones()) })
		defer g.Done(h)
		return g.Onto(x, out, h)
	}
}

// chain runs steps in turn, and is done with each one's input.
func chain(g *nn.Graph, x *nn.Tensor, steps ...func(*nn.Tensor) *nn.Tensor) *nn.Tensor {
	for _, step := range steps {
		next := step(x)
		g.Done(x)
		x = next
	}
	return x
}

// inTurn is one layer made of several.
func inTurn(layers ...layer) layer {
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		for _, l := range layers {
			x = l(g, x)
		}
		return x
	}
}

// readout turns features into logits.
type readout struct{ hidden, out *nn.Conv }

func (b builder) readout(width, hidden, logits int) readout {
	return readout{b.mix(width, hidden, 1.2), b.mix(hidden, logits, 0.1)}
}

func (r readout) of(g *nn.Graph, x *nn.Tensor) *nn.Tensor { return g.Block(nil, r.out, r.hidden, x) }

// withOpposite turns one channel of logits into a share from 0 to 1, and then what that leaves.
func withOpposite(g *nn.Graph, logits *nn.Tensor, channel int) *nn.Tensor {
	own := g.Gather(nn.Channel{Of: logits, Index: channel})
	return g.Softmax(g.Gather(nn.Channel{Of: own}, nn.Channel{Of: g.Sum([]*nn.Tensor{own}, -1)}))
}

// inputs is a 1 × 1 convolution of some channels of the whole excerpt. There may be none.
type inputs struct {
	mix      *nn.Conv
	channels []nn.Channel
}

// mixIn is nn.Graph.Mix on a slice, with some inputs as further terms.
func mixIn(s nn.Slice, base *nn.Tensor, terms []nn.Term, more ...inputs) *nn.Tensor {
	for _, in := range more {
		if in.channels != nil {
			gathered := s.Gather(in.channels...)
			defer s.Done(gathered)
			terms = append(terms, nn.Term{Conv: in.mix, Of: gathered})
		}
	}
	return s.Mix(base, terms...)
}
