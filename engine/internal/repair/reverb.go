package repair

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	// The first 50 ms of a room's response colour a voice and are kept. What comes later blurs it.
	earlyReverb = 0.05
	// Echoes are predicted from so many frames, from the second before on, which reach back half a second.
	predictionWindow, predictionLags = 0.048, 20
	decayWindow                      = 0.032
	reverbPart, reverbFade           = 30, 0.5 // seconds
	// Dry speech can fall by more than so many decibels in a tenth of a second. No room lets it.
	dryFall = 25
	// Sound with more than this part of its power in held notes is music.
	mostHeld = 0.06
)

// findReverb takes the late reverberation out of speech, in two steps. What can be predicted from earlier
// frames is subtracted (Nakatani and others, "Speech dereverberation based on variance-normalized delayed
// linear prediction"), and what is left is masked, as strongly as its decay calls for (Lebart, Boucher and
// Denbigh, "A new method based on spectral subtraction for speech dereverberation").
func findReverb(ctx context.Context, rec *audio.Recording) (*Fault, error) {
	rate := rec.Rate()
	type measures struct{ fall, held float64 }
	samples, err := eachPart(ctx, spread(whole(rec).cut(10*rate), 12), func(part span) (measures, error) {
		x, err := read(rec, part)
		return measures{fastestFall(x, rate), heldShare(x, rate)}, err
	})
	var falls, held []float64
	for _, m := range samples {
		if m.fall > 0 {
			falls, held = append(falls, m.fall), append(held, m.held)
		}
	}
	none := noFault(rec, sketch.Reverb)
	if err != nil || falls == nil || quantile(falls, 0.5) > dryFall {
		return none, err
	}
	if quantile(held, 0.5) > mostHeld {
		// A held note follows from its past as an echo does, and would be taken for one.
		none.Description = "no reverb that can be told from the held notes"
		return none, nil
	}
	pieces, fade := crossfaded(whole(rec).cut(reverbPart*rate), samplesIn(reverbFade, rate))
	return newFault(rec, sketch.Reverb, "the reverb of a room", placesOf(pieces, 0, rate, allFrequencies), pieces, func(i int) ([][]float32, error) {
		long, short := gridFor(rate, predictionWindow, 2), gridFor(rate, decayWindow, 4)
		inner := short.around(pieces[i], short.framesIn(0.3))
		outer := long.around(inner, predictionLags+2)
		x, err := read(rec, outer)
		if err != nil {
			return nil, err
		}
		drier := long.synthesise(withoutEchoes(long.analyse(x)), inner.shifted(-outer.From))
		for c := range x {
			x[c] = x[c][inner.From-outer.From:][:inner.len()]
		}
		spectra := short.analyse(drier)
		applyMask(spectra, earlyShares(powerOf(spectra...), powerOf(short.analyse(x)...), short, latePart(x, drier, rate)))
		fault := short.synthesise(spectra, pieces[i].shifted(-inner.From))
		for c, dry := range fault {
			kernel.Affine(dry, dry, -1, 0)
			kernel.Add(dry, dry, x[c][pieces[i].From-inner.From:])
		}
		fade(fault, i)
		return fault, nil
	}), nil
}

// withoutEchoes subtracts from each channel what its own past and its neighbour's predict. Errors are
// weighted by the inverse of the estimated dry power, which favours a result with deep pauses.
func withoutEchoes(spectra []stft.Spectra) []stft.Spectra {
	frames, bins := spectra[0].Re.Rows, spectra[0].Re.Cols
	lags, caution := count(span{2, 2 + predictionLags}), make([]float64, predictionLags)
	for i := range caution {
		caution[i] = 30
	}
	caution[0] = 300 // that frame overlaps the early response
	heard := make([]tracks, len(spectra))
	for c := range heard {
		heard[c] = tracksOf(spectra[c])
	}
	fitter, weights := newEchoFitter(lags, min(len(heard), 2), frames), make([]float32, frames)
	for c := range heard {
		dry := tracksOf(spectra[c])
		for range 3 {
			power := powerOf(stft.Spectra{Re: dry.re, Im: dry.im}) // bins × frames
			near := smoothed(power, 1, 1)
			for bin := range bins {
				sources := []track{heard[c].at(bin), heard[(c+1)%len(heard)].at(bin)}[:min(len(heard), 2)]
				kernel.Add(weights, power.Row(bin), near.Row(bin))
				kernel.Affine(weights, weights, 0.5, 1e-3*float32(kernel.Sum(power.Row(bin)))/float32(frames)+1e-16)
				kernel.Fill(near.Row(bin), 1)
				kernel.Divide(weights, near.Row(bin), weights)
				fitter.subtract(dry.at(bin), sources[0], sources, fitter.fit(sources[0], sources, weights, caution))
			}
		}
		spectra[c] = dry.spectra()
	}
	return spectra
}

// latePart estimates how strong the reverberation is that prediction left in drier: the stronger, the more was
// predicted and the slower the sound can fall. The line was fitted to speech in 35 measured rooms.
func latePart(heard, drier [][]float32, rate int) float32 {
	all, predicted := tinyPower, tinyPower
	for c, x := range heard {
		own := kernel.Dot(x, x)
		all, predicted = all+own, predicted+max(own-2*kernel.Dot(x, drier[c])+kernel.Dot(drier[c], drier[c]), 0)
	}
	return float32(min(math.Pow(10, 2.05-0.106*decibels(all/predicted)-0.11*fastestFall(heard, rate)), 1))
}

// earlyShares is a Wiener mask against the late reverberation, whose power is taken to be a part of what was
// heard a little earlier.
func earlyShares(power, heard kernel.Matrix, g grid, part float32) kernel.Matrix {
	shares, late, sum := smoothed(power, 1, 0), make([]float32, power.Cols), make([]float32, power.Cols)
	near, lag := smoothed(power, 2, 1), g.framesIn(earlyReverb)
	for n := range shares.Rows {
		kernel.Affine(late, late, 0.8, tinyPower)
		kernel.AddScaled(late, heard.Row(max(n-lag, 0)), 0.2*part)
		row := shares.Row(n)
		kernel.Add(row, row, near.Row(n))
		kernel.Affine(row, row, 0.5, 0)
		kernel.Add(sum, row, late)
		kernel.Divide(row, row, sum)
		kernel.Clamp(row, row, 0.1, 1)
	}
	return shares
}

// fastestFall is the decibels by which loud sound falls in a tenth of a second when it falls fastest, which is
// when its source stops and only the room is heard. It is the median over six bands of speech, and 0 in silence.
func fastestFall(x [][]float32, rate int) float64 {
	g := gridFor(rate, predictionWindow, 2)
	power, lag := powerOf(g.analyse(x)...), int(math.Round(0.1*float64(rate)/float64(g.hop)))
	frames := slices.DeleteFunc(soundingFrames(power), func(n int) bool { return n+lag >= power.Rows })
	if len(frames) < 5*lag {
		return 0
	}
	var byBand []float64
	for low := 250.0; low < 3000; low += 480 {
		level := func(n int) float64 { return decibels(kernel.Sum(power.Row(n)[g.bin(low):g.bin(low+480)]) + tinyPower) }
		var levels, falls []float64
		for _, n := range frames {
			levels = append(levels, level(n))
		}
		loud := quantile(levels, 0.6)
		for _, n := range frames {
			if level(n) >= loud {
				falls = append(falls, level(n)-level(n+lag))
			}
		}
		byBand = append(byBand, quantile(falls, 0.92))
	}
	return quantile(byBand, 0.5)
}

// heldShare is the part of the power that lies in partials which keep their frequency and level for a quarter of a second.
func heldShare(x [][]float32, rate int) float64 {
	const frames = 10
	g := gridFor(rate, predictionWindow, 2)
	held, all := 0.0, tinyPower
	for _, s := range g.analyse(x) {
		for first := 0; first+frames < s.Re.Rows; first += frames / 2 {
			for bin := range g.bin(2000) {
				var turn complex128
				var power float64
				for n := first; n < first+frames; n++ {
					a, b := cellOf(s, n, bin), cellOf(s, n+1, bin)
					turn += b * cmplx.Conj(a)
					power += real(a*cmplx.Conj(a)+b*cmplx.Conj(b)) / 2
				}
				all += power
				if cmplx.Abs(turn) > 0.95*power {
					held += power
				}
			}
		}
	}
	return held / all
}
