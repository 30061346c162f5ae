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

// growForest trains the thesis's detector on positions drawn in proportion to their magnitude.
func growForest(library *scenes.Library, workers []worker) forest.Forest {
	samples := make([][]forest.Sample, 400)
	parallel.For(0, len(samples), func(w, i int) {
		rng := scenes.NewRandom(1, i)
		e := workers[w].example(rng, library, lesson{kind: scenes.Song, frames: 96})
		magnitude := e.sound.Magnitude
		for peak := slices.Max(magnitude.Data); len(samples[i]) < 200; {
			if at := rng.IntN(len(magnitude.Data)); rng.Float32()*peak <= 4*magnitude.Data[at] {
				voice, rest := e.sources[0].power[at], e.sources[1].power[at]
				samples[i] = append(samples[i], forest.Sample{Features: forest.Features(magnitude, at/bands, at%bands), Value: float64(voice / (voice + rest + 1e-20))})
			}
		}
	})
	return forest.Grow(slices.Concat(samples...), 1)
}

// compareDetectors scores the forest and the network on held-out sung scenes with no marks: each
// one's own mask, and the separation from the marks that it proposes.
func compareDetectors(out io.Writer, network *completion.Network, sound libraries, count int) {
	workers := newWorkers()
	trees, scores := growForest(sound.Training, workers), make([][5]float64, count)
	parallel.For(0, count, func(w, i int) {
		g, rng := &workers[w].graph, scenes.NewRandom(0, i)
		e := workers[w].example(rng, sound.Validation, lesson{kind: scenes.Song, frames: longestScene})
		defer g.Reset()
		features := e.encode(g, network)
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
			return (e.waveforms[0].compare(share.Data).sdr() + e.waveforms[1].compare(rest).sdr()) / 2
		}
		scores[i][0] = asMask(equal)
		for j, share := range []kernel.Matrix{predicted, network.Detect(g, features)[completion.Voice].Plane(0)} {
			labels := make(completion.Labels, longestScene)
			cast := auto.Cast{Classes: []completion.Class{completion.Voice}, Sources: []int{0, 1}}
			auto.Paint(labels, cast.Propose([]kernel.Matrix{share}, e.sound.Magnitude, labels), 2)
			e.fit(labels)
			_, second := network.Complete(g, e.sound, features, e.labels, e.fits)
			scores[i][1+2*j], scores[i][2+2*j] = asMask(share), e.meanSDR(second.Matrix)
		}
	})
	for j, name := range []string{"an equal split", "the forest's mask", "auto from the forest's marks", "the network's mask", "auto from the network's marks"} {
		mean := 0.0
		for _, s := range scores {
			mean += s[j] / float64(count)
		}
		_, _ = fmt.Fprintf(out, "%-32s%6.2f\n", name, mean)
	}
}
