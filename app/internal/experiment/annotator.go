package experiment

import (
	"context"
	"math/rand/v2"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

// lefevreRate is the rate of all of Lefèvre's experiments, in hertz.
const lefevreRate = 16000

// annotator simulates the marks of Lefèvre's experiments: single bins, drawn at random, that carry
// the true Wiener shares of a lead and the rest.
type annotator struct {
	scorer
	settings engine.Settings // with the window and hop of the grid
	grid     sketch.Grid
	truth    []float32 // frames × bins: the lead's share
}

func newAnnotator(ctx context.Context, c Clip, base engine.Settings, window int) (*annotator, error) {
	c, err := c.LeadAndRest().Mono(lefevreRate).Balanced()
	if err != nil {
		return nil, err
	}
	base.Window, base.Hop = window, window/2
	a := &annotator{settings: base, grid: sketch.Grid{Rate: c.Rate, Window: window, Hop: base.Hop, Frames: stft.FrameCount(c.Len(), base.Hop)}}
	var powers [2][]float32
	for g, source := range c.recordings(c.Sources) {
		b, err := stft.Read(source, window, base.Hop, 0, a.grid.Frames)
		if err != nil {
			return nil, err
		}
		powers[g] = make([]float32, a.grid.Frames*a.grid.Bins())
		kernel.Fill(powers[g], 1e-30)
		for n := range a.grid.Frames {
			b.Spectra[0].AddPower(kernel.Packed(powers[g], a.grid.Frames, a.grid.Bins()).Row(n), n)
		}
	}
	a.truth = powers[0]
	kernel.Add(powers[1], powers[0], powers[1])
	kernel.Divide(a.truth, powers[0], powers[1])
	a.scorer, err = newScorer(ctx, c)
	return a, err
}

// mark marks a fraction of the bins. Of those, the fraction wrong get a uniform random share.
func (a *annotator) mark(fraction, wrong float64) *sketch.Sketch {
	sk, rng := a.Unmarked(), rand.New(rand.NewPCG(a.settings.Seed, 1))
	for g := range sk.Sources {
		sk.Marks = append(sk.Marks, sketch.Mark{
			Source: g, Shape: sketch.Mask, Strength: 1,
			Time:  &sketch.Span[sketch.Seconds]{To: a.grid.Time(a.grid.Frames - 1)},
			Freq:  &sketch.Span[sketch.Hertz]{To: a.grid.Freq(a.grid.Bins() - 1)},
			Cells: &sketch.Cells{Frames: a.grid.Frames, Bins: a.grid.Bins(), Values: make([]float32, len(a.truth))},
		})
	}
	for i, share := range a.truth {
		marked, spoiled, noise := rng.Float64() < fraction, rng.Float64() < wrong, rng.Float32()
		if spoiled {
			share = noise
		}
		if marked {
			sk.Marks[0].Cells.Values[i], sk.Marks[1].Cells.Values[i] = share, 1-share
		}
	}
	return sk
}

// lazy obeys a sketch from mark, and splits the other bins equally.
func (a *annotator) lazy(sk *sketch.Sketch) ([]Sound, error) {
	var estimates []Sound
	for g, own := range sk.Marks {
		estimates = append(estimates, buffer.New(1, a.Len()))
		err := stft.Filter(estimates[g], a.Mixture(), 0, a.grid.Window, a.grid.Hop, func(gains []float32, frame int) {
			kernel.Affine(gains, own.Cells.Values[frame*len(gains):], 0.5, 0.5)
			kernel.AddScaled(gains, sk.Marks[1-g].Cells.Values[frame*len(gains):], -0.5)
		})
		if err != nil {
			return nil, err
		}
	}
	return estimates, nil
}

// using gives the settings for a method, with its own settings as name, value, name, value.
func using(base engine.Settings, method string, values ...string) engine.Settings {
	base.Method, base.Values = method, map[string]string{}
	for i := 0; i < len(values); i += 2 {
		base.Values[values[i]] = values[i+1]
	}
	return base
}
