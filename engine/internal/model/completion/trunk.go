package completion

import "stemsketch/engine/internal/model/nn"

// The widths of what the trunk hands to the head.
const (
	fineWidth    = 24 // at full resolution
	coarseWidth  = 48 // at a quarter of it in each direction
	clusterCount = 24
)

// trunk is the part of the network that does not depend on the sketch: a U-Net.
type trunk struct {
	enter, cluster         *nn.Conv
	levels                 [2]level
	down, halfDown, bottom layer
	halfUp, up             layer
	voice                  readout
}

func newTrunk(b builder) trunk {
	const half, eighth = 36, 72
	return trunk{
		enter: b.mix(featureCount, fineWidth, 1), levels: [2]level{b.level(fineWidth, half), b.level(half, coarseWidth)},
		down: inTurn(b.local(fineWidth, 1), b.harmonic(fineWidth, 8)), halfDown: b.local(half, 1),
		bottom: inTurn(b.local(coarseWidth, 1), b.level(coarseWidth, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3)), b.local(coarseWidth, 1)),
		halfUp: b.local(half, 1), up: inTurn(b.harmonic(fineWidth, 8), b.local(fineWidth, 1)),
		cluster: b.mix(fineWidth, clusterCount, 1.5), voice: b.readout(fineWidth),
	}
}

// Listen runs the trunk on a sound, which then holds tensors of the graph: see Sound.Kept.
func (n *Network) Listen(g *nn.Graph, s *Sound) {
	t := &n.trunk
	keep := func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
		s.coarse = g.Gather(x.All()...)
		return x
	}
	x := chain(g, s.features(g), func(x *nn.Tensor) *nn.Tensor { return g.Linear(t.enter, x) })
	s.fine = inTurn(t.down, t.levels[0].around(t.halfDown, t.levels[1].around(t.bottom, keep), t.halfUp), t.up)(g, x)
	s.clusters = chain(g, g.Linear(t.cluster, s.fine), g.Softmax)
	s.voice = t.voice.of(g, s.fine)
}

// Kept lists the tensors that must outlive a Reset of the graph for Complete to run again.
func (s *Sound) Kept() []*nn.Tensor { return []*nn.Tensor{s.fine, s.coarse, s.clusters, s.voice} }

// Voice is the share of each position that is a voice, and then the share that is not, as the trunk
// hears it with no marks.
func (s *Sound) Voice(g *nn.Graph) *nn.Tensor {
	opposite := g.Sum([]*nn.Tensor{s.voice}, -1)
	return g.Softmax(g.Gather(nn.Channel{Of: s.voice}, nn.Channel{Of: opposite}))
}
