package completion

import "stemsketch/engine/internal/model/nn"

// level is the way down to half the resolution, and back.
type level struct{ down, up *nn.Conv }

func (b builder) level(width, inner int) level {
	return level{b.mix(width, inner, 1), b.mix(inner, width, 0.4)}
}

// descend leaves x as it is.
func (l level) descend(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
	return chain(g, g.Halve(x), func(h *nn.Tensor) *nn.Tensor { return g.Linear(l.down, h) })
}

// ascend adds half to x, and is done with both.
func (l level) ascend(g *nn.Graph, x, half *nn.Tensor) *nn.Tensor {
	return g.AddDoubled(x, chain(g, half, func(h *nn.Tensor) *nn.Tensor { return g.Linear(l.up, h) }))
}

// around makes a layer of some that work at half the resolution.
func (l level) around(inner ...layer) layer {
	return func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		return l.ascend(g, x, inTurn(inner...)(g, l.descend(g, x)))
	}
}

// A U-Net holds its input at three resolutions, in this order.
const (
	atFull = iota
	atHalf
	atQuarter
)

// uNet has two levels. Only its bottom looks far along time, so the ways down and up can run in slices.
type uNet struct {
	toHalf, toQuarter        level
	halfDown, bottom, halfUp layer
}

// descend gives x at each resolution, ready for the bottom.
func (u uNet) descend(g *nn.Graph, x *nn.Tensor) []*nn.Tensor {
	half := u.halfDown(g, u.toHalf.descend(g, x))
	return []*nn.Tensor{atFull: x, atHalf: half, atQuarter: u.toQuarter.descend(g, half)}
}

// runBottom takes what descend gave for a whole excerpt.
func (u uNet) runBottom(g *nn.Graph, x []*nn.Tensor) { x[atQuarter] = u.bottom(g, x[atQuarter]) }

// ascend gives a slice of the result from what runBottom left.
func (u uNet) ascend(s nn.Slice, x []*nn.Tensor) *nn.Tensor {
	half := u.halfUp(s.Graph, u.toQuarter.ascend(s.Graph, s.Of(x[atHalf]), s.Of(x[atQuarter])))
	return u.toHalf.ascend(s.Graph, s.Of(x[atFull]), half)
}
