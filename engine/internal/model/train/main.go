// Command train makes the weights of the method auto from generated mixtures, and measures them on
// held-out ones. It is not part of the product. `make model` runs it; docs/model.md describes it.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/atomicfile"
)

type options struct {
	course                     course
	seed                       uint64
	scenes                     int
	pool, folder, weights, out string
	duration                   time.Duration
	measure                    bool
}

// In steps.
const saveEvery, validateEvery = 25, 2000

func main() {
	o := options{course: courses[0]}
	flag.Func("course", "the weights to train: separation (the default), removal or long-removal", func(name string) (err error) {
		o.course, err = courseNamed(name)
		return err
	})
	flag.StringVar(&o.folder, "folder", "", "where to keep the decoded sound, the checkpoint and the weights so far (required)")
	flag.StringVar(&o.pool, "pool", "", "the folder of isolated recordings, needed until the sound is decoded")
	flag.StringVar(&o.weights, "weights", "", `to go on from if there is no checkpoint, in place of the course's latest.bin; "random" for new ones`)
	flag.Uint64Var(&o.seed, "seed", 1, "of the scenes, the sketches and random weights")
	flag.DurationVar(&o.duration, "for", 0, "end this leg of the training after about so long, as in 2h; 0 for the whole schedule")
	flag.IntVar(&o.scenes, "scenes", 16, "of each kind to measure on")
	flag.BoolVar(&o.measure, "measure", false, "only measure the weights so far")
	flag.StringVar(&o.out, "out", "", "a folder for the held-out scenes, as folders of true sources")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	if o.folder == "" {
		return errors.New("give -folder, outside the project: it takes 3.5 GB")
	}
	if err := os.MkdirAll(o.folder, 0o755); err != nil {
		return err
	}
	debug.SetGCPercent(20) // the library is most of the heap
	sound, err := loadLibraries(ctx, o.pool, filepath.Join(o.folder, "sound.bin"))
	if err != nil {
		return err
	}
	c, err := resume(o.checkpointPath(), cmp.Or(o.weights, o.course.committed("latest.bin")), o.seed)
	if err != nil {
		return err
	}
	if o.out != "" {
		return o.course.writeScenes(o.out, sound.Validation, o.scenes)
	}
	if o.measure {
		printScores(os.Stdout, c.Step, o.course.validate(c.result(), sound.Validation, o.scenes))
		return nil
	}
	if c.Step >= lastStep {
		return fmt.Errorf("the weights have had all %d steps of the schedule: extend it in schedule.go to train on", lastStep)
	}
	if c.Leg.Last == 0 {
		c.Leg, _, err = o.history().legFrom(c.Step)
		if err != nil {
			return err
		}
	}
	fmt.Printf("%d weights, at step %d of a leg from %d to %d\n", len(c.Weights), c.Step, c.Leg.First, c.Leg.Last)
	if err := train(ctx, newTrainer(o, c, sound.Training), sound.Validation); err != nil {
		return err
	}
	return finishLeg(o, c, sound.Validation)
}

// finishLeg measures and records a leg that has cooled. Its checkpoint goes, so that the next leg starts
// from the committed weights, as it would on any other machine.
func finishLeg(o options, c *checkpoint, validation *scenes.Library) error {
	all := printScores(os.Stdout, c.Step, o.course.validate(c.result(), validation, o.scenes))
	if err := o.history().add(c.Leg, all.network, o.scenes); err != nil {
		return err
	}
	candidate, err := o.course.meanWithBuiltIn(c.result())
	if err != nil {
		return err
	}
	fmt.Printf("%s, the mean of these weights and the built-in ones:\n", o.working("-candidate.bin"))
	printScores(os.Stdout, c.Step, o.course.validate(candidate, validation, o.scenes))
	if err := atomicfile.WriteBytes(o.working("-candidate.bin"), candidate.Marshal()); err != nil {
		return err
	}
	return os.Remove(o.checkpointPath())
}

// meanWithBuiltIn overwrites a network's weights. Each leg ends with rare failures of its own, which the mean has
// fewer of (Izmailov and others, "Averaging Weights Leads to Wider Optima and Better Generalization").
func (c course) meanWithBuiltIn(network *completion.Network) (*completion.Network, error) {
	builtIn, err := c.builtIn()
	if err != nil {
		return nil, err
	}
	kernel.Add(network.Values, network.Values, builtIn.Values)
	kernel.Affine(network.Values, network.Values, 0.5, 0)
	return network, nil
}

// working is the path of one of the course's files in the folder.
func (o options) working(suffix string) string { return filepath.Join(o.folder, o.course.name+suffix) }

func (o options) checkpointPath() string { return o.working(".gob") }

func (o options) history() history { return history(o.course.committed("history.csv")) }

// train takes the steps that are left. It saves often, and when ctx ends.
func train(ctx context.Context, t *trainer, validation *scenes.Library) error {
	for deadline := time.Now().Add(t.duration); t.Step < t.Leg.Last; {
		if t.duration > 0 {
			t.Leg.endWithin(time.Until(deadline), t.Step)
		}
		start, startCPU, sum, count := time.Now(), cpuTime(), 0.0, 0.0
		for last := min((t.Step/saveEvery+1)*saveEvery, t.Leg.Last); t.Step < last && ctx.Err() == nil; count++ {
			sum += t.step()
		}
		clock, cpu := time.Since(start), cpuTime()-startCPU
		t.Leg.Clock, t.Leg.CPU = t.Leg.Clock+clock, t.Leg.CPU+cpu
		fmt.Printf("step %d: %.2f dB; a step takes %.2f s, and %.2f s of CPU\n", t.Step, sum/count, clock.Seconds()/count, cpu.Seconds()/count)
		err := errors.Join(t.save(t.checkpointPath()), atomicfile.WriteBytes(t.working(".bin"), t.result().Marshal()))
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			return fmt.Errorf("stopped at step %d: run it again to go on, or with -for to end the leg", t.Step)
		}
		if t.Step%validateEvery == 0 && t.Step < t.Leg.Last {
			printScores(os.Stdout, t.Step, t.course.validate(t.result(), validation, t.scenes))
		}
	}
	return nil
}
