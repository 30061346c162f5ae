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

// head runs for each source with the same weights, so their order does not matter, but in a removal. Its first pass
// spreads the marks; its second spreads the first's result. In both, a source also sees the others' features.
type head struct {
	embeddings       [2]embedding
	enter            [2]*nn.Conv
	fine             [2]modulation
	coarse           modulation
	down, up, second layer
	bands            uNet
	deep             layer       // follows the bottom of bands
	exchanges        [2]exchange // before and after deep
	others           *nn.Conv    // brings the other sources' features into the second pass
	readouts         [2]readout
	contrasts        [2]*nn.Conv
	identifier       identifier
	likeness         *nn.Conv
	earlier          [2]*nn.Conv
	gate             readout // how far to depart from an earlier estimate
	removed          *nn.Conv
}

// modulation hands the trunk's features to the head, scaled and shifted to suit a source's embedding (Perez and others,
// "FiLM: Visual Reasoning with a General Conditioning Layer").
type modulation struct{ scaleAndShift, mix *nn.Conv }

func (b builder) modulation(from, to int, gain float64) modulation {
	return modulation{b.mix(embeddingWidth, 2*from, 0.3), b.mix(from, to, gain)}
}

// of takes features of the whole excerpt.
func (t modulation) of(s nn.Slice, features, embedding *nn.Tensor) []nn.Term {
	return []nn.Term{{Conv: t.mix, Of: s.Of(features), By: s.Linear(t.scaleAndShift, embedding)}}
}

// newHead declares the layers in the order of the weights' file.
func newHead(b builder) (h head) {
	const half, quarter, eighth = 24, 48, 64 // widths, by resolution
	for pass, count := range []int{2*relationCount + 8, relationCount + 3} {
		h.embeddings[pass] = embedding{b.mix(3*(fineWidth+coarseWidth), embeddingWidth, 1)}
		h.fine[pass] = b.modulation(fineWidth, headWidth, 0.5-0.3*float64(pass))
		h.enter[pass] = b.mix(count, headWidth, 1.5-float64(pass))
		h.readouts[pass] = b.readout(headWidth, 12, 1)
	}
	h.coarse = b.modulation(coarseWidth, quarter, 0.4)
	h.bands.toHalf, h.bands.toQuarter = b.level(headWidth, half), b.level(half, quarter)
	h.down, h.bands.halfDown = b.local(headWidth, 1), b.local(half, 1)
	h.bands.bottom = inTurn(b.local(quarter, 1), b.global(quarter, 2, 1))
	h.deep = inTurn(b.level(quarter, eighth).around(b.local(eighth, 1), b.across(eighth), b.local(eighth, 3)), b.local(quarter, 1))
	h.bands.halfUp, h.up = b.local(half, 1), b.harmonic(headWidth, 4)
	h.second = inTurn(b.level(headWidth, half).around(b.local(half, 1), b.local(half, 3)), b.local(headWidth, 1))
	h.exchanges = [2]exchange{b.exchange(quarter), b.exchange(quarter)}
	h.others = b.mix(headWidth, headWidth, 0.2)
	b = b.since(thirdModel)
	for pass := range 2 {
		h.contrasts[pass], h.earlier[pass] = b.mix(contrastInputs, headWidth, 0), b.mix(earlierInputs, headWidth, 0)
	}
	h.identifier, h.likeness = b.identifier(), b.mix(identityInputs, quarter, 0)
	h.gate = b.readout(headWidth+earlierInputs+1, headWidth, 1)
	h.removed = b.since(backdrops).mix(1, headWidth, 0)
	return h
}

// Guide is all that the head is told about the sources.
type Guide struct {
	Labels Labels
	Fits   nmf.Fits // the annotated NMF of the sound under the labels
	// Earlier is nil, or an estimate to be mended, and then the labels are its own.
	Earlier *Earlier
	// Removal tells that the first source is the sound under a Remove mark. The labels alone would not
	// tell the two sources apart where the mark covers everything.
	Removal bool
}

// Passes is the sources' shares, each as sources × positions.
type Passes struct {
	First, Second *nn.Tensor // after each pass of the head
	Likeness      *nn.Tensor // by identity alone, at a quarter of the resolution in each direction
}

// sourceInputs is what a pass is told about one source.
type sourceInputs struct {
	embedding                                    *nn.Tensor
	marks, contrasts, earlier, likeness, removed []nn.Channel
}

// Complete gives the sources' shares, as sources × positions in g's memory. f is the sound's features.
func (n *Network) Complete(g *nn.Graph, s *Sound, f *Features, guide Guide) kernel.Matrix {
	return n.RunHead(g, s, f, guide).Second.Matrix
}

// RunHead is Complete with all of its results.
func (n *Network) RunHead(g *nn.Graph, s *Sound, f *Features, guide Guide) (p Passes) {
	labels, fits := guide.Labels, guide.Fits
	h, sources, magnitude := &n.head, fits[0].Sources, s.Magnitude.Data
	relations := append(slices.Clip(s.relations), newSameComponent(g, fits[0]))
	m, clusters, earlier := newMarks(g, labels, fits), n.trunk.clustersOf(g, f), newEarlier(g, guide.Earlier)

	spare := g.Input(2, len(labels), Bands)
	prior, marked := spare.Row(0), spare.Row(1)
	defer g.Done(spare)
	// spread carries values (by source) to related positions, and gives each source's channels.
	spread := func(values *nn.Tensor, weight []float32, priorWeight float32) (of func(row int) []nn.Channel, free func()) {
		kernel.Affine(prior, magnitude, priorWeight, 0)
		pooled := g.Pool(relations, values, weight, prior)
		attended := g.Attend(clusters, values, weight, priorWeight*float32(len(magnitude))/(4*clusterCount))
		return func(row int) []nn.Channel {
			channels := attended.Channels(row, row+1)
			for r := range relations {
				channels = append(channels, nn.Channel{Of: pooled, Index: r*values.Rows + row})
			}
			return channels
		}, func() { g.Done(pooled, attended) }
	}

	kernel.Multiply(marked, magnitude, m.total.Row(0))
	of, free := spread(m.split, marked, 0.02)
	where, levels := newRegions(g, s, m.claims.Matrix), newContrasts(g, s, m.claims.Matrix)
	alike := h.identifier.compare(g, s, f, where, m.claims.Matrix)
	planes := make([][]*nn.Tensor, sources)
	for i, embedding := range h.embeddings[0].of(g, f, where) {
		in := sourceInputs{embedding, slices.Concat(m.of(i), of(i), of(sources)), levels.of(i), earlier.of(i), alike.of(i), nil}
		if guide.Removal && i == 0 {
			in.removed = m.ones()
		}
		planes[i] = h.descend(g, f, in)
	}
	free()
	g.Done(levels.each, levels.common)
	h.exchangeAmong(g, planes)
	features, logits := make([]*nn.Tensor, sources), make([]nn.Channel, sources)
	for i, x := range planes {
		features[i], logits[i].Of = h.ascend(g, x)
	}
	rough := g.Sum([]*nn.Tensor{g.Gather(logits...), m.logits}, 2, 0.5)
	p.First, p.Likeness = g.Softmax(rough), alike.shares

	// The embeddings and the contrasts of the second pass take the first's shares as given, without a gradient.
	sure := g.Input(sources, len(labels), Bands)
	g.Each(sources, func(i int) { kernel.Multiply(sure.Row(i), p.First.Row(i), p.First.Row(i)) })
	of, free = spread(p.First, magnitude, 1e-3)
	defer free()
	others, gates := newOtherSources(g, features), make([]*nn.Tensor, sources)
	levels = newContrasts(g, s, sure.Matrix)
	defer g.Done(append(features, sure, others.sum, levels.each, levels.common)...)
	for i, embedding := range h.embeddings[1].of(g, f, newRegions(g, s, sure.Matrix)) {
		marks := slices.Concat(p.First.Channels(i, i+1), m.claims.Channels(i, i+1), of(i))
		logits[i].Of, gates[i] = h.secondPass(g, f, others, i, sourceInputs{embedding, marks, levels.of(i), earlier.of(i), nil, nil})
	}
	p.Second = g.Softmax(g.Sum([]*nn.Tensor{g.Gather(logits...), rough}, 2, 1))
	if earlier != nil {
		p.Second = earlier.mended(g, p.Second, gates)
	}
	return p
}

// inputs is what a pass mixes into its features at full resolution.
func (h *head) inputs(pass int, in sourceInputs) []inputs {
	return []inputs{{h.enter[pass], in.marks}, {h.contrasts[pass], in.contrasts}, {h.earlier[pass], in.earlier}, {h.removed, in.removed}}
}

// descend begins one source's first pass, and gives its features at each resolution.
func (h *head) descend(g *nn.Graph, f *Features, in sourceInputs) []*nn.Tensor {
	x := g.InSlices(f.fine.Frames, 4, func(s nn.Slice) []*nn.Tensor {
		x := h.bands.descend(s.Graph, h.down(s.Graph, mixIn(s, nil, h.fine[0].of(s, f.fine, in.embedding), h.inputs(0, in)...)))
		x[atQuarter] = mixIn(s, x[atQuarter], h.coarse.of(s, f.coarse, in.embedding), inputs{h.likeness, in.likeness})
		return x
	})
	h.bands.runBottom(g, x)
	return x
}

// exchangeAmong takes what descend gave for every source, and lets them see each other at the coarsest resolution.
func (h *head) exchangeAmong(g *nn.Graph, planes [][]*nn.Tensor) {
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

// secondPass gives what to add to one source's logits, and its gate if there is an earlier estimate.
func (h *head) secondPass(g *nn.Graph, f *Features, features otherSources, source int, in sourceInputs) (logits, gate *nn.Tensor) {
	own := features.each[source]
	results := g.InSlices(f.fine.Frames, 12, func(s nn.Slice) []*nn.Tensor {
		others := nn.Term{Conv: h.others, Of: features.of(s, source)}
		x := mixIn(s, s.Of(own), append(h.fine[1].of(s, f.fine, in.embedding), others), h.inputs(1, in)...)
		s.Done(others.Of)
		x = h.second(s.Graph, x)
		results := []*nn.Tensor{h.readouts[1].of(s.Graph, x)}
		if in.earlier != nil { // the gate also sees the first pass's share, beside the earlier one
			given := s.Gather(slices.Concat(in.earlier, in.marks[:1])...)
			results = append(results, h.gate.of(s.Graph, s.Graph.Gather(slices.Concat(x.All(), given.All())...)))
		}
		return results
	})
	if in.earlier == nil {
		return results[0], nil
	}
	return results[0], results[1]
}
