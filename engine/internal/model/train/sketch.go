package main

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/annotator"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
)

// sketch has a simulated person mark the example. They box an event loosely, as a confined source,
// and leave a room unmarked.
func (e *example) sketch(a annotator.Annotator) {
	first := 0 // frame that may be marked
	if e.cells > 0 && (e.kind == scenes.Conversation || e.rng.Chance(0.8)) {
		first = e.frames - e.cells*contextFrames
		a.PerSecond = e.rng.Ratio(0.4, 1.2)
	}
	switch {
	case e.kind == scenes.Room:
		return
	case e.kind == scenes.Event:
		e.fit(annotator.Confine(e.rng, e.powerFrom(0), e.recorded()))
		return
	case e.kind == scenes.Conversation && e.rng.Chance(0.75):
		a.Solos, a.BoxesLoud, a.PerSecond = 1, false, a.PerSecond*scenes.Pick(e.rng, 0, 0, 0.5)
	case e.kind == scenes.Faint, e.kind == scenes.Hiss:
		a.Solos = scenes.Pick(e.rng, 0, 0.7, 1, 1)
	}
	e.fit(append(make(completion.Labels, first), a.Draw(e.rng, e.powerFrom(first))...))
}

// powerFrom gives each source's power from a frame on.
func (e *example) powerFrom(frame int) (power []kernel.Matrix) {
	for _, source := range e.sources {
		power = append(power, asPlane(source.power[frame*bands:]))
	}
	return power
}

// fit takes new labels, and fits the NMF to them.
func (e *example) fit(labels completion.Labels) {
	in := &method.Input{Sources: len(e.sources), Components: completion.Components, Restarts: completion.Restarts, Threads: 1}
	e.labels, e.fits = labels, e.sound.Fit(in, e.rng.Rand, labels)
}

// answer adds the answers to up to count of the questions that the product asks about shares (sources × positions).
func (e *example) answer(shares kernel.Matrix, count int) {
	labels := e.labels
	for range count {
		if question, worth := auto.Ask(shares, e.sound.Magnitude, labels); worth > 0 {
			labels = annotator.Reply(e.rng, labels, e.powerFrom(0), question)
		}
	}
	e.fit(labels)
}

// correct adds up to count marks on the mistakes in shares (sources × positions), as Sofiiuk, Petrov
// and Konushin do in "Reviving Iterative Training with Mask Guidance for Interactive Segmentation".
func (e *example) correct(shares kernel.Matrix, a annotator.Annotator, count int) {
	weights := make([]float32, shares.Rows) // as in a mean of decibels, each source's error counts alike
	for g, t := range e.sources {
		weights[g] = float32(1 / (t.compare(shares.Row(g), nil).distortion + 1e-20))
	}
	// mended is the error that goes at a position if a source's share becomes another.
	mended := func(g, at int, share float32) float32 {
		old := shares.Row(g)[at]
		return weights[g] * (old - share) * ((old+share)*e.mixture[at] - 2*e.sources[g].cross[at])
	}
	var claimed, denied []kernel.Matrix
	for g := range e.sources {
		claim, denial := newPlane(e.frames), newPlane(e.frames)
		for at, own := range shares.Row(g) {
			claim.Data[at], denial.Data[at] = mended(g, at, 1), mended(g, at, 0)
			for other := range e.sources {
				if other != g {
					claim.Data[at] += mended(other, at, 0)
					denial.Data[at] += mended(other, at, min(shares.Row(other)[at]/max(1-own, 1e-6), 1))
				}
			}
		}
		claimed, denied = append(claimed, claim), append(denied, denial)
	}
	e.fit(a.Correct(e.rng, e.labels, claimed, denied, count))
}

// recorded is the mixture's power as it was recorded: frames × bands.
func (e *example) recorded() kernel.Matrix {
	power := newPlane(e.frames)
	for n, gain := range e.gains {
		kernel.Affine(power.Row(n), e.mixture[n*bands:], 1/(gain*gain), 0)
	}
	return power
}
