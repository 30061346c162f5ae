package main

import (
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
)

// bestShares is the shares, each from 0 to 1, that leave the least error: sources × positions.
func (e *example) bestShares() kernel.Matrix {
	best, mixture := kernel.NewMatrix(len(e.sources), len(e.mixture)), make([]float32, len(e.mixture))
	kernel.Clamp(mixture, e.mixture, 1e-25, math.MaxFloat32)
	for g, source := range e.sources {
		kernel.Divide(best.Row(g), source.cross, mixture)
		kernel.Clamp(best.Row(g), best.Row(g), 1e-6, 1)
	}
	method.ToShares(best)
	return best
}

// spoiledShares is what another separator might give, from nearly perfect to poor. It misjudges each
// source's power, smears it, and here and there gives a part of one source to another.
func (e *example) spoiledShares() kernel.Matrix {
	rng, sources := e.rng, len(e.sources)
	badness := rng.Ratio(0.15, 1.3)
	shares, moved := kernel.NewMatrix(sources, len(e.mixture)), make([]float32, len(e.mixture))
	smear := float32(rng.Ratio(0.01, 0.5) * badness)
	for g, source := range e.sources {
		power := shares.Row(g)
		kernel.Affine(power, source.power, 1, 1e-20)
		for _, step := range []int{1, bands} {
			kernel.AddScaled(power[step:], source.power, smear)
			kernel.AddScaled(power[:len(power)-step], source.power[step:], smear)
		}
		misjudged := smoothNoise(rng, e.frames, rng.Whole(1, 3), rng.Whole(1, 3), badness*rng.Between(0.3, 1.5))
		kernel.Add(misjudged, misjudged, smoothNoise(rng, e.frames, rng.Whole(4, 40), rng.Whole(6, 90), badness*rng.Between(0.3, 1.5)))
		kernel.Exp(misjudged, misjudged)
		kernel.Multiply(power, power, misjudged)
	}
	if rng.Chance(0.4) { // masks of magnitudes are softer than those of power
		kernel.Sqrt(shares.Data, shares.Data)
	}
	method.ToShares(shares)
	best, exact := e.bestShares(), float32(scenes.Pick(rng, 0, rng.Float64())*max(1-badness, 0)) // a separator of waveforms knows the phases
	for g := range sources {
		kernel.Affine(shares.Row(g), shares.Row(g), 1-exact, 0)
		kernel.AddScaled(shares.Row(g), best.Row(g), exact)
	}
	for g := range sources {
		// The part that leaks is a sigmoid of noise, which is patchy in time and in register.
		part := smoothNoise(rng, e.frames, rng.Whole(4, 30), scenes.Pick(rng, bands, rng.Whole(8, 100)), rng.Between(1, 3))
		kernel.Affine(part, part, 1, float32(rng.Between(5, 8)-3.5*badness))
		kernel.Exp(part, part)
		kernel.Affine(part, part, 1, 1)
		kernel.Divide(moved, shares.Row(g), part)
		kernel.AddScaled(shares.Row(g), moved, -1)
		kernel.AddScaled(shares.Row((g+rng.Whole(1, sources-1))%sources), moved, 1)
	}
	return shares
}

// smoothNoise is a plane of about a size that runs straight between independent values so many frames and bands apart.
func smoothNoise(rng scenes.Random, frames, frameStep, bandStep int, size float64) []float32 {
	row := func() []float32 {
		values, next := make([]float32, bands), float32(size*rng.NormFloat64())
		var last float32
		for b := range values {
			if b%bandStep == 0 {
				last, next = next, float32(size*rng.NormFloat64())
			}
			values[b] = last + (next-last)*float32(b%bandStep)/float32(bandStep)
		}
		return values
	}
	plane, next := newPlane(frames), row()
	var last []float32
	for n := range frames {
		if n%frameStep == 0 {
			last, next = next, row()
		}
		along := float32(n%frameStep) / float32(frameStep)
		kernel.Affine(plane.Row(n), last, 1-along, 0)
		kernel.AddScaled(plane.Row(n), next, along)
	}
	return plane.Data
}

// markLeaks has a simulated person mark so many leaks of an estimate, and takes its labels for the example's.
func (e *example) markLeaks(shares kernel.Matrix, count int) *completion.Earlier {
	earlier := &completion.Earlier{Shares: shares, Leaks: sketches.MarkLeaks(e.rng, shares, e.bestShares(), e.mixture, count)}
	e.fit(earlier.Labels())
	e.guide.Earlier = earlier
	return earlier
}

// applyLeaks gives the earlier shares with what the leak marks move, given the network's mended ones: under
// a mark its giver may only lose, and its taker gets that.
func applyLeaks(earlier *completion.Earlier, mended kernel.Matrix) kernel.Matrix {
	shares := earlier.Shares.Clone()
	for at := range shares.Cols {
		giver, taker := -1, -1
		for g := range shares.Rows {
			if leak := earlier.Leaks.Row(g)[at]; leak < 0 {
				giver = g
			} else if leak > 0 {
				taker = g
			}
		}
		if giver >= 0 && taker >= 0 {
			moved := max(shares.Row(giver)[at]-mended.Row(giver)[at], 0)
			shares.Row(giver)[at] -= moved
			shares.Row(taker)[at] += moved
		}
	}
	return shares
}
