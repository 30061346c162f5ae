package online

import (
	"context"
	"sync"
	"sync/atomic"

	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// cachedRuns bounds an estimate's memory. It is a prime, so that the evenly spaced frames of a
// zoomed-out view do not crowd into a few slots.
const cachedRuns = 2039

// estimate holds only spectra. It fits a run's activations when its masks are first asked for, so
// it costs the same for any length of recording, and no frame depends on where a block begins.
type estimate struct {
	reader
	spectra  []kernel.Matrix // by restart
	usages   [][]float32     // by restart
	labels   *sketch.Raster
	updates  int
	firmness float32

	cache      [cachedRuns]atomic.Pointer[fittedRun]
	workspaces *sync.Pool // of *workspace
}

type fittedRun struct {
	run  int
	fits nmf.Fits
}

// workspace is the scratch memory for fitting one run.
type workspace struct {
	solver nmf.Solver
	v      kernel.Matrix
}

func newWorkspaces(bins int) *sync.Pool {
	return &sync.Pool{New: func() any { return &workspace{nmf.Solver{Threads: 1}, kernel.NewMatrix(runFrames, bins)} }}
}

// Masks fills dst (sources × bins) with the masks of a frame, whose activations it fits if they are not cached.
func (e *estimate) Masks(dst []float32, frame int) {
	masks := kernel.Packed(dst, e.in.Sources, e.in.Grid.Bins())
	e.fitted(frame/runFrames).Shares(masks.ColRange(0, e.in.Bins), frame%runFrames)
	method.ExtendUpwards(masks, e.in.Bins)
	method.Obey(masks, e.labels.Row(frame), e.firmness)
}

func (e *estimate) fitted(run int) nmf.Fits {
	slot := &e.cache[run%cachedRuns]
	if known := slot.Load(); known != nil && known.run == run {
		return known.fits
	}
	scratch := e.workspaces.Get().(*workspace)
	defer e.workspaces.Put(scratch)
	_, err := e.read(context.Background(), scratch.v, []int{run})
	if err != nil {
		scratch.v.Clear() // whoever applies the masks reads the same samples, and reports the error
	}
	p, fits := e.problem(scratch.v, []int{run}, e.labels), make(nmf.Fits, len(e.spectra))
	for i, w := range e.spectra {
		fits[i] = nmf.Factors{W: w, H: kernel.Packed(make([]float32, runFrames*w.Rows), runFrames, w.Rows), Sources: e.in.Sources}
		fitFresh(&scratch.solver, &p, fits[i], e.usages[i], e.updates)
	}
	if err == nil {
		slot.Store(&fittedRun{run, fits})
	}
	return fits
}

// Dictionary returns the spectra of the first restart.
func (e *estimate) Dictionary() *dictionary.Dictionary {
	return dictionary.New(e.spectra[0], e.in.Sources, e.in.Grid, e.beta)
}
