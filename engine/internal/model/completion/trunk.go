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

// trunk is the part of the network that does not depend on the sketch: a U-Net on the plane of
// pitches, and then one on the bands.
type trunk struct {
	enter, cluster     *nn.Conv
	down, up           layer
	bands, pitches     uNet
	pitchPath          pitchPath
	pitchDown, pitchUp layer
	classes            readout
}

// newTrunk declares the layers in the order of the weights' file.
func newTrunk(b builder) (t trunk) {
	// The widths, by resolution.
	const half, quarter, eighth = 48, coarseWidth, 112
	const pitchWidth, halfPitch, quarterPitch = 24, 40, 64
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
	t.pitchPath = b.pitchPath(fineWidth, 12, pitchWidth)
	t.pitchDown = b.normalised(pitchWidth, 1)
	t.pitches = uNet{
		toHalf: b.level(pitchWidth, halfPitch), halfDown: b.normalised(halfPitch, 1),
		toQuarter: b.level(halfPitch, quarterPitch), bottom: inTurn(b.normalised(quarterPitch, 1), global(quarterPitch)),
		halfUp: b.normalised(halfPitch, 1),
	}
	t.pitchUp = b.normalised(pitchWidth, 1)
	return t
}

// Encode runs the trunk on a sound and its cues.
func (n *Network) Encode(g *nn.Graph, sound *Sound, cues Cues) *Features {
	t, inputs := &n.trunk, sound.inputs(g, cues)
	entered := g.InSlices(inputs.Frames, 8, func(s nn.Slice) []*nn.Tensor {
		x := t.down(s.Graph, s.Linear(t.enter, s.Of(inputs)))
		pitches := t.pitchDown(s.Graph, t.pitchPath.enter(s.Graph, x))
		return append(t.pitches.descend(s.Graph, pitches), x)
	})
	g.Done(inputs)
	t.pitches.runBottom(g, entered)
	x := g.InSlices(inputs.Frames, 12, func(s nn.Slice) []*nn.Tensor {
		pitches := t.pitchUp(s.Graph, t.pitches.ascend(s, entered))
		x := t.pitchPath.leave(s.Graph, s.Of(entered[beside]), pitches)
		return t.bands.descend(s.Graph, x)
	})
	g.Done(entered...)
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
	opposites := g.Sum([]*nn.Tensor{logits}, -1)
	for class := range shares {
		shares[class] = g.Softmax(g.Gather(nn.Channel{Of: logits, Index: class}, nn.Channel{Of: opposites, Index: class}))
	}
	return shares
}
