package experiment

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/bsseval"
	"stemsketch/internal/dsp/kernel"
)

// criteria names what scorer.score returns.
var criteria = []string{"SDR", "SIR", "SAR"}

// scorer scores estimates of one clip with BSS Eval.
type scorer struct {
	Clip
	reference *bsseval.Reference
}

func newScorer(c Clip) (scorer, error) {
	reference, err := bsseval.NewReference(c.recordings(c.Sources))
	return scorer{c, reference}, err
}

func (c Clip) recordings(sounds []Sound) (recordings []*audio.Recording) {
	for _, sound := range sounds {
		recordings = append(recordings, audio.FromSamples(c.Rate, sound))
	}
	return recordings
}

// score gives the mean of each criterion over the sources.
func (s scorer) score(estimates []Sound) ([]float64, error) {
	scores, err := s.reference.Score(s.recordings(estimates))
	means := make([]float64, len(criteria))
	for _, source := range scores {
		for i, x := range []float64{source.SDR, source.SIR, source.SAR} {
			means[i] += x / float64(len(scores))
		}
	}
	return means, err
}

// separate runs the engine and scores its result.
func (s scorer) separate(ctx context.Context, sk *sketch.Sketch, settings engine.Settings) ([]float64, error) {
	estimates, err := s.Separate(ctx, sk, settings)
	if err != nil {
		return nil, err
	}
	return s.score(estimates)
}

// sdr is BSS Eval's image SDR, which needs no projection.
func sdr(truth, estimate Sound) float64 {
	var signal, noise float64
	difference := make([]float32, len(truth[0]))
	for c := range truth {
		copy(difference, truth[c])
		kernel.AddScaled(difference, estimate[c], -1)
		signal, noise = signal+kernel.Dot(truth[c], truth[c]), noise+kernel.Dot(difference, difference)
	}
	return 10 * math.Log10((signal+1e-30)/(noise+1e-30))
}

// meanSDR is the mean over the sources, with the estimates in their order.
func (c Clip) meanSDR(estimates []Sound) (mean float64) {
	for g, truth := range c.Sources {
		mean += sdr(truth, estimates[g]) / float64(len(c.Sources))
	}
	return mean
}

// paired orders the estimates of a method that was given no names, for the best mean SDR.
func (c Clip) paired(estimates []Sound) []Sound {
	n := len(estimates)
	sdrs := make([]float64, n*n)
	for i := range sdrs {
		sdrs[i] = sdr(c.Sources[i/n], estimates[i%n])
	}
	best, ordered := math.Inf(-1), make([]Sound, n)
	for _, order := range combin.Permutations(n, n) {
		var total float64
		for g, e := range order {
			total += sdrs[g*n+e]
		}
		if total > best {
			best = total
			for g, e := range order {
				ordered[g] = estimates[e]
			}
		}
	}
	return ordered
}
