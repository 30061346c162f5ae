package completion

import "stemsketch/engine/internal/model/nn"

// The widths of what the trunk hands to the head.
const (
	fineWidth    = 32 // at full resolution
	coarseWidth  = 80 // at a quarter of it in each direction
	pitchWidth   = 24 // on the plane of pitches
	clusterCount = 24
)

// Class is a kind of sound that the trunk finds with no marks.
type Class int

// The classes.
const (
	Voice Class = iota
	Drums
	Bass
	Classes
)

// trunk is the part of the network that does not depend on the sketch: a U-Net on the plane of
// pitches, and then one on the bands.
type trunk struct {
	enter, cluster         *nn.Conv
	levels                 [2]level
	down, halfDown, bottom layer
	halfUp, up             layer
	pitchPath              pitchPath
	follow                 layer // on the plane of pitches
	classes                readout
}

func newTrunk(b builder) (t trunk) {
	const half, quarter, eighth, halfPitch, quarterPitch = 48, coarseWidth, 112, 40, 64 // widths, by resolution
	global := func(width int) layer { return inTurn(b.global(width, 2, 2), b.normalised(width, 1)) }
	t.enter = b.mix(inputCount, fineWidth, 1)
	t.levels = [2]level{b.level(fineWidth, half), b.level(half, quarter)}
	t.down = inTurn(b.local(fineWidth, 1), b.harmonic(fineWidth, 8))
	t.halfDown = inTurn(b.local(half, 1), b.normalised(half, 2))
	t.bottom = inTurn(b.local(quarter, 1), global(quarter),
		b.level(quarter, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3), global(eighth)),
		b.local(quarter, 1), global(quarter))
	t.halfUp = b.local(half, 1)
	t.up = inTurn(b.harmonic(fineWidth, 8), b.local(fineWidth, 1))
	t.cluster = b.mix(fineWidth, clusterCount, 1.5)
	t.classes = b.readout(fineWidth, 16, int(Classes))
	t.pitchPath = b.pitchPath(fineWidth, 12, pitchWidth)
	t.follow = inTurn(b.normalised(pitchWidth, 1),
		b.level(pitchWidth, halfPitch).around(b.normalised(halfPitch, 1),
			b.level(halfPitch, quarterPitch).around(b.normalised(quarterPitch, 1), global(quarterPitch)),
			b.normalised(halfPitch, 1)),
		b.normalised(pitchWidth, 1))
	return t
}

// Encode runs the trunk on a sound and its cues.
func (n *Network) Encode(g *nn.Graph, s *Sound, cues Cues) *Features {
	t, f := &n.trunk, &Features{}
	keep := func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		f.coarse = g.Gather(x.All()...)
		return x
	}
	x := chain(g, s.inputs(g, cues), func(x *nn.Tensor) *nn.Tensor { return g.Linear(t.enter, x) })
	x = t.down(g, x)
	f.pitch = t.follow(g, t.pitchPath.enter(g, x))
	x = t.pitchPath.leave(g, x, f.pitch)
	f.fine = inTurn(t.levels[0].around(t.halfDown, t.levels[1].around(t.bottom, keep), t.halfUp), t.up)(g, x)
	return f
}

// clustersOf gives each position's shares in the learned clusters.
func (t *trunk) clustersOf(g *nn.Graph, f *Features) *nn.Tensor {
	if f.clusters == nil {
		f.clusters = chain(g, g.Linear(t.cluster, f.fine), g.Softmax)
	}
	return f.clusters
}

// Detect gives, for each class, the share of each position that is of that class,
// and then the share that is not.
func (n *Network) Detect(g *nn.Graph, f *Features) (shares [Classes]*nn.Tensor) {
	logits := n.trunk.classes.of(g, f.fine)
	opposites := g.Sum([]*nn.Tensor{logits}, -1)
	for class := range shares {
		shares[class] = g.Softmax(g.Gather(nn.Channel{Of: logits, Index: class}, nn.Channel{Of: opposites, Index: class}))
	}
	return shares
}
