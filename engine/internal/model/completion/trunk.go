package completion

import "stemsketch/engine/internal/model/nn"

// The widths of what the trunk hands to the head.
const (
	fineWidth    = 32 // at full resolution
	coarseWidth  = 80 // at a quarter of it in each direction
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

// trunk is the part of the network that does not depend on the sketch: a U-Net on the bands.
type trunk struct {
	enter, details, cluster *nn.Conv
	down, up                layer
	bands                   uNet
	classes                 readout
	room                    room
}

// newTrunk declares the layers in the order of the weights' file.
func newTrunk(b builder) (t trunk) {
	// The widths, by resolution.
	const half, quarter, eighth = 48, coarseWidth, 112
	global := func(width int) layer { return inTurn(b.global(width, 2, 2), b.normalised(width, 1)) }
	t.enter = b.mix(inputCount, fineWidth, 1)
	t.bands.toHalf, t.bands.toQuarter = b.level(fineWidth, half), b.level(half, quarter)
	t.down = inTurn(b.local(fineWidth, 1), b.harmonic(fineWidth, 8))
	t.bands.halfDown = inTurn(b.local(half, 1), b.normalised(half, 2))
	t.bands.bottom = inTurn(b.local(quarter, 1), global(quarter),
		b.level(quarter, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3), global(eighth)),
		b.local(quarter, 1), global(quarter))
	t.bands.halfUp = b.local(half, 1)
	t.up = inTurn(b.harmonic(fineWidth, 8), b.local(fineWidth, 1))
	t.cluster = b.mix(fineWidth, clusterCount, 1.5)
	t.classes = b.readout(fineWidth, 16, int(Classes))
	b = b.since(thirdModel)
	t.details, t.room = b.mix(detailCount, fineWidth, 0), b.room()
	return t
}

// Encode runs the trunk on a sound and its cues.
func (n *Network) Encode(g *nn.Graph, sound *Sound, cues Cues) *Features {
	t, inputs, details := &n.trunk, sound.inputs(g, cues), sound.details(g, cues)
	x := g.InSlices(inputs.Frames, 8, func(s nn.Slice) []*nn.Tensor {
		entered := s.Mix(nil, nn.Term{Conv: t.enter, Of: s.Of(inputs)}, nn.Term{Conv: t.details, Of: s.Of(details)})
		return t.bands.descend(s.Graph, t.down(s.Graph, entered))
	})
	g.Done(inputs, details)
	t.bands.runBottom(g, x)
	fine := g.InSlices(inputs.Frames, 4, func(s nn.Slice) []*nn.Tensor {
		return []*nn.Tensor{t.up(s.Graph, t.bands.ascend(s, x))}
	})
	g.Done(x[atFull], x[atHalf])
	return &Features{fine: fine[0], coarse: x[atQuarter]}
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
	for class := range shares {
		shares[class] = withOpposite(g, logits, class)
	}
	return shares
}
