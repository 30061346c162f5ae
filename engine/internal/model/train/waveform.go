package main

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/kernel"
)

// waveform is one source as the loss on its rendered sound needs it (Wang, Le Roux, Wang and Hershey,
// "End-to-End Speech Separation with Unfolded Iterative Phase Reconstruction"). Frames overlap, so part
// of a mask's error cancels in the synthesis, and masks that count on that give a cleaner sound.
type waveform struct {
	source, mixture []stft.Spectra // by channel, on the example's frames
	signal          float64        // the source's power
}

// compare measures the spectra of share·mixture - source once that has been synthesised. share is by position.
func (w waveform) compare(share []float32) miss {
	frames, bins := w.mixture[0].Re.Rows, w.mixture[0].Re.Cols
	window := 2 * (bins - 1)
	hop := window / completion.Overlap
	transform := stft.New(window)
	defer transform.Release()
	residual, samples := stft.NewSpectra(frames, bins), make([]float32, (frames-1)*hop+window)
	row, byBand := make([]float32, bins), make([]float32, bands)
	m := miss{signal: w.signal, slope: make([]float32, len(share))}
	for c, mixture := range w.mixture {
		source := w.source[c]
		for n := range frames {
			completion.SpreadBands(row, share[n*bands:])
			residual.Mask(mixture, n, row)
			addFrame(residual, source, n, -1)
		}
		// Synthesis and analysis are an orthogonal projection, so they also carry the gradient back.
		transform.Synthesise(samples, residual, hop)
		transform.Analyse(residual, samples, hop)
		for n := range frames {
			re, im := residual.Re.Row(n), residual.Im.Row(n)
			m.distortion -= kernel.Dot(re, source.Re.Row(n)) + kernel.Dot(im, source.Im.Row(n))
			kernel.Multiply(row, re, mixture.Re.Row(n))
			kernel.AddProduct(row, im, mixture.Im.Row(n))
			completion.SumBands(byBand, row)
			kernel.Add(m.slope[n*bands:][:bands], m.slope[n*bands:], byBand)
		}
	}
	m.distortion = max(m.distortion+kernel.Dot(m.slope, share), 0)
	return m
}
