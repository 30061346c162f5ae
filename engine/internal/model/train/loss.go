package main

import (
	"math"

	"stemsketch/internal/dsp/kernel"
)

// Ratios of power past which there is little more to gain, so that easy scenes do not take over.
const (
	ceiling     = 200  // 23 dB, of the fainter of a source and the rest over the distortion
	roomCeiling = 1000 // 30 dB, of the direct sound over the distortion
	ghostFloor  = 1e-4 // -40 dB, of a silent source's track over the mixture
)

// miss is how far a source's share of the mixture is from the source.
type miss struct {
	distortion, signal float64   // powers
	slope              []float32 // half the distortion's gradient in the share, by position
}

// learn adds to gradient that of scale·log(distortion + floor).
func (m miss) learn(gradient []float32, scale, floor float64) {
	kernel.AddScaled(gradient, m.slope, float32(2*scale/(m.distortion+floor+1e-20)))
}

// learnAmong is learn for a source of a mixture with some power. A loud source is already near its
// truth if nothing is done, so the floor follows whichever is fainter, the source or the rest.
func (m miss) learnAmong(gradient []float32, scale, mixture float64) {
	m.learn(gradient, scale, max(min(m.signal, mixture-m.signal), 0)/ceiling+2e-6*mixture)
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

// silences is 1 at the positions of the frames in which the source is 40 dB below the mixture, and else 0.
// It is nil if those hold less than a twentieth of the mixture's power.
func (t truth) silences() []float32 {
	silent := make([]float32, len(t.power))
	for at := 0; at < len(silent); at += bands {
		if kernel.Sum(t.power[at:at+bands]) < ghostFloor*kernel.Sum(t.mixture[at:at+bands]) {
			kernel.Fill(silent[at:at+bands], 1)
		}
	}
	if kernel.Dot(silent, t.mixture) < kernel.Sum(t.mixture)/20 {
		return nil
	}
	return silent
}

// meanSDR scores the sound that shares give: sources × positions.
func (e *example) meanSDR(shares kernel.Matrix) (mean float64) {
	for g := range shares.Rows {
		mean += e.waveforms[g].compare(shares.Row(g)).sdr() / float64(shares.Rows)
	}
	return mean
}

// emphasis is how much an example counts, given the mean SDR that the network reached on it. A loss in decibels, with
// its gradient clipped, would trade a rare ruin for many small gains. So an example that came out worse than
// leaving all the sound to the loudest source counts as many times as its error is greater: up to three, or six
// for a cautious answer.
func (e *example) emphasis(sdr float64) float64 {
	var all, loudest float64
	for _, w := range e.waveforms {
		all, loudest = all+w.signal, max(loudest, w.signal)
	}
	untouched := 10 * math.Log10(loudest/(all-loudest+1e-20)) / float64(len(e.waveforms)) // the other sources score 0 dB
	most := 3.0
	if e.cautious {
		most = 6
	}
	return min(math.Pow(10, max(untouched-sdr, 0)/10), most)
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
