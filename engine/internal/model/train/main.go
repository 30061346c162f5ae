// Command train makes the weights of the method auto from generated mixtures, and measures them on
// held-out ones. It is not part of the product. `make model` runs it; docs/model.md describes it.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/files/atomicfile"
)

type options struct {
	seed                uint64
	songs, scenes       int
	from, steps         int
	rate                float64
	weights, cache, out string
	detectors           bool
}

func main() {
	var o options
	flag.Uint64Var(&o.seed, "seed", 1, "of the songs, the scenes, the sketches and the first weights")
	flag.IntVar(&o.songs, "songs", 600, "to compose and record")
	flag.IntVar(&o.steps, "steps", 3600, "of four scenes each; with 0, only measure the weights")
	flag.IntVar(&o.from, "from", 0, "the step at which the weights were last written, to go on with a run that was stopped")
	flag.IntVar(&o.scenes, "scenes", 200, "to measure on")
	flag.Float64Var(&o.rate, "rate", 0.007, "of learning")
	flag.StringVar(&o.weights, "weights", "engine/internal/model/completion/weights.bin", "the file to write")
	flag.StringVar(&o.cache, "cache", "", "a file in which to keep the recorded sound between runs")
	flag.BoolVar(&o.detectors, "detectors", false, "also compare the network's voice detector with the random forest")
	flag.StringVar(&o.out, "out", "", "a folder for the held-out scenes, as folders of true sources")
	flag.Parse()
	if err := run(context.Background(), o); err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	start := time.Now()
	sound, err := librariesFor(ctx, o)
	if err != nil {
		return err
	}
	debug.SetGCPercent(15) // the library is most of the heap
	network, err := networkFor(o)
	if err != nil {
		return err
	}
	fmt.Printf("%d weights; the sound took %.0f s\n", len(network.Values), time.Since(start).Seconds())
	const every = 100
	recent, count := 0.0, 0.0
	err = fit(network, sound.Training, o.seed, o.from, o.steps, o.rate, func(step int, sdr float64) error {
		if recent, count = recent+sdr, count+1; step%every != 0 && step < o.steps {
			return nil
		}
		fmt.Printf("step %d: %.2f dB, %.0f s\n", step, recent/count, time.Since(start).Seconds())
		recent, count = 0, 0
		return atomicfile.WriteBytes(o.weights, network.Marshal())
	})
	if err != nil {
		return err
	}
	validate(os.Stdout, network, sound.Validation, o.scenes)
	if o.detectors {
		compareDetectors(os.Stdout, network, sound, o.scenes/4+1)
	}
	if o.out != "" {
		return writeScenes(o.out, sound.Validation, o.scenes)
	}
	return nil
}

// networkFor gives random weights to a run that starts from nothing, and those of the file to any other.
func networkFor(o options) (*completion.Network, error) {
	network := completion.NewNetwork()
	if o.from == 0 && o.steps > 0 {
		network.Randomise(scenes.NewDice(o.seed, 0).Rand)
		return network, nil
	}
	data, err := os.ReadFile(o.weights)
	if err != nil {
		return nil, err
	}
	return network, network.Unmarshal(data)
}
