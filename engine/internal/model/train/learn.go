package main

import (
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
)

// sequel is what follows the first sketch of an example, on the same run of the trunk.
type sequel int

const (
	nothing     sequel = iota
	corrections        // marks on the network's mistakes
	answers            // to its questions
	silences           // true ranges in which a source is not
	ownLeaks           // the network's result is an earlier estimate, with its leaks marked
	othersLeaks        // so is that of a simulated separator
)

// pickSequel draws one that suits a kind of scene.
func pickSequel(rng scenes.Random, kind scenes.Kind) sequel {
	switch {
	case kind.IsRemoval(), kind == scenes.Room:
		return nothing
	case kind == scenes.Conversation && rng.Chance(0.5):
		return silences
	case rng.Chance(0.33):
		return scenes.Pick(rng, ownLeaks, othersLeaks, othersLeaks)
	case rng.Chance(0.15):
		return answers
	}
	return corrections
}

// learner adds the gradients of the losses on one example to a graph's.
type learner struct {
	*example
	g        *nn.Graph
	network  *completion.Network
	features *completion.Features
	white    []float32 // the example's whitening
}

// learnFrom runs the network on an example's sketch and then on its sequel. It adds the loss's gradient
// to the graph's, and gives the first mean SDR.
func learnFrom(g *nn.Graph, network *completion.Network, e *example, next sequel) float64 {
	defer g.Reset()
	defer g.Backward()
	l := learner{e, g, network, e.encode(g, network), e.whitening()}
	if e.kind == scenes.Room {
		return l.room()
	}
	weight := 0.7
	if next == nothing {
		weight = 1
	}
	shares, sdr := l.sketched(weight)
	switch next {
	case corrections:
		e.correct(shares, sketches.NewCorrector(e.rng), int(e.rng.Ratio(1, 1+float64(e.frames)/14)))
		l.sketched(weight)
	case answers:
		e.answer(shares, e.rng.Whole(2, 6))
		l.sketched(weight)
	case silences:
		e.fit(sketches.MarkSilences(e.rng, e.guide.Labels, e.powerFrom(0), e.rng.Whole(1, 4)))
		l.sketched(weight)
	case ownLeaks:
		l.mend(shares.Clone(), weight)
	case othersLeaks:
		l.mend(e.spoiledShares(), weight)
	}
	l.classes()
	return sdr
}

// sketched learns from the example's labels, and gives the shares and their mean SDR.
func (l learner) sketched(weight float64) (shares kernel.Matrix, sdr float64) {
	p := l.network.RunHead(l.g, l.sound, l.features, l.guide)
	each, all := weight/float64(len(l.sources)), kernel.Sum(l.mixture)
	allWhite := kernel.Dot(l.mixture, l.white)
	for g, t := range l.sources {
		first, second := l.g.Grad(p.First).Row(g), l.g.Grad(p.Second).Row(g)
		t.compare(p.First.Row(g), nil).learnAmong(first, 0.2*each, all)
		t.compare(p.Second.Row(g), l.white).learnAmong(second, 0.25*each, allWhite)
		rendered := l.waveforms[g].compare(p.Second.Row(g))
		rendered.learnAmong(second, each, all)
		sdr += rendered.sdr() / float64(len(l.sources))
		if silent := t.silences(); silent != nil {
			t.compare(p.Second.Row(g), silent).learn(second, 0.1*each, ghostFloor*kernel.Dot(l.mixture, silent))
		}
	}
	l.identities(p.Likeness, 0.15*weight)
	return p.Second.Matrix, sdr
}

// identities learns that each source's sound resembles its own marks more than the others', wherever it is
// in time. The loss is the cross-entropy, with each source counting alike unless it is nearly hidden.
func (l learner) identities(likeness *nn.Tensor, weight float64) {
	best, owned := l.bestShares(), l.g.Input(len(l.sources), l.frames, bands)
	for g := range l.sources {
		kernel.Multiply(owned.Row(g), best.Row(g), best.Row(g))
		kernel.Multiply(owned.Row(g), owned.Row(g), l.sound.Magnitude.Data)
	}
	owned = l.g.Halve(l.g.Halve(owned))
	for g := range l.sources {
		slope := owned.Row(g)
		scale := weight / float64(len(l.sources)) / (kernel.Sum(slope) + 0.05*float64(len(slope)))
		kernel.Divide(slope, slope, likeness.Row(g))
		kernel.AddScaled(l.g.Grad(likeness).Row(g), slope, float32(-scale))
	}
}

// mend learns to improve an earlier estimate, above all under the marks on its leaks. The error is taken
// from the best shares, so that harm to a good estimate counts as much as help to a poor one.
func (l learner) mend(shares kernel.Matrix, weight float64) {
	earlier := l.markLeaks(shares, l.rng.Whole(1, max(l.frames/50, 2)))
	p, best := l.network.RunHead(l.g, l.sound, l.features, l.guide), l.bestShares()
	each, counted := weight/float64(len(l.sources)), make([]float32, len(l.mixture))
	for g := range l.sources {
		target := truth{make([]float32, len(counted)), make([]float32, len(counted)), l.mixture}
		kernel.Multiply(target.cross, best.Row(g), l.mixture)
		kernel.Multiply(target.power, best.Row(g), target.cross)
		kernel.Fill(counted, 0.15)
		kernel.AddProduct(counted, earlier.Leaks.Row(g), earlier.Leaks.Row(g))
		all := kernel.Dot(l.mixture, counted)
		target.compare(p.First.Row(g), counted).learnAmong(l.g.Grad(p.First).Row(g), 0.2*each, all)
		target.compare(p.Second.Row(g), counted).learnAmong(l.g.Grad(p.Second).Row(g), each, all)
	}
}

// room learns to take out late reverberation, and gives the SDR of what is left.
func (l learner) room() float64 {
	shares := l.network.Dereverberate(l.g, l.features)
	rendered, slope := l.waveforms[0].compare(shares.Row(0)), l.g.Grad(shares).Row(0)
	rendered.learn(slope, 0.6, rendered.signal/roomCeiling)
	white := l.sources[0].compare(shares.Row(0), l.white)
	white.learn(slope, 0.2, white.signal/roomCeiling)
	return rendered.sdr()
}

// classes learns to find the voice, the drums and the bass with no marks. The whitened term is what
// makes cymbals count: they have little of a kit's power.
func (l learner) classes() {
	all, allWhite := kernel.Sum(l.mixture), kernel.Dot(l.mixture, l.white)
	for class, detected := range l.network.Detect(l.g, l.features) {
		t := l.example.classes[class]
		if t.power == nil {
			continue
		}
		// Where a class is all or none of the sound, a floor keeps the loss from chasing zero.
		weight, floor := 0.2, 0.01
		if scenes.Class(class) == scenes.Voice && l.kind == scenes.Song {
			weight, floor = 0.4, 0.002
		}
		slope := l.g.Grad(detected).Row(0)
		t.compare(detected.Row(0), nil).learn(slope, 0.75*weight, floor*all)
		t.compare(detected.Row(0), l.white).learn(slope, 0.5*weight, 0.01*allWhite)
	}
}
