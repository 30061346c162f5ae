// Package method is the contract between the engine and a separation method, with the few
// things that all methods need. A new method is a Declaration and a line in engine/methods.go.
package method

import (
	"context"

	"stemsketch/audio"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/stft"
)

// Declaration is all that the engine, the commands and the window know of a method.
type Declaration struct {
	Name, Title, Summary string
	Components           int     // for each source by default; 0 if the method has none
	Restarts             int     // by default; 0 if the method has no random start
	WindowSeconds        float64 // by default
	Overlap              int     // windows over a sample by default; 0 means 4
	Settings             []Setting
	UsesNotes            bool // it follows the sources' notes, and finds them where none are given
	UsesDictionary       bool // it can separate by a saved dictionary alone
	UsesExamples         bool // it learns from the sources' examples and samples of sound
	UsesPan              bool // it follows the sources' positions
	FiltersStereo        bool // its masks are good enough for the stereo Wiener filter to be the default
	// Window, which may be nil, takes the place of WindowSeconds when the user has set no window. It
	// is given the recording or excerpt that New will be, and its chooser may keep what it learns of that.
	Window func(rec *audio.Recording) WindowChooser
	// New does the work that does not depend on the sketch. SetSketch is always called before Step.
	New func(ctx context.Context, in *Input) (Model, error)
}

// WindowChooser picks the analysis window for a sketch: an even number of samples from MinWindow to
// MaxWindow. One goroutine calls it, for every new sketch. Another answer builds a new model.
type WindowChooser func(ctx context.Context, s *sketch.Sketch) (samples int, err error)

// The windows that a method may choose, in samples.
const (
	MinWindow = 16
	MaxWindow = 1 << 20
)

// Model is a separation in progress. One goroutine calls it. A call that ends because ctx is
// cancelled must leave the model fit for another SetSketch.
type Model interface {
	// SetSketch moves to a new sketch with the same number of sources, keeping what it can of the fit.
	SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error
	// Step does a little work, usually one iteration.
	Step(ctx context.Context) (Status, error)
	// Estimate is the result so far, at any time after SetSketch. Later steps do not change it.
	Estimate() Estimate
}

// Status is what a step reports.
type Status struct {
	Iteration int     // since the last SetSketch
	Cost      float64 // NaN if the step measured none
	Progress  float64 // 0 to 1
	Settled   bool
	Show      bool     // publish this step's estimate however recent the last one is
	Notices   []string // for the user; they stand until the next step
}

// Preparer is a Model that can do, ahead of a stroke, work that does not depend on the sketch.
type Preparer interface {
	// Prepare does a little of it, and reports whether there was any. It changes no result.
	Prepare(ctx context.Context) (worked bool, err error)
}

// Estimate is an immutable result, safe for concurrent use. It may also implement the interfaces below.
type Estimate interface {
	// Masks fills sources × Grid.Bins() shares, which sum to 1 in every bin, for a frame of the grid.
	Masks(dst []float32, frame int)
}

// Splitter makes its sound by more than one real mask for all channels.
type Splitter interface {
	// Split fills dst (source × channel) from the block's spectra. Some frames may lie off the grid.
	Split(dst [][]stft.Spectra, mix *stft.Block)
	SumsToInput() bool
}

// Component is one spectrum and its course in time.
type Component struct {
	Source     int
	Spectrum   []float32 // by bin
	Activation []float32 // by frame
	Pan        float64   // -1 left to +1 right; 0 if the method knows no position
}

// Factored is an estimate made of components.
type Factored interface {
	Components() []Component
	ComponentMask(dst []float32, component, frame int)
}

// Pitched is an estimate that used or found notes, by source.
type Pitched interface{ Notes() [][]sketch.Note }

// Guided is an estimate that aligned examples. A source without one gives nil.
type Guided interface {
	Example(source int) *audio.Recording
}

// Grouped is an estimate that knows when each source plays: sources × frames, 0 to 1.
type Grouped interface{ Activity() [][]float32 }

// DictionaryProvider is an estimate whose spectra can serve on other recordings.
type DictionaryProvider interface {
	// Dictionary is a new one, with an entry for each source. The engine names them.
	Dictionary() *dictionary.Dictionary
}

// Partial is an estimate that has not yet reached some of the recording.
type Partial interface {
	Pending() []sketch.Span[sketch.Seconds]
}

// Blockwise is an estimate that is made in blocks of the recording, which may be ready at different times.
type Blockwise interface {
	BlockSamples() int
}
