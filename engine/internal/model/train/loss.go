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

// miss is how far a source's share of the mixture is from the source.
type miss struct {
	distortion, signal float64   // powers
	slope              []float32 // half the distortion's gradient in the share, by position
}

// learn adds to gradient that of scale·log(distortion + floor).
func (m miss) learn(gradient []float32, scale, floor float64) {
	kernel.AddScaled(gradient, m.slope, float32(2*scale/(m.distortion+m.signal/ceiling+floor+1e-12)))
}

// sdr is the ratio of signal to distortion in decibels.
func (m miss) sdr() float64 { return 10 * math.Log10((m.signal+1e-20)/(m.distortion+1e-20)) }

// truth is one source as the loss on spectra needs it, by position.
type truth struct{ power, cross, mixture []float32 }

// compare measures Σ weight·|source - share·mixture|², exactly, since a share holds for a whole band.
// weight may be nil.
func (t truth) compare(share, weight []float32) miss {
	m := miss{signal: kernel.Sum(t.power), slope: make([]float32, len(share))}
	kernel.Multiply(m.slope, share, t.mixture)
	kernel.AddScaled(m.slope, t.cross, -1)
	weighted := share
	if weight != nil {
		weighted, m.signal = make([]float32, len(share)), kernel.Dot(t.power, weight)
		kernel.Multiply(weighted, share, weight)
	}
	m.distortion = max(m.signal+kernel.Dot(m.slope, weighted)-kernel.Dot(t.cross, weighted), 0)
	if weight != nil {
		kernel.Multiply(m.slope, m.slope, weight)
	}
	return m
}

// meanSDR scores the sound that shares give: sources × positions.
func (e *example) meanSDR(shares kernel.Matrix) (mean float64) {
	for g := range shares.Rows {
		mean += e.waveforms[g].compare(shares.Row(g)).sdr() / float64(shares.Rows)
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
			t.compare(first.Row(source), nil).learn(g.Grad(first).Row(source), 0.2*each, floor)
			t.compare(second.Row(source), white).learn(g.Grad(second).Row(source), 0.25*each, 0)
			e.waveforms[source].compare(second.Row(source)).learn(g.Grad(second).Row(source), each, floor)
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
		t.compare(detected.Row(0), nil).learn(g.Grad(detected).Row(0), weight, classFloor)
	}
	sdr := e.meanSDR(shares)
	g.Backward()
	return sdr
}
