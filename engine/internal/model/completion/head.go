package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

const (
	headWidth      = 16
	embeddingWidth = 96
	relationCount  = 5 // Sound.relations, and the NMF's components
)

// head runs for each source with the same weights, so their order does not matter. Its first pass
// spreads the marks; its second spreads the first's result. In both, a source also sees its rivals.
type head struct {
	embeddings       [2]embedding
	enter            [2]*nn.Conv
	fine             [2]tuning
	coarse           tuning
	down, up, second layer
	bands            uNet
	deep             layer       // follows the bottom of bands
	exchanges        [2]exchange // before and after deep
	rivals           *nn.Conv    // brings the other sources' features into the second pass
	readouts         [2]readout
}

// embedding sums up a source by the mean features under it, under the others and under everything.
type embedding struct{ hidden *nn.Conv }

// tuning hands the trunk's features to the head, scaled and shifted to suit a source's embedding.
type tuning struct{ modulation, mix *nn.Conv }

func (b builder) tuning(from, to int, gain float64) tuning {
	return tuning{b.mix(embeddingWidth, 2*from, 0.3), b.mix(from, to, gain)}
}

// add takes a slice in x, and features of the whole stretch.
func (t tuning) add(s nn.Slice, x, features, embedding *nn.Tensor) *nn.Tensor {
	return s.ModulatedOnto(x, t.mix, s.Of(features), s.Linear(t.modulation, embedding))
}

// newHead declares the layers in the order of the weights' file.
func newHead(b builder) (h head) {
	const half, quarter, eighth = 24, 48, 64 // widths, by resolution
	for pass, inputs := range []int{2*relationCount + 8, relationCount + 3} {
		h.embeddings[pass] = embedding{b.mix(3*(fineWidth+coarseWidth), embeddingWidth, 1)}
		h.fine[pass] = b.tuning(fineWidth, headWidth, 0.5-0.3*float64(pass))
		h.enter[pass] = b.mix(inputs, headWidth, 1.5-float64(pass))
		h.readouts[pass] = b.readout(headWidth, 12, 1)
	}
	h.coarse = b.tuning(coarseWidth, quarter, 0.4)
	h.bands.toHalf, h.bands.toQuarter = b.level(headWidth, half), b.level(half, quarter)
	h.down, h.bands.halfDown = b.local(headWidth, 1), b.local(half, 1)
	h.bands.bottom = inTurn(b.local(quarter, 1), b.global(quarter, 2, 1))
	h.deep = inTurn(b.level(quarter, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3)), b.local(quarter, 1))
	h.bands.halfUp, h.up = b.local(half, 1), b.harmonic(headWidth, 4)
	h.second = inTurn(b.harmonic(headWidth, 4), b.level(headWidth, half).around(b.local(half, 1), b.local(half, 3)), b.local(headWidth, 1))
	h.exchanges = [2]exchange{b.exchange(quarter), b.exchange(quarter)}
	h.rivals = b.mix(headWidth, headWidth, 0.2)
	return h
}

// Complete gives the sources' shares (sources × positions) after the head's first and second pass.
// f is the sound's features, and fits the annotated NMF of the sound under the labels.
func (n *Network) Complete(g *nn.Graph, s *Sound, f *Features, labels Labels, fits nmf.Fits) (first, second *nn.Tensor) {
	h, sources, magnitude := &n.head, fits[0].Sources, s.Magnitude.Data
	relations := append(slices.Clip(s.relations), newSameComponent(fits[0]))
	m, clusters := newMarks(g, labels, fits), n.trunk.clustersOf(g, f)

	// spread carries values (by source) to related positions, and gives each source's channels.
	spread := func(values *nn.Tensor, weight []float32, doubt float32) (of func(row int) []nn.Channel, free func()) {
		prior := make([]float32, len(magnitude))
		kernel.Affine(prior, magnitude, doubt, 0)
		pooled := g.Pool(relations, values, weight, prior)
		attended := g.Attend(clusters, values, weight, doubt*float32(len(magnitude))/(4*clusterCount))
		return func(row int) []nn.Channel {
			channels := attended.Channels(row, row+1)
			for r := range relations {
				channels = append(channels, nn.Channel{Of: pooled, Index: r*values.Rows + row})
			}
			return channels
		}, func() { g.Done(pooled, attended) }
	}

	marked := make([]float32, len(magnitude))
	kernel.Multiply(marked, magnitude, m.total.Row(0))
	of, free := spread(m.split, marked, 0.02)
	planes := make([][]*nn.Tensor, sources)
	for i, embedding := range h.embeddings[0].of(g, s, f, m.claims.Matrix) {
		planes[i] = h.descend(g, f, embedding, slices.Concat(m.of(i), of(i), of(sources)))
	}
	free()
	h.confer(g, planes)
	features, logits := make([]*nn.Tensor, sources), make([]nn.Channel, sources)
	for i, x := range planes {
		features[i], logits[i].Of = h.ascend(g, x)
	}
	rough := g.Sum([]*nn.Tensor{g.Gather(logits...), m.logits}, 2, 0.5)
	first = g.Softmax(rough)

	// The embeddings of the second pass take the first's shares as given, without a gradient.
	sure := first.Clone()
	kernel.Multiply(sure.Data, sure.Data, sure.Data)
	of, free = spread(first, magnitude, 1e-3)
	defer free()
	others := newRivals(g, features)
	defer g.Done(others.sum)
	for i, embedding := range h.embeddings[1].of(g, s, f, sure) {
		logits[i].Of = h.secondPass(g, f, embedding, others, i, slices.Concat(first.Channels(i, i+1), m.claims.Channels(i, i+1), of(i)))
	}
	return first, g.Softmax(g.Sum([]*nn.Tensor{g.Gather(logits...), rough}, 2, 1))
}

// descend begins one source's first pass, and gives its features at each resolution.
func (h *head) descend(g *nn.Graph, f *Features, embedding *nn.Tensor, inputs []nn.Channel) []*nn.Tensor {
	x := g.InSlices(f.fine.Frames, 4, func(s nn.Slice) []*nn.Tensor {
		entered := chain(s.Graph, s.Gather(inputs...), func(in *nn.Tensor) *nn.Tensor { return s.Linear(h.enter[0], in) })
		x := h.bands.descend(s.Graph, h.down(s.Graph, h.fine[0].add(s, entered, f.fine, embedding)))
		x[atQuarter] = h.coarse.add(s, x[atQuarter], f.coarse, embedding)
		return x
	})
	h.bands.runBottom(g, x)
	return x
}

// confer takes what descend gave for every source, and lets them see each other at the coarsest resolution.
func (h *head) confer(g *nn.Graph, planes [][]*nn.Tensor) {
	coarse := make([]*nn.Tensor, len(planes))
	for i, x := range planes {
		coarse[i] = x[atQuarter]
	}
	h.exchanges[0].among(g, coarse)
	for i, x := range coarse {
		coarse[i] = h.deep(g, x)
	}
	h.exchanges[1].among(g, coarse)
	for i, x := range planes {
		x[atQuarter] = coarse[i]
	}
}

// ascend ends one source's first pass with its features and logits. It is done with x.
func (h *head) ascend(g *nn.Graph, x []*nn.Tensor) (features, logits *nn.Tensor) {
	defer g.Done(x...)
	results := g.InSlices(x[atFull].Frames, 4, func(s nn.Slice) []*nn.Tensor {
		features := h.up(s.Graph, h.bands.ascend(s, x))
		return []*nn.Tensor{features, h.readouts[0].of(s.Graph, features)}
	})
	return results[0], results[1]
}

// secondPass gives what to add to one source's logits. It is done with that source's features of the first pass.
func (h *head) secondPass(g *nn.Graph, f *Features, embedding *nn.Tensor, features rivals, source int, inputs []nn.Channel) *nn.Tensor {
	own := features.each[source]
	defer g.Done(own)
	return g.InSlices(f.fine.Frames, 12, func(s nn.Slice) []*nn.Tensor {
		x := chain(s.Graph, s.Gather(inputs...), func(in *nn.Tensor) *nn.Tensor { return s.Onto(s.Of(own), h.enter[1], in) })
		x = chain(s.Graph, features.of(s, source), func(others *nn.Tensor) *nn.Tensor { return s.Onto(x, h.rivals, others) })
		x = h.second(s.Graph, h.fine[1].add(s, x, f.fine, embedding))
		return []*nn.Tensor{h.readouts[1].of(s.Graph, x)}
	})[0]
}

// of gives each source's embedding from where it is (sources × positions).
func (p embedding) of(g *nn.Graph, s *Sound, f *Features, where kernel.Matrix) []*nn.Tensor {
	sources := where.Rows
	weights := g.Input(2*sources+1, f.fine.Frames, Bands) // each source, all but each, and everything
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
	fine, coarse := g.Means(f.fine, weights.Matrix), g.Means(f.coarse, quarter.Matrix)
	g.Done(weights, quarter)
	embeddings := make([]*nn.Tensor, sources)
	for i := range embeddings {
		var means []nn.Channel
		for _, r := range []int{i, sources + i, 2 * sources} {
			means = slices.Concat(means, fine[r].All(), coarse[r].All())
		}
		embeddings[i] = g.ReLU(p.hidden, g.Gather(means...))
	}
	return embeddings
}
