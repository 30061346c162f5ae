package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

const (
	headWidth     = 16
	relationCount = 5 // Sound.relations, and the NMF's components
	portraitWidth = 48
)

// head runs once for each source, with the same weights, so their order does not matter. Its first
// pass spreads the marks; its second spreads the first's result.
type head struct {
	portraits             [2]portrait
	enter, fromFine       [2]*nn.Conv
	toCoarse, fromCoarse  *nn.Conv
	levels                [2]level
	down, halfDown, below layer
	halfUp, up, second    layer
	readouts              [2]readout
}

// portrait sums up a source by the mean features under it, under the others and under everything,
// and from that tunes the trunk's features to it.
type portrait struct{ hidden, toFine *nn.Conv }

func newHead(b builder) (h head) {
	const half, quarter, eighth = 24, 36, 48
	for pass, inputs := range []int{2*relationCount + 8, relationCount + 3} {
		h.portraits[pass] = portrait{b.mix(3*(fineWidth+coarseWidth), portraitWidth, 1), b.mix(portraitWidth, 2*fineWidth, 0.3)}
		h.enter[pass], h.fromFine[pass] = b.mix(inputs, headWidth, 1.5-float64(pass)), b.mix(fineWidth, headWidth, 0.5-0.3*float64(pass))
		h.readouts[pass] = b.readout(headWidth)
	}
	h.toCoarse, h.fromCoarse = b.mix(portraitWidth, 2*coarseWidth, 0.3), b.mix(coarseWidth, quarter, 0.4)
	h.levels = [2]level{b.level(headWidth, half), b.level(half, quarter)}
	h.down, h.halfDown = b.local(headWidth, 1), b.local(half, 1)
	h.below = inTurn(b.local(quarter, 1), b.level(quarter, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3)), b.local(quarter, 1))
	h.halfUp, h.up = b.local(half, 1), b.harmonic(headWidth, 4)
	h.second = inTurn(b.level(headWidth, half).around(b.local(half, 1), b.local(half, 3)), b.local(headWidth, 1))
	return h
}

// Complete gives the sources' shares (sources × positions) after the head's first and second pass.
// fits is the annotated NMF of the sound under the labels.
func (n *Network) Complete(g *nn.Graph, s *Sound, labels Labels, fits nmf.Fits) (first, second *nn.Tensor) {
	h, sources, magnitude := &n.head, fits[0].Sources, s.Magnitude.Data
	relations := append(slices.Clip(s.relations), newSameComponent(fits[0]))
	m := newMarks(g, labels, fits)

	// spread carries values (by source) to related positions, and gives each source's channels.
	spread := func(values *nn.Tensor, weight []float32, doubt float32) (of func(row int) []nn.Channel, free func()) {
		prior := make([]float32, len(magnitude))
		kernel.Affine(prior, magnitude, doubt, 0)
		pooled := g.Pool(relations, values, weight, prior)
		attended := g.Attend(s.clusters, values, weight, doubt*float32(len(magnitude))/(4*clusterCount))
		return func(row int) []nn.Channel {
			channels := attended.Channels(row, row+1)
			for r := range relations {
				channels = append(channels, nn.Channel{Of: pooled, Index: r*values.Rows + row})
			}
			return channels
		}, func() { g.Done(pooled, attended) }
	}
	// enter adds a pass's inputs, and the trunk's features as a portrait tunes them, to x.
	enter := func(pass int, x, likeness *nn.Tensor, inputs ...[]nn.Channel) *nn.Tensor {
		in := g.Gather(slices.Concat(inputs...)...)
		if x == nil {
			x = g.Linear(h.enter[pass], in)
		} else {
			x = g.Onto(x, h.enter[pass], in)
		}
		g.Done(in)
		tuned := g.Modulate(s.fine, g.Linear(h.portraits[pass].toFine, likeness))
		defer g.Done(tuned)
		return g.Onto(x, h.fromFine[pass], tuned)
	}

	marked := make([]float32, len(magnitude))
	kernel.Multiply(marked, magnitude, m.total.Row(0))
	of, free := spread(m.split, marked, 0.02)
	features, logits := make([]*nn.Tensor, sources), make([]nn.Channel, sources)
	for i, likeness := range h.portraits[0].of(g, s, m.claims.Matrix) {
		x := enter(0, nil, likeness, m.of(i), of(i), of(sources))
		withCoarse := func(g *nn.Graph, x *nn.Tensor) *nn.Tensor {
			tuned := g.Modulate(s.coarse, g.Linear(h.toCoarse, likeness))
			defer g.Done(tuned)
			return g.Onto(x, h.fromCoarse, tuned)
		}
		features[i] = inTurn(h.down, h.levels[0].around(h.halfDown, h.levels[1].around(withCoarse, h.below), h.halfUp), h.up)(g, x)
		logits[i].Of = h.readouts[0].of(g, features[i])
	}
	free()
	rough := g.Sum([]*nn.Tensor{g.Gather(logits...), m.logits}, 2, 0.5)
	first = g.Softmax(rough)

	// The portraits of the second pass take the first's shares as given, without a gradient.
	sure := first.Clone()
	kernel.Multiply(sure.Data, sure.Data, sure.Data)
	of, free = spread(first, magnitude, 1e-3)
	defer free()
	for i, likeness := range h.portraits[1].of(g, s, sure) {
		x := h.second(g, enter(1, features[i], likeness, first.Channels(i, i+1), m.claims.Channels(i, i+1), of(i)))
		logits[i].Of = h.readouts[1].of(g, x)
		g.Done(x)
	}
	return first, g.Softmax(g.Sum([]*nn.Tensor{g.Gather(logits...), rough}, 2, 1))
}

// of portrays each source from where it is (sources × positions).
func (p portrait) of(g *nn.Graph, s *Sound, where kernel.Matrix) []*nn.Tensor {
	sources := where.Rows
	weights := g.Input(2*sources+1, s.fine.Frames, Bands) // each source, all but each, and everything
	all := weights.Row(2 * sources)
	clear(all)
	for i := range sources {
		kernel.Multiply(weights.Row(i), where.Row(i), s.Magnitude.Data)
		kernel.Add(all, all, weights.Row(i))
	}
	for i := range sources {
		copy(weights.Row(sources+i), all)
		kernel.AddScaled(weights.Row(sources+i), weights.Row(i), -1)
	}
	copy(all, s.Magnitude.Data)
	for r := range weights.Rows {
		kernel.Affine(weights.Row(r), weights.Row(r), float32(1/(kernel.Sum(weights.Row(r))+20)), 0)
	}
	quarter := chain(g, g.Halve(weights), g.Halve)
	kernel.Affine(quarter.Data, quarter.Data, 16, 0)
	fine, coarse := g.Means(s.fine, weights.Matrix), g.Means(s.coarse, quarter.Matrix)
	g.Done(weights, quarter)
	portraits := make([]*nn.Tensor, sources)
	for i := range portraits {
		var means []nn.Channel
		for _, r := range []int{i, sources + i, 2 * sources} {
			means = slices.Concat(means, fine[r].All(), coarse[r].All())
		}
		portraits[i] = g.ReLU(p.hidden, g.Gather(means...))
	}
	return portraits
}
