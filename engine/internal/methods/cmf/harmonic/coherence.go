package harmonic

import (
	"math"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// TurnPerBin is how far the phase turns in one hop, in radians, for each bin of frequency.
const TurnPerBin = math.Pi / 2

// Frequencies returns the instantaneous frequency in every bin, from the advance of its phase over
// the frames on either side, pooled over the channels. Each lies within two bins of its own.
func Frequencies(channels []stft.Spectra) kernel.Matrix {
	frames, bins := channels[0].Re.Rows, channels[0].Re.Cols
	frequencies := kernel.NewMatrix(frames, bins)
	re, im, negative := make([]float32, bins), make([]float32, bins), make([]float32, bins)
	for n := range frames {
		clear(re)
		clear(im)
		clear(negative)
		for later := max(n, 1); later <= min(n+1, frames-1); later++ {
			for _, x := range channels { // x[later] · conj x[later-1]
				kernel.AddProduct(re, x.Re.Row(later), x.Re.Row(later-1))
				kernel.AddProduct(re, x.Im.Row(later), x.Im.Row(later-1))
				kernel.AddProduct(im, x.Im.Row(later), x.Re.Row(later-1))
				kernel.AddProduct(negative, x.Re.Row(later), x.Im.Row(later-1))
			}
		}
		row := frequencies.Row(n)
		for bin := range row {
			offset := math.Atan2(float64(im[bin]-negative[bin]), float64(re[bin]))/TurnPerBin - float64(bin)
			row[bin] = float32(float64(bin) + offset - 4*math.Round(offset/4))
		}
	}
	return frequencies
}

// Partial returns the multiple of a pitch that is nearest to a frequency.
func Partial(frequency, pitch float64) float64 { return max(math.Round(frequency/pitch), 1) * pitch }

// Tune returns the pitch near a rough one that best fits one frame's instantaneous frequencies.
// weights tells how surely and loudly each bin is the source's.
func Tune(rough float64, frequencies, weights []float32) float64 {
	pitch := rough
	for _, tolerance := range []float64{0.015, 0.005} { // parts of the pitch
		moment, mass := 1e-30*pitch, 1e-30
		for bin, f := range frequencies {
			k := max(math.Round(float64(f)/rough), 1)
			implied := float64(f) / k
			if miss := (implied/pitch - 1) / tolerance; math.Abs(miss) < 5 {
				weight := float64(weights[bin]) * k * k * math.Exp(-miss*miss/2)
				moment, mass = moment+weight*implied, mass+weight
			}
		}
		pitch = moment / mass
	}
	return pitch
}

// Coherence returns how closely each bin of a mixture keeps to a partial of a tuned track, from 0
// to 1, averaged over a few frames by the mixture's magnitudes. It tells apart partials a tenth of a
// bin from each other, which magnitudes cannot.
func Coherence(track []float64, frequencies, magnitudes kernel.Matrix) kernel.Matrix {
	closeness := kernel.NewMatrix(frequencies.Rows, frequencies.Cols)
	for n, pitch := range track {
		row := closeness.Row(n)
		for bin, x := range frequencies.Row(n) {
			f := float64(x)
			row[bin] = float32(-min(math.Abs(f-Partial(f, pitch))/(0.08+0.001*f), 20))
		}
		kernel.Exp(row, row)
		kernel.Multiply(row, row, magnitudes.Row(n))
	}
	const spread = 2
	coherence, total := Blur(closeness, spread), Blur(magnitudes, spread)
	for n := range track {
		kernel.Affine(total.Row(n), total.Row(n), 1, 1e-20)
		kernel.Divide(coherence.Row(n), coherence.Row(n), total.Row(n))
	}
	return coherence
}

// Blur returns m smoothed along time by a Gaussian whose deviation is so many frames.
func Blur(m kernel.Matrix, deviation int) kernel.Matrix {
	blurred := kernel.NewMatrix(m.Rows, m.Cols)
	for lag := -3 * deviation; lag <= 3*deviation; lag++ {
		x := float64(lag) / float64(deviation)
		weight := float32(math.Exp(-x*x/2) / (math.Sqrt(2*math.Pi) * float64(deviation)))
		for n := range m.Rows {
			kernel.AddScaled(blurred.Row(n), m.Row(min(max(n+lag, 0), m.Rows-1)), weight)
		}
	}
	return blurred
}
