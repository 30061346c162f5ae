package guided

import (
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/resample"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/midi"
)

const learningSteps = 8 // more would blend the notes that the spectra start as

// spectrogramOf analyses mono sound, at the mixture's rate, as the mixture is analysed.
func spectrogramOf(ctx context.Context, in method.Input, sound []float32, beta kernel.Beta) (kernel.Matrix, error) {
	in.Recording, in.Grid.Frames = audio.FromSamples(in.Grid.Rate, [][]float32{sound}), stft.FrameCount(len(sound), in.Grid.Hop)
	return in.Spectrogram(ctx, beta)
}

// learn factorises one source's spectrogram (eq. 12). Its spectra start as frames that are unlike each
// other, so that a component is a note and not a blend, which could also pass for another source.
func learn(ctx context.Context, in *method.Input, v kernel.Matrix, beta kernel.Beta, components, restart int) (nmf.Factors, error) {
	rng := in.Random(1 + restart)
	f := nmf.RandomFactors(rng, v, 1, components)
	lengths, likeness := make([]float64, v.Rows), kernel.NewMatrix(v.Rows, 1)
	for n := range v.Rows {
		lengths[n] = math.Sqrt(kernel.Dot(v.Row(n), v.Row(n))) + 1e-20
	}
	unlike := slices.Clone(lengths) // how much of each frame the nearest spectrum so far leaves
	for k := range components {
		if err := ctx.Err(); err != nil {
			return nmf.Factors{}, err
		}
		n, w := draw(unlike, rng.Float64()), f.W.Row(k)
		kernel.Affine(w, w, 0.02, 0)
		kernel.AddScaled(w, v.Row(n), float32(float64(v.Cols)/(kernel.Sum(v.Row(n))+1e-20)))
		likeness.Clear()
		kernel.MulAddTB(likeness, v, v.RowRange(n, n+1))
		for m := range unlike {
			unlike[m] = min(unlike[m], max(lengths[m]-float64(likeness.Row(m)[0])/lengths[n], 0))
		}
	}
	solver, problem := nmf.Solver{Threads: in.Threads}, nmf.Problem{V: v, Beta: beta}
	for range learningSteps {
		if err := solver.IterateContext(ctx, &problem, f); err != nil {
			return nmf.Factors{}, err
		}
	}
	f.Rescale()
	return f, nil
}

// draw picks an index in proportion to its weight, given a uniform number from 0 to 1.
func draw(weights []float64, uniform float64) int {
	sums := slices.Clone(weights)
	for i := 1; i < len(sums); i++ {
		sums[i] += sums[i-1]
	}
	i, _ := slices.BinarySearch(sums, uniform*sums[len(sums)-1])
	return min(i, len(sums)-1)
}

// spectraOf gives the spectra (components × bins) in a dictionary, or learns them from a clean sample.
func spectraOf(ctx context.Context, in *method.Input, path, sourceName string, beta kernel.Beta) (none kernel.Matrix, err error) {
	if midi.IsFile(path) {
		return none, fmt.Errorf("%s: a MIDI file has no sound to learn from: give it as the source's example", path)
	}
	if dictionary.IsFile(path) {
		d, err := dictionary.Load(path)
		if err != nil {
			return none, err
		}
		entry, err := d.Find(sourceName)
		if err != nil {
			return none, fmt.Errorf("%s: %w", path, err)
		}
		return d.Spectra(entry, in.Grid, in.Bins, beta), nil
	}
	sound, rate, err := readMono(ctx, path)
	if err != nil {
		return none, err
	}
	sound, err = resample.SamplesContext(ctx, sound, rate, in.Grid.Rate)
	if err != nil {
		return none, err
	}
	v, err := spectrogramOf(ctx, *in, sound, beta)
	if err != nil {
		return none, err
	}
	f, err := learn(ctx, in, v, beta, in.Components, 0)
	return f.W, err
}
