package main

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/kernel"
)

// sketch has a simulated person mark the example. They leave a room unmarked.
func (e *example) sketch(a sketches.Style) {
	first := 0 // frame that may be marked
	if e.cells > 0 && (e.kind == scenes.Conversation || e.rng.Chance(0.8)) {
		first = e.frames - e.cells*contextFrames
		a.PerSecond = e.rng.Ratio(0.4, 1.2)
	}
	switch {
	case e.kind == scenes.Room:
		return
	case e.kind.IsRemoval():
		e.boxToRemove()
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
	e.guide = completion.Guide{Labels: labels, Fits: e.sound.Fit(in, e.rng.Rand, labels), Removal: e.kind.IsRemoval()}
}

// answer adds the answers to up to count of the questions that the product asks about shares (sources × positions).
func (e *example) answer(shares kernel.Matrix, count int) {
	labels := e.guide.Labels
	for range count {
		if question, worth := auto.Ask(shares, e.sound.Magnitude, labels); worth > 0 {
			labels = sketches.Reply(e.rng, labels, e.powerFrom(0), question)
		}
	}
	e.fit(labels)
}

// correct adds up to count marks on the mistakes in shares (sources × positions), as Sofiiuk, Petrov
// and Konushin do in "Reviving Iterative Training with Mask Guidance for Interactive Segmentation".
func (e *example) correct(shares kernel.Matrix, a sketches.Style, count int) {
	// miss is the power by which a source is wrong with some share of each position.
	miss := func(g int, share func(at int) float32) kernel.Matrix {
		plane, t := newPlane(e.frames), e.sources[g]
		for at := range plane.Data {
			s := share(at)
			plane.Data[at] = t.power[at] + s*(s*e.mixture[at]-2*t.cross[at])
		}
		return plane
	}
	var misses, others, denied []kernel.Matrix
	for g := range e.sources {
		misses = append(misses, miss(g, func(at int) float32 { return shares.Row(g)[at] }))
		others = append(others, miss(g, func(int) float32 { return 1 }))
	}
	for g := range e.sources { // if it is denied a position, the other sources keep their proportions
		denial := newPlane(e.frames)
		for h, now := range misses {
			then := asPlane(e.sources[h].power)
			if h != g {
				then = miss(h, func(at int) float32 { return min(shares.Row(h)[at]/max(1-shares.Row(g)[at], 1e-6), 1) })
			}
			kernel.AddScaled(denial.Data, now.Data, annotator.Weight(now))
			kernel.AddScaled(denial.Data, then.Data, -annotator.Weight(now))
		}
		denied = append(denied, denial)
	}
	claimed := annotator.Corrections(e.powerFrom(0), others, misses)
	e.fit(a.Correct(e.rng, e.guide.Labels, claimed, denied, count))
}

// recorded is the mixture's power as it was recorded: frames × bands.
func (e *example) recorded() kernel.Matrix {
	power := newPlane(e.frames)
	for n, gain := range e.gains {
		kernel.Affine(power.Row(n), e.mixture[n*bands:], 1/(gain*gain), 0)
	}
	return power
}
