package experiment

import (
	"math/rand/v2"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// truth is what a simulated person knows of a clip, and draws marks from. The same sources, seed and calls give the
// same marks. It is not safe for concurrent use.
type truth struct {
	Grid sketch.Grid // on which the person sees the sources

	sources   []Sound
	power     []kernel.Matrix // by source: frames × bins
	others    []kernel.Matrix // the power of the sum of all but each source, once it is needed
	corrected []boxes.Box
	seed      uint64
	random    *rand.Rand
}

// newTruth analyses true sources of one shape. window and hop are in samples.
func newTruth(sources []Sound, rate, window, hop int, seed uint64) *truth {
	a := &truth{
		Grid:    sketch.GridOn(audio.FromSamples(rate, sources[0]), window, hop),
		sources: sources, seed: seed, random: rand.New(rand.NewPCG(seed, 0)),
	}
	for _, source := range sources {
		a.power = append(a.power, a.spectrogram(source))
	}
	return a
}

// spectrogram returns a sound's power, summed over channels: frames × bins.
func (a *truth) spectrogram(sound Sound) kernel.Matrix {
	rec, power := audio.FromSamples(a.Grid.Rate, sound), a.newPlane()
	for frame := range power.Rows {
		block, _ := stft.Read(rec, a.Grid.Window, a.Grid.Hop, frame, 1) // reading from memory cannot fail
		stft.Power(power.Row(frame), block.Spectra, 0)
		block.Release()
	}
	return power
}

// newPlane returns frames × bins of zeros, with no padding.
func (a *truth) newPlane() kernel.Matrix {
	return kernel.Packed(make([]float32, a.Grid.Frames*a.Grid.Bins()), a.Grid.Frames, a.Grid.Bins())
}

// Shares fills dst with a source's true share of the power in every bin of a frame: its ideal Wiener
// mask. Silence is shared equally.
func (a *truth) Shares(dst []float32, source, frame int) {
	const floor = 1e-30
	total := make([]float32, len(dst))
	for _, power := range a.power {
		kernel.Add(total, total, power.Row(frame))
	}
	kernel.Affine(total, total, 1, floor*float32(len(a.power)))
	kernel.Affine(dst, a.power[source].Row(frame), 1, floor)
	kernel.Divide(dst, dst, total)
}
