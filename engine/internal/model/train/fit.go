package main

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/hand"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	batch        = 4
	longestScene = 312 // frames: 10 s
)

// bench is one thread's memory.
type bench struct {
	analyst
	graph nn.Graph
}

func newBenches() []bench {
	benches := make([]bench, parallel.Workers(0))
	for i := range benches {
		benches[i].graph.Threads = 1
	}
	return benches
}

// fit trains a network from a step on, and reports each step's mean SDR. The result does not depend
// on the threads.
func fit(network *completion.Network, library *scenes.Library, seed uint64, from, steps int, rate float64, report func(step int, sdr float64) error) error {
	optimiser, benches := newOptimiser(&network.Weights), newBenches()
	gradients, sum := kernel.NewMatrix(batch, len(network.Values)), make([]float32, len(network.Values))
	usual := 0.0 // the size of an example's gradient
	for step := from; step < steps; step++ {
		progress := float64(step) / float64(steps)
		// Short scenes teach more for their cost; long ones, late on, teach what repetition is worth.
		frames := scenes.Pick(scenes.NewDice(seed+1, step), 96, 128, 128, 128, 160, int(160+progress*(longestScene-152))/8*8)
		var scores [batch]float64
		parallel.For(0, batch, func(worker, i int) {
			b, d := &benches[worker], scenes.NewDice(seed+2, step*batch+i)
			e := b.example(d, library, frames)
			e.sketch(d, hand.Random(d))
			clear(gradients.Row(i))
			b.graph.Train(gradients.Row(i))
			scores[i] = learnFrom(&b.graph, network, e)
		})
		clear(sum)
		mean := 0.0
		for i, score := range scores {
			size := math.Sqrt(kernel.Dot(gradients.Row(i), gradients.Row(i)))
			if !(size > 0 && size < 1e9) {
				continue
			}
			// No one example may outweigh the usual by much.
			usual += (min(size, 3*usual+1) - usual) / min(float64((step-from)*batch+i+1), 100)
			kernel.AddScaled(sum, gradients.Row(i), float32(min(usual/size, 1)))
			mean += score / batch
		}
		optimiser.step(sum, rate*min(float64(step-from+1)/40, 1, (1-progress)/0.8+0.01))
		if err := report(step+1, mean); err != nil {
			return err
		}
	}
	return nil
}
