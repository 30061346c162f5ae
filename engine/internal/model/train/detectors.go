package main

import (
	"fmt"
	"io"
	"slices"

	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/forest"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// sung draws scenes until one is a singer and an accompaniment.
func (a *analyst) sung(d scenes.Dice, library *scenes.Library, frames int) *example {
	for {
		if e := a.example(d, library, frames); e.kind == scenes.Sung {
			return e
		}
	}
}

// growForest trains the thesis's detector on positions drawn in proportion to their magnitude.
func growForest(library *scenes.Library, benches []bench) forest.Forest {
	samples := make([][]forest.Sample, 400)
	parallel.For(0, len(samples), func(worker, i int) {
		d := scenes.NewDice(1, i)
		e := benches[worker].sung(d, library, 96)
		magnitude := e.sound.Magnitude
		for peak := slices.Max(magnitude.Data); len(samples[i]) < 200; {
			if at := d.IntN(len(magnitude.Data)); d.Float32()*peak <= 4*magnitude.Data[at] {
				voice, rest := e.power[e.voice].Data[at], e.power[1-e.voice].Data[at]
				samples[i] = append(samples[i], forest.Sample{Features: forest.Features(magnitude, at/bands, at%bands), Value: float64(voice / (voice + rest + 1e-20))})
			}
		}
	})
	return forest.Grow(slices.Concat(samples...), 1)
}

// compareDetectors scores the forest and the network on held-out sung scenes with no marks: each
// one's own mask, and the separation from the marks that it proposes.
func compareDetectors(w io.Writer, network *completion.Network, sound libraries, count int) {
	benches := newBenches()
	trees, scores := growForest(sound.Training, benches), make([][5]float64, count)
	parallel.For(0, count, func(worker, i int) {
		g, d := &benches[worker].graph, scenes.NewDice(0, i)
		e := benches[worker].sung(d, sound.Validation, longestScene)
		defer g.Reset()
		network.Listen(g, e.sound)
		equal, predicted := newPlane(longestScene), newPlane(longestScene)
		kernel.Fill(equal.Data, 0.5)
		for n := 0; n < longestScene; n += 2 {
			for b := range predicted.Row(n) {
				predicted.Row(n)[b] = float32(trees.Predict(forest.Features(e.sound.Magnitude, n, b)))
			}
			copy(predicted.Row(n+1), predicted.Row(n))
		}
		asMask := func(share kernel.Matrix) float64 {
			rest := make([]float32, len(share.Data))
			kernel.Affine(rest, share.Data, -1, 1)
			return (e.truth(e.voice).sdr(share.Data) + e.truth(1-e.voice).sdr(rest)) / 2
		}
		scores[i][0] = asMask(equal)
		for j, share := range []kernel.Matrix{predicted, e.sound.Voice(g).Plane(0)} {
			labels := make(completion.Labels, longestScene)
			auto.Paint(labels, auto.Propose(share, e.sound.Magnitude, labels), 2, e.voice, 1-e.voice)
			e.fit(d, labels)
			_, second := network.Complete(g, e.sound, e.labels, e.fits)
			scores[i][1+2*j], scores[i][2+2*j] = asMask(share), e.meanSDR(second.Matrix)
		}
	})
	for j, name := range []string{"an equal split", "the forest's mask", "auto from the forest's marks", "the network's mask", "auto from the network's marks"} {
		mean := 0.0
		for _, s := range scores {
			mean += s[j] / float64(count)
		}
		_, _ = fmt.Fprintf(w, "%-32s%6.2f\n", name, mean)
	}
}
