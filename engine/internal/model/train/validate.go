package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Validation scenes are 8 s long, with three careful boxes on each source and then six on mistakes.
const validationFrames, validationCorrections, validationLeaks = 248, 6, 4

var (
	validationStyle     = sketches.Style{PerSecond: 0.38, Looks: 600, Caution: 3, Longest: 46, Shake: 1, BoxesLoud: true}
	validationCorrector = sketches.Style{Looks: 600, Longest: 38, Shake: 0.5}
)

// score is mean SDR in decibels: with no model, from the network, and from that after the corrections.
// mended is what four leak marks gain on a simulated separator's estimate.
type score struct{ plain, network, corrected, mended float64 }

// scores are those of several scenes.
type scores []score

func (all scores) mean() (mean score) {
	for _, s := range all {
		mean.plain += s.plain / float64(len(all))
		mean.network += s.network / float64(len(all))
		mean.corrected += s.corrected / float64(len(all))
		mean.mended += s.mended / float64(len(all))
	}
	return mean
}

// leastGain is that of the network over no model. A mean would hide a rare ruin.
func (all scores) leastGain() float64 {
	least := math.Inf(1)
	for _, s := range all {
		least = min(least, s.network-s.plain)
	}
	return least
}

// harmed counts the scenes in which the network is more than 1 dB worse than no model.
func (all scores) harmed() (count int) {
	for _, s := range all {
		if s.network < s.plain-1 {
			count++
		}
	}
	return count
}

// heldOut gives the kind and the seed of a course's held-out scene. The kinds take turns, and a kind's scenes do
// not depend on what other kinds there are.
func (c course) heldOut(i int) (scenes.Kind, scenes.Random) {
	kind := c.shares[i%len(c.shares)].kind
	return kind, scenes.NewRandom(0, i/len(c.shares)*100+int(kind))
}

// validate scores a network on so many held-out scenes of each of the course's kinds. A room is scored on its direct sound alone.
func (c course) validate(network *completion.Network, library *scenes.Library, count int) (byKind [scenes.Kinds]scores) {
	for _, s := range c.shares {
		byKind[s.kind] = make(scores, count)
	}
	workers := newWorkers()
	parallel.For(0, count*len(c.shares), func(w, i int) {
		kind, rng := c.heldOut(i)
		e := workers[w].example(rng, library, lesson{kind: kind, frames: validationFrames})
		e.sketch(validationStyle)
		byKind[kind][i/len(c.shares)] = e.score(&workers[w].graph, network)
	})
	return byKind
}

// printScores gives their mean.
func printScores(w io.Writer, step int, byKind [scenes.Kinds]scores) score {
	_, _ = fmt.Fprintf(w, "step %-9d%10s%10s%12s%10s%10s%10s\n", step, "no model", "network", "least gain", "harmed", "corrected", "leaks")
	row := func(name string, all scores) {
		s := all.mean()
		_, _ = fmt.Fprintf(w, "%-14s%10.2f%10.2f%+12.2f%10d%10.2f%+10.2f\n", name, s.plain, s.network, all.leastGain(), all.harmed(), s.corrected, s.mended)
	}
	for kind, some := range byKind {
		if some != nil {
			row(scenes.Kind(kind).String(), some)
		}
	}
	all := slices.Concat(byKind[:]...)
	row("all", all)
	return all.mean()
}

// untouched gives all the sound to the loudest source: sources × positions.
func (e *example) untouched() kernel.Matrix {
	shares, loudest := kernel.NewMatrix(len(e.sources), len(e.mixture)), 0
	for g, w := range e.waveforms {
		if w.signal > e.waveforms[loudest].signal {
			loudest = g
		}
	}
	kernel.Fill(shares.Row(loudest), 1)
	return shares
}

// lazy obeys the labels and splits all else equally: sources × positions.
func (e *example) lazy() kernel.Matrix {
	lazy := kernel.NewMatrix(len(e.sources), len(e.mixture))
	for n, labels := range e.guide.Labels {
		masks := lazy.ColRange(n*bands, (n+1)*bands)
		for source := range e.sources {
			kernel.Fill(masks.Row(source), 1)
			if labels != nil {
				kernel.Affine(masks.Row(source), labels[source*bands:], 1, 1)
				kernel.Clamp(masks.Row(source), masks.Row(source), 0, 1)
			}
		}
		method.ToShares(masks)
		method.Obey(masks, labels, 1)
	}
	return lazy
}

func (e *example) score(g *nn.Graph, network *completion.Network) (s score) {
	defer g.Reset()
	features := e.encode(g, network)
	if e.kind == scenes.Room {
		dry := func(share []float32) float64 { return min(e.waveforms[0].compare(share).sdr(), 30) }
		s.plain, s.network = dry(slices.Repeat([]float32{1}, len(e.mixture))), dry(network.Dereverberate(g, features).Row(0))
		s.corrected = s.network
		return s
	}
	shares := network.Complete(g, e.sound, features, e.guide)
	s.plain, s.network = max(e.meanSDR(e.lazy()), e.meanSDR(e.untouched())), e.meanSDR(shares)
	s.corrected = s.network
	if e.kind.IsRemoval() {
		return s
	}
	spoiled := e.spoiledShares() // now, so that every network meets the same estimate
	e.correct(shares, validationCorrector, validationCorrections)
	shares = network.Complete(g, e.sound, features, e.guide)
	s.corrected = e.meanSDR(shares)
	earlier := e.markLeaks(spoiled, validationLeaks)
	mended := network.Complete(g, e.sound, features, e.guide)
	s.mended = e.meanSDR(applyLeaks(earlier, mended)) - e.meanSDR(earlier.Shares)
	return s
}

// writeScenes saves so many held-out scenes of each kind, for tools that work on folders of true sources.
func (c course) writeScenes(folder string, library *scenes.Library, count int) error {
	for i := range count * len(c.shares) {
		kind, rng := c.heldOut(i)
		scene := library.Scene(rng, kind, samplesFor(longestScene, ownGrid), scenes.Span{})
		dir := filepath.Join(folder, fmt.Sprintf("%s-%03d", scene.Kind, i))
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
		for g, source := range scene.Sources {
			if err := wavfile.Save(filepath.Join(dir, fmt.Sprintf("source-%d.wav", g+1)), audio.FromSamples(scenes.Rate, source)); err != nil {
				return err
			}
		}
	}
	return nil
}
