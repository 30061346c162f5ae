package repair

import (
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	// leastGain is what is left of noise where nothing else sounds: -24 dB. An even remnant hides the specks
	// that chance lets through, which would otherwise warble.
	leastGain = 0.063
	// memory is how much of the estimate of the sound's power is carried from frame to frame.
	memory     = 0.9
	noisePiece = 4    // seconds
	noiseRunUp = 0.25 // seconds in which that estimate settles
)

// noiseWindows are in seconds. The results under each are averaged: the short one keeps attacks and
// consonants, the long one reaches between partials, and their chance errors differ.
var noiseWindows = []float64{0.032, 0.11}

func noiseGrids(rate int) (grids []grid) {
	for _, seconds := range noiseWindows {
		grids = append(grids, gridFor(rate, seconds, 4))
	}
	return grids
}

// findNoise learns a steady noise from the pauses, or from examples of it if there are any, and takes it
// out of a span and a band.
func findNoise(ctx context.Context, rec *audio.Recording, examples []span, where span, band sketch.Span[sketch.Hertz]) (*Fault, error) {
	profile, err := learnNoise(ctx, rec, examples)
	if err != nil || profile == nil {
		return noFault(rec, sketch.Noise), err
	}
	return noiseFault(rec, profile, where, band), nil
}

// NoiseFloor returns the noise of a recording if ranges hold nothing but a steady noise, which lies well below
// the rest and goes on under all of it. Otherwise it returns nil.
func NoiseFloor(ctx context.Context, rec *audio.Recording, ranges []sketch.Span[sketch.Seconds]) (*Fault, error) {
	// Most ranges are speech or music, which a look at them alone can tell.
	examples := spansOf(rec, ranges)
	blocks, err := measureBlocks(ctx, rec, spread(blocksOf(examples, samplesIn(noiseBlock, rec.Rate())), 8), bandEdges(noiseGrids(rec.Rate())[0]))
	if err != nil || len(blocks) == 0 || slices.ContainsFunc(blocks, func(b block) bool { return math.Abs(b.level-blocks[0].level) > 3 }) {
		return nil, err
	}
	profile, err := learnNoise(ctx, rec, examples)
	if err != nil || profile == nil || profile.steady < 0.8 || profile.depth < 15 {
		return nil, err
	}
	return noiseFault(rec, profile, whole(rec), allFrequencies), nil
}

func noiseFault(rec *audio.Recording, profile *noiseProfile, where span, band sketch.Span[sketch.Hertz]) *Fault {
	description := fmt.Sprintf("steady noise %.0f dB below the sound", max(profile.depth, 0))
	pieces := where.cut(noisePiece * rec.Rate())
	places := placesOf([]span{where}, 0, rec.Rate(), band)
	return newFault(rec, sketch.Noise, description, places, pieces, func(i int) (sum [][]float32, err error) {
		for view, g := range noiseGrids(rec.Rate()) {
			around := g.around(pieces[i], g.framesIn(noiseRunUp))
			x, err := read(rec, around)
			if err != nil {
				return nil, err
			}
			spectra := g.analyse(x)
			shares := noiseShares(spectra, profile.power[view], 1/float32(len(noiseWindows)))
			shares.ColRange(0, g.bin(float64(band.From))).Clear()
			if above := g.bin(float64(band.To)) + 1; above < g.bins() {
				shares.ColRange(above, g.bins()).Clear()
			}
			applyMask(spectra, shares)
			noise := g.synthesise(spectra, pieces[i].shifted(-around.From))
			for c := range sum {
				kernel.Add(noise[c], noise[c], sum[c])
			}
			sum = noise
		}
		softenEnds(sum, pieces[i], where, rec)
		return sum, nil
	})
}

// noiseShares returns, times scale, the share of each cell that is noise (frames × bins). noise is its power
// by channel and bin. All channels have one mask, so that nothing moves between the speakers.
func noiseShares(spectra []stft.Spectra, noise [][]float32, scale float32) kernel.Matrix {
	ratios, total := powerOf(spectra...), make([]float32, len(noise[0]))
	kernel.Fill(total, tinyPower)
	for _, channel := range noise {
		kernel.Add(total, total, channel)
	}
	for n := range ratios.Rows {
		kernel.Divide(ratios.Row(n), ratios.Row(n), total)
		kernel.Clamp(ratios.Row(n), ratios.Row(n), 0, 1e9)
	}
	shares, presence := clearness(ratios), smoothed(ratios, 4, 3)
	for n := range shares.Rows {
		row := shares.Row(n)
		// A cell whose whole neighbourhood is no louder than noise is a speck of chance.
		kernel.Affine(total, presence.Row(n), 0.7, -1.35)
		kernel.Clamp(total, total, 0, 1)
		kernel.Multiply(row, row, total)
		kernel.Affine(row, row, 1, 1)
		kernel.Fill(total, scale)
		kernel.Divide(row, total, row)
		kernel.Clamp(row, row, 0, (1-leastGain)*scale)
	}
	return shares
}

// clearness estimates the power of the sound in each cell over that of the noise, from the same ratio for
// the two together. It is the decision-directed estimate (Ephraim and Malah, "Speech enhancement using a
// minimum mean-square error short-time spectral amplitude estimator"), run forward and backward so that it
// lags behind neither an attack nor an end.
func clearness(ratios kernel.Matrix) kernel.Matrix {
	sum, excess := kernel.NewMatrix(ratios.Rows, ratios.Cols), smoothed(ratios, 0, 1)
	for n := range excess.Rows {
		kernel.Affine(excess.Row(n), excess.Row(n), 1-memory, -(1 - memory))
		kernel.Clamp(excess.Row(n), excess.Row(n), 0, 1e9)
	}
	carried, gain := make([]float32, ratios.Cols), make([]float32, ratios.Cols)
	for _, backward := range []bool{false, true} {
		clear(carried)
		for i := range ratios.Rows {
			n := i
			if backward {
				n = ratios.Rows - 1 - i
			}
			kernel.Affine(carried, carried, memory, 1e-4) // the offset keeps it from becoming denormal
			kernel.Add(carried, carried, excess.Row(n))
			kernel.AddScaled(sum.Row(n), carried, 0.5)
			kernel.Affine(gain, carried, 1, 1)
			kernel.Divide(gain, carried, gain)
			kernel.Multiply(gain, gain, gain)
			kernel.Multiply(carried, gain, ratios.Row(n))
		}
	}
	return sum
}
