// Package export writes a result to files: its sources, a remix and its masks. It works a block at
// a time on every core, so memory does not grow with length. The files of one call take their
// places together or not at all, and never the place of an input.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"stemsketch/app/internal/mixer"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/wavfile"
	"stemsketch/internal/parallel"
)

// Options tunes an export. The zero value writes float32 sources and no masks.
type Options struct {
	Format wavfile.Format
	Masks  MaskFormat
	// Remainder adds remainder.wav, the input less the sources, if they do not sum to it.
	Remainder bool
	// Inputs are files never to overwrite, besides the recording and the sketch's examples.
	Inputs  []string
	Threads int // 0 is every core
	// Progress, which may be nil, hears a rising fraction from one goroutine at a time.
	Progress func(done float64)
}

// Validate names an unknown format.
func (o Options) Validate() error { return cmp.Or(o.Format.Validate(), o.Masks.validate()) }

// A Report tells what an export wrote, and what the user should know about it.
type Report struct{ Files, Warnings []string }

// Sources writes dir/<source>.wav for every source, and the masks if o asks for them.
func Sources(ctx context.Context, dir string, rec *audio.Recording, s *engine.Snapshot, o Options) (Report, error) {
	return run(ctx, rec, s, o, func(j *job) error {
		if err := atomicfile.MakeFolder(dir); err != nil {
			return err
		}
		if o.Masks == "" {
			return j.writeSources(dir)
		}
		j.stages += maskStages
		if err := j.writeSources(dir); err != nil {
			return err
		}
		return j.writeMasks(dir)
	})
}

// Masks writes the estimated and the drawn masks into dir, as o.Masks or else as .npy.
func Masks(ctx context.Context, dir string, rec *audio.Recording, s *engine.Snapshot, o Options) (Report, error) {
	o.Masks = cmp.Or(o.Masks, NPY)
	return run(ctx, rec, s, o, func(j *job) error {
		if err := atomicfile.MakeFolder(dir); err != nil {
			return err
		}
		j.stages = maskStages
		return j.writeMasks(dir)
	})
}

// Remix writes the sum of the sources and the remainder, each times its gain, to one file.
func Remix(ctx context.Context, path string, rec *audio.Recording, s *engine.Snapshot, gains mixer.Gains, o Options) (Report, error) {
	return run(ctx, rec, s, o, func(j *job) error { return j.writeRemix(path, gains) })
}

// Check tells, before the work of separating, whether Sources could create its WAV files in dir.
func Check(dir string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	if err := atomicfile.MakeFolder(dir); err != nil {
		return err
	}
	files := newDestination(rec, sk, o)
	defer files.Discard()
	for _, name := range FileNames(sk) {
		if _, err := files.create(filepath.Join(dir, name+".wav")); err != nil {
			return err
		}
	}
	return nil
}

// A destination is a batch of files that keeps clear of the inputs.
type destination struct {
	atomicfile.Batch
	inputs []string
}

func newDestination(rec *audio.Recording, sk *sketch.Sketch, o Options) *destination {
	inputs := append([]string{rec.Path()}, o.Inputs...)
	for _, source := range sk.Sources {
		inputs = append(inputs, source.Example, source.Sample)
	}
	return &destination{inputs: inputs}
}

func (d *destination) create(path string) (*atomicfile.Draft, error) {
	if err := CheckNotInput(path, d.inputs...); err != nil {
		return nil, err
	}
	return d.Create(path)
}

func (d *destination) add(path string, data []byte) error {
	draft, err := d.create(path)
	if err == nil {
		_, err = draft.Write(data)
	}
	return err
}

// CheckNotInput refuses a path that is one of the inputs, under any name.
func CheckNotInput(path string, inputs ...string) error {
	earlier, err := os.Stat(path)
	if err != nil {
		return nil
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(earlier, info) {
			return fmt.Errorf("cannot write %s: that would overwrite the input %s; choose another folder or name", path, input)
		}
	}
	return nil
}

// A job is one export under way.
type job struct {
	ctx      context.Context
	rec      *audio.Recording
	result   *engine.Snapshot
	options  Options
	files    *destination
	warnings []string

	stage, stages int // passes over the recording: finished, and in all
}

func run(ctx context.Context, rec *audio.Recording, s *engine.Snapshot, o Options, write func(*job) error) (Report, error) {
	if !s.HasEstimate() {
		return Report{}, errors.New("there is nothing to export yet: wait for the first estimate")
	}
	if err := o.Validate(); err != nil {
		return Report{}, err
	}
	j := &job{ctx: ctx, rec: rec, result: s, options: o, files: newDestination(rec, s.Sketch, o), stages: 1}
	defer j.files.Discard()
	switch {
	case len(s.Pending) > 0:
		j.warn("the latest marks had not yet reached all of the recording; export again once the engine has settled")
	case s.State != engine.Settled:
		j.warn("the engine had not finished; export again once it has settled")
	}
	if err := cmp.Or(write(j), ctx.Err()); err != nil {
		return Report{}, err
	}
	paths := j.files.Paths()
	if err := j.files.Commit(); err != nil {
		return Report{}, err
	}
	return Report{paths, j.warnings}, nil
}

func (j *job) warn(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

// pass covers 0 to length in blocks on every core, and stops at the first error. start is called
// once for each goroutine, so that the function it returns may own scratch memory.
func (j *job) pass(length, block int, start func() func(from, to int) error) error {
	ctx, stop := context.WithCancelCause(j.ctx)
	defer stop(nil)
	workers := make([]func(from, to int) error, parallel.Workers(j.options.Threads))
	var mu sync.Mutex
	done := 0
	parallel.For(j.options.Threads, (length+block-1)/block, func(worker, n int) {
		if ctx.Err() != nil {
			return
		}
		if workers[worker] == nil {
			workers[worker] = start()
		}
		from, to := n*block, min((n+1)*block, length)
		if err := workers[worker](from, to); err != nil {
			stop(err)
		} else if j.options.Progress != nil {
			mu.Lock()
			defer mu.Unlock()
			done += to - from
			j.options.Progress((float64(j.stage) + float64(done)/float64(length)) / float64(j.stages))
		}
	})
	j.stage++
	return context.Cause(ctx)
}
