// Package annotator simulates a person who marks a mixture and knows its true sources. Experiments and
// tests measure the product with its marks. The model is trained on those of another annotator.
package annotator

import (
	"math/rand/v2"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Annotator draws marks on one mixture. The same sources, seed and calls give the same marks. It is
// not safe for concurrent use.
type Annotator struct {
	Grid sketch.Grid // on which it sees the sources

	sources [][][]float32   // source × channel × samples
	power   []kernel.Matrix // by source: frames × bins
	seed    uint64
	random  *rand.Rand
}

// New analyses true sources (source × channel × samples, all of one shape). window and hop are in samples.
func New(sources [][][]float32, rate, window, hop int, seed uint64) *Annotator {
	a := &Annotator{
		Grid:    sketch.GridOn(audio.FromSamples(rate, sources[0]), window, hop),
		sources: sources, seed: seed, random: rand.New(rand.NewPCG(seed, 0)),
	}
	for _, source := range sources {
		a.power = append(a.power, a.spectrogram(source))
	}
	return a
}

// spectrogram returns a sound's power, summed over channels: frames × bins.
func (a *Annotator) spectrogram(sound [][]float32) kernel.Matrix {
	rec, power := audio.FromSamples(a.Grid.Rate, sound), a.newPlane()
	for frame := range power.Rows {
		block, _ := stft.Read(rec, a.Grid.Window, a.Grid.Hop, frame, 1) // reading from memory cannot fail
		stft.Power(power.Row(frame), block.Spectra, 0)
		block.Release()
	}
	return power
}

// newPlane returns frames × bins of zeros, with no padding.
func (a *Annotator) newPlane() kernel.Matrix {
	return kernel.Packed(make([]float32, a.Grid.Frames*a.Grid.Bins()), a.Grid.Frames, a.Grid.Bins())
}

// Shares fills dst with a source's true share of the power in every bin of a frame: its ideal Wiener
// mask. Silence is shared equally.
func (a *Annotator) Shares(dst []float32, source, frame int) {
	const floor = 1e-30
	total := make([]float32, len(dst))
	for _, power := range a.power {
		kernel.Add(total, total, power.Row(frame))
	}
	kernel.Affine(total, total, 1, floor*float32(len(a.power)))
	kernel.Affine(dst, a.power[source].Row(frame), 1, floor)
	kernel.Divide(dst, dst, total)
}
