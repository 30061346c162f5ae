// Package method is the contract between the engine and a separation method, with the few
// things that all methods need. A new method is a Declaration and a line in engine/methods.go.
package method

import (
	"context"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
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
	NeedsNoMarks         bool // it finds sources that have no marks
	// NeedsOneStart, which may be nil, reports whether the random start makes no difference under some settings.
	NeedsOneStart func(values Values) bool
	// Planes is the least number of whole spectrograms that it holds. It is nil for a method that streams.
	Planes func(in *Input) int
	// ChooseWindow, which may be nil, takes the place of WindowSeconds when the user has set no window. It
	// is given the recording or excerpt that New will be, and its chooser may keep what it learns of that.
	ChooseWindow func(rec *audio.Recording) WindowChooser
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
	// SetSketch switches to a new sketch with the same number of sources. The model may reuse earlier work, but the
	// result at which it settles must not depend on earlier sketches, or on the focus.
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

// Prepare is Preparer's, for any model.
func Prepare(ctx context.Context, m Model) (worked bool, err error) {
	if preparer, ok := m.(Preparer); ok {
		return preparer.Prepare(ctx)
	}
	return false, nil
}
