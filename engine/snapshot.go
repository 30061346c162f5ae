package engine

import (
	"errors"
	"fmt"
	"io"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// State is what the engine was doing when it took a snapshot.
type State int

// The states.
const (
	Working State = iota
	Paused
	Settled
	Failed
)

// Snapshot is a result at one moment. It never changes, and is safe for concurrent use.
type Snapshot struct {
	Sketch    *sketch.Sketch // that the estimate answers
	Settings  Settings
	Grid      sketch.Grid // of the masks
	State     State
	Err       error     // why it Failed; the estimate is then the last good one, if any
	Iteration int       // since the sketch last changed
	Costs     []float64 // over those iterations
	Progress  float64   // 0 to 1
	Notices   []string  // for the user
	// Pending is the stretches of a long recording that the current sketch has not reached.
	Pending []sketch.Span[sketch.Seconds]

	input    *method.Input
	estimate method.Estimate
	labels   []*sketch.Raster // as in run
}

// HasEstimate reports whether Masks and Render can be used. It is false for a nil snapshot.
func (s *Snapshot) HasEstimate() bool { return s != nil && s.estimate != nil }

// Masks fills dst with sources × Grid.Bins() shares of a frame, which sum to 1 in every bin.
// Marks for one channel alone show in the sound, not here.
func (s *Snapshot) Masks(dst []float32, frame int) { s.estimate.Masks(dst, s.onGrid(frame)) }

func (s *Snapshot) onGrid(frame int) int { return min(max(frame, 0), s.Grid.Frames-1) }

// Component is one spectrum (by bin) and its activation (by frame), with its source and, if the
// method knows it, its position from -1 (left) to +1 (right).
type Component = method.Component

// Components lists the model's components, or nil if it has none.
func (s *Snapshot) Components() []Component {
	if f, ok := s.estimate.(method.Factored); ok {
		return f.Components()
	}
	return nil
}

// ComponentMask fills dst with one component's share of each bin of a frame.
func (s *Snapshot) ComponentMask(dst []float32, component, frame int) {
	clear(dst)
	if f, ok := s.estimate.(method.Factored); ok {
		f.ComponentMask(dst[:s.Grid.Bins()], component, s.onGrid(frame))
	}
}

// Notes gives each source's notes as the method used or found them, or nil.
func (s *Snapshot) Notes() [][]sketch.Note {
	if p, ok := s.estimate.(method.Pitched); ok {
		return p.Notes()
	}
	return nil
}

// Example is a source's example after alignment to the recording, or nil.
func (s *Snapshot) Example(source int) *audio.Recording {
	if g, ok := s.estimate.(method.Guided); ok {
		return g.Example(source)
	}
	return nil
}

// Activity tells how much each source plays in each frame, from 0 to 1, or is nil.
func (s *Snapshot) Activity() [][]float32 {
	if g, ok := s.estimate.(method.Grouped); ok {
		return g.Activity()
	}
	return nil
}

// SaveDictionary writes the spectra learned for a source, or for all if source is -1.
func (s *Snapshot) SaveDictionary(w io.Writer, source int) error {
	t, ok := s.estimate.(method.DictionaryProvider)
	if !ok {
		return errors.New("this result has no spectra to save: use a method with components, such as klnmf")
	}
	d := t.Dictionary()
	if source < -1 || source >= len(d.Sources) {
		return fmt.Errorf("there is no source %d: the result has %d", source+1, len(d.Sources))
	}
	for g := range d.Sources {
		d.Sources[g].Name = s.Sketch.Sources[g].Name
	}
	if source >= 0 {
		d.Sources = d.Sources[source : source+1]
	}
	return d.Write(w)
}
