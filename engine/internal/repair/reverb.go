package repair

import (
	"context"
	"math"
	"math/cmplx"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const (
	// Echoes are predicted from so many frames, from the second before on, which reach back half a second.
	predictionWindow, predictionLags = 0.048, 20
	reverbPart, reverbFade           = 30, 0.5 // seconds
	reverbContext                    = 1       // seconds that the model hears on either side of a part
	shortestRoom                     = 0.5     // seconds; less sound than this cannot show a decay
	// Sound with more than this part of its power in held notes is music.
	mostHeld = 0.06
	// Sound is left alone if the model finds less late reverberation than this in it, in decibels of its power. Held
	// notes resemble reverberation, so on music the model must find far more before taking it out does good.
	leastInSpeech, leastInMusic = -30, -13
)

// findReverb takes out the late reverberation, which the learned model finds. The first 50 ms of a room's response only
// colour a sound, and are kept. From speech, what can be predicted from earlier frames is subtracted first (Nakatani and
// others, "Speech dereverberation based on variance-normalized delayed linear prediction"). Music is spared that, since a
// held note follows from its past as an echo does.
func findReverb(ctx context.Context, rec *audio.Recording) (*Fault, error) {
	late, isMusic, err := measureRoom(ctx, rec)
	none := noFault(rec, sketch.Reverb)
	switch {
	case err != nil || late < leastInSpeech:
		return none, err
	case isMusic && late < leastInMusic:
		none.Description = "no reverb that can be told from the held notes"
		return none, nil
	}
	rate := rec.Rate()
	pieces, fade := crossfaded(whole(rec).cut(reverbPart*rate), samplesIn(reverbFade, rate))
	return newFault(rec, sketch.Reverb, "the reverb of a room", placesOf(pieces, 0, rate, allFrequencies), pieces, func(i int) ([][]float32, error) {
		g := gridFor(rate, predictionWindow, 2)
		outer := g.around(pieces[i].widened(samplesIn(reverbContext, rate)), predictionLags+2)
		x, err := read(rec, outer)
		if err != nil {
			return nil, err
		}
		drier, own := x, pieces[i].shifted(-outer.From)
		if !isMusic {
			drier = g.synthesise(withoutEchoes(g.analyse(x)), span{0, outer.len()})
		}
		// A piece is rendered for whoever reads it next, so it is not tied to one caller's context.
		direct, err := directSound(context.WithoutCancel(ctx), drier, rate, own)
		if err != nil {
			return nil, err
		}
		fault := buffer.Slice(x, own.From, own.To)
		buffer.AddScaled(fault, direct, -1)
		fade(fault, i)
		return fault, nil
	}), nil
}

// measureRoom samples a recording. late is the median power of the reverberation that the model finds, in decibels of
// the sound's, and is -Inf for silence.
func measureRoom(ctx context.Context, rec *audio.Recording) (late float64, isMusic bool, err error) {
	type measures struct{ power, latePower, held float64 }
	rate := rec.Rate()
	samples, err := eachPart(ctx, spread(whole(rec).cut(10*rate), 12), func(part span) (m measures, err error) {
		x, err := read(rec, part)
		if err != nil || part.len() < samplesIn(shortestRoom, rate) {
			return m, err
		}
		direct, err := directSound(ctx, x, rate, span{0, part.len()})
		for c, dry := range direct {
			kernel.AddScaled(dry, x[c], -1)
			m.power, m.latePower = m.power+kernel.Dot(x[c], x[c]), m.latePower+kernel.Dot(dry, dry)
		}
		m.held = heldShare(x, rate)
		return m, err
	})
	var lates, helds []float64
	for _, m := range samples {
		if m.power > tinyPower {
			lates, helds = append(lates, decibels(m.latePower/m.power)), append(helds, m.held)
		}
	}
	if err != nil || lates == nil {
		return math.Inf(-1), false, err
	}
	return quantile(lates, 0.5), quantile(helds, 0.5) > mostHeld, nil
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

// directSound is a part of some sound without the late reverberation that the learned model finds in it.
func directSound(ctx context.Context, x [][]float32, rate int, part span) ([][]float32, error) {
	rec := audio.FromSamples(rate, x)
	grid := completion.GridFor(rate, rec.Len())
	in := &method.Input{Recording: rec, Grid: grid, Bins: grid.Bins(), Sources: 2}
	masks, err := auto.MasksBy(ctx, in, func(b auto.Encoded) (kernel.Matrix, error) {
		return b.Network.Dereverberate(b.Graph, b.Features).Matrix, nil
	})
	if err != nil {
		return nil, err
	}
	direct, both := buffer.New(rec.Channels(), part.len()), make([]float32, 2*grid.Bins())
	return direct, stft.Filter(direct, rec, part.From, grid.Window, grid.Hop, func(gains []float32, frame int) {
		masks(both, frame)
		copy(gains, both)
	})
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
