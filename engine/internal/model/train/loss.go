package main

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/annotator"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
)

// ceiling is the ratio of signal to distortion (23 dB) past which there is little more to gain, so
// that easy scenes do not take over.
const ceiling = 200

// truth is one source as the loss needs it, by position.
type truth struct{ power, cross, mixture []float32 }

// distortion is Σ weight·|source - share·mixture|², exactly, since a share holds for a whole band.
// slope is half its gradient in the share. weight may be nil.
func (t truth) distortion(share, weight []float32) (distortion, signal float64, slope []float32) {
	slope = make([]float32, len(share))
	kernel.Multiply(slope, share, t.mixture)
	kernel.AddScaled(slope, t.cross, -1)
	weighted := share
	signal = kernel.Sum(t.power)
	if weight != nil {
		weighted, signal = make([]float32, len(share)), kernel.Dot(t.power, weight)
		kernel.Multiply(weighted, share, weight)
	}
	distortion = max(signal+kernel.Dot(slope, weighted)-kernel.Dot(t.cross, weighted), 0)
	if weight != nil {
		kernel.Multiply(slope, slope, weight)
	}
	return distortion, signal, slope
}

// learn adds to gradient that of scale·log(distortion + floor).
func (t truth) learn(gradient, share, weight []float32, scale, floor float64) {
	distortion, signal, slope := t.distortion(share, weight)
	kernel.AddScaled(gradient, slope, float32(2*scale/(distortion+signal/ceiling+floor+1e-12)))
}

// sdr is the ratio of signal to distortion in decibels.
func (t truth) sdr(share []float32) float64 {
	distortion, signal, _ := t.distortion(share, nil)
	return 10 * math.Log10((signal+1e-20)/(distortion+1e-20))
}

// meanSDR scores shares: sources × positions.
func (e *example) meanSDR(shares kernel.Matrix) (mean float64) {
	for g := range shares.Rows {
		mean += e.sources[g].sdr(shares.Row(g)) / float64(shares.Rows)
	}
	return mean
}

// whitening weighs each position so that quiet bands, which the ear hears and SDR does not, count.
func (e *example) whitening() []float32 {
	mixture, weight := kernel.Packed(e.mixture, len(e.mixture)/bands, bands), make([]float32, len(e.mixture))
	for n := range mixture.Rows {
		kernel.Add(weight[:bands], weight, mixture.Row(n))
	}
	floor := 1e-3 * kernel.Sum(weight[:bands]) / bands
	for b, x := range weight[:bands] {
		weight[b] = float32(math.Pow(float64(x)+floor+1e-12, -0.8))
	}
	for n := 1; n < mixture.Rows; n++ {
		copy(weight[n*bands:], weight[:bands])
	}
	return weight
}

// learnFrom runs the network on an example's sketch, and if it is to be corrected, again with marks on
// the network's own mistakes or answers to its questions. It adds the loss's gradient to the graph's, and
// gives the first mean SDR.
func learnFrom(g *nn.Graph, network *completion.Network, e *example, corrected bool) float64 {
	defer g.Reset()
	features := e.encode(g, network)
	white, floor := e.whitening(), 1e-5*kernel.Sum(e.mixture)
	complete := func(weight float64) kernel.Matrix {
		first, second := network.Complete(g, e.sound, features, e.labels, e.fits)
		each := weight / float64(len(e.sources))
		for source, t := range e.sources {
			t.learn(g.Grad(first).Row(source), first.Row(source), nil, 0.2*each, floor)
			t.learn(g.Grad(second).Row(source), second.Row(source), nil, each, floor)
			t.learn(g.Grad(second).Row(source), second.Row(source), white, 0.25*each, 0)
		}
		return second.Matrix
	}
	weight := 1.0
	if corrected {
		weight = 0.7
	}
	shares := complete(weight)
	if corrected {
		if e.rng.Chance(0.15) {
			e.answer(shares, e.rng.Whole(2, 6))
		} else {
			e.correct(shares, annotator.NewCorrector(e.rng), int(e.rng.Ratio(1, 1+float64(len(e.labels))/14)))
		}
		complete(weight)
	}
	for class, detected := range network.Detect(g, features) {
		t := e.classes[class]
		if t.power == nil {
			continue
		}
		// Where a class is all or none of the sound, a floor keeps the loss from chasing zero.
		weight, classFloor := 0.2, 0.01*kernel.Sum(e.mixture)
		if scenes.Class(class) == scenes.Voice && e.kind == scenes.Song {
			weight, classFloor = 0.4, floor
		}
		t.learn(g.Grad(detected).Row(0), detected.Row(0), nil, weight, classFloor)
	}
	sdr := e.meanSDR(shares)
	g.Backward()
	return sdr
}
