package main

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	batch        = 4
	longestScene = 312 // frames: 10 s
)

// worker is one thread's memory.
type worker struct {
	analyser
	graph nn.Graph
}

func newWorkers() []worker {
	workers := make([]worker, parallel.Workers(0))
	for i := range workers {
		workers[i].graph.Threads = 1
	}
	return workers
}

// trainer takes the steps of a run. Its result does not depend on the threads, nor on where it was stopped.
type trainer struct {
	options
	*checkpoint
	network   *completion.Network // its weights are the checkpoint's
	library   *scenes.Library
	workers   []worker
	gradients kernel.Matrix // by example
	next      [batch]*example
}

func newTrainer(o options, c *checkpoint, library *scenes.Library) *trainer {
	t := &trainer{options: o, checkpoint: c, network: completion.NewNetwork(), library: library, workers: newWorkers()}
	t.network.Values = c.Weights
	t.gradients = kernel.NewMatrix(batch, len(c.Weights))
	parallel.For(0, batch, func(w, i int) { t.next[i] = t.prepare(&t.workers[w], c.Step, i) })
	return t
}

// prepare makes an example of a step, with its first sketch.
func (t *trainer) prepare(w *worker, step, i int) *example {
	index := step*batch + i
	rng := scenes.NewRandom(t.seed+2, index)
	// Steps by the golden ratio spread the kinds evenly over the batches.
	_, place := math.Modf(float64(index) * math.Phi)
	l := lesson{kind: t.course.kindAt(place), frames: scenes.Pick(scenes.NewRandom(t.seed+1, step), t.course.lengths...)}
	switch {
	case l.kind == scenes.Band: // costs as much again
		l.frames = max(l.frames*2/3/completion.FrameMultiple*completion.FrameMultiple, 96)
	case l.kind == scenes.Conversation: // needs time for turns
		l.frames = max(l.frames, 192)
		l.cells = scenes.Pick(rng, 0, l.frames/2/contextFrames)
	case l.kind == scenes.LongEvent:
		l.frames = min(2*l.frames, longestScene)
	case l.kind.GoesOn():
		l.frames = scenes.Pick(rng, l.frames, l.frames, l.frames+64, 2*l.frames-8)
	case !l.kind.IsRemoval() && l.kind != scenes.Room && l.frames >= 160 && rng.Chance(0.25):
		l.cells = l.frames / 2 / contextFrames
	}
	e := w.example(rng, t.library, l)
	e.sketch(sketches.NewStyle(rng))
	return e
}

// step learns from one batch, and gives its mean SDR.
func (t *trainer) step() (sdr float64) {
	var scores [batch]float64
	examples := t.next
	// The short jobs of preparing the next batch come last, and fill the time of a thread that is done.
	parallel.For(0, 2*batch, func(w, i int) {
		if i >= batch {
			t.next[i-batch] = t.prepare(&t.workers[w], t.Step+1, i-batch)
			return
		}
		clear(t.gradients.Row(i))
		t.workers[w].graph.Train(t.gradients.Row(i))
		e, next := examples[i], nothing
		if i < batch/2 {
			next = pickSequel(e.rng, e.kind)
		}
		scores[i] = learnFrom(&t.workers[w].graph, t.network, e, next)
	})
	sum := make([]float32, len(t.Weights))
	for i, score := range scores {
		size := math.Sqrt(kernel.Dot(t.gradients.Row(i), t.gradients.Row(i)))
		if !(size > 0 && size < 1e9) {
			continue
		}
		// No one example may outweigh the usual by much.
		t.UsualGradient += (min(size, 3*t.UsualGradient+1) - t.UsualGradient) / min(t.Optimiser.Steps*batch+float64(i+1), 100)
		kernel.AddScaled(sum, t.gradients.Row(i), float32(min(t.UsualGradient/size, 1)*examples[i].emphasis(score)))
		sdr += score / batch
	}
	t.Optimiser.step(&t.network.Weights, sum, t.Leg.rateAt(t.Step), t.Step)
	t.Step++
	t.average()
	return sdr
}

// average follows the weights over the last tenth of the steps, or the last 400. Their mean is as
// good as they would be after the rate had fallen, so a run can be used before its end.
func (t *trainer) average() {
	weight := float32(1 / min(1+t.Optimiser.Steps/10, 400))
	kernel.Affine(t.Averaged, t.Averaged, 1-weight, 0)
	kernel.AddScaled(t.Averaged, t.Weights, weight)
}
