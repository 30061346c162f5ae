package engine

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/order"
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
	// Pending is the stretches of a long recording that the current sketch has not reached, and the
	// ranges that are still to be refined, in order of time.
	Pending []sketch.Span[sketch.Seconds]

	rec         *audio.Recording
	result      layer             // nil if there is no estimate
	orders      *order.Orders     // nil if the sketch has none
	estimate    method.Estimate   // the base method's
	refinements []method.Estimate // of the listed ranges
	failure     *failure          // nil unless it Failed
}

// failure is what was asked of an engine that failed.
type failure struct {
	sketch   *sketch.Sketch
	settings Settings
}

// setResult gives a snapshot its sound, under the orders of its sketch.
func (s *Snapshot) setResult(result layer) {
	s.result, s.Grid, s.orders = result, result.grid(), order.New(s.Sketch, result.grid())
	if !s.SumsToInput() {
		s.notify("The sources are synthesised, so they do not sum to the input: the remainder holds the rest.")
	}
}

// notify adds a notice, unless the snapshot has it.
func (s *Snapshot) notify(notice string) {
	if !slices.Contains(s.Notices, notice) {
		s.Notices = append(slices.Clip(s.Notices), notice)
	}
}

// Answers reports whether the snapshot is the engine's answer, so far, to a sketch and settings equal
// to these. State tells whether more is to come. A Failed snapshot answers only what failed, and a
// nil one nothing.
func (s *Snapshot) Answers(sk *sketch.Sketch, settings Settings) bool {
	if s == nil {
		return false
	}
	ownSketch, own := s.Sketch, s.Settings
	if s.State == Failed && s.failure != nil {
		ownSketch, own = s.failure.sketch, s.failure.settings
	}
	return sameSketch(ownSketch, sk) && own.sameBase(settings) && slices.Equal(own.Refine, settings.Refine)
}

// WithOrders returns at once the same estimate under the orders of a newer sketch, to show until the
// engine has answered that. Its State is Working. It is nil if there is no estimate, or the sketch is
// not valid or has another number of sources.
func (s *Snapshot) WithOrders(sk *sketch.Sketch) *Snapshot {
	if !s.HasEstimate() || len(sk.Sources) != len(s.Sketch.Sources) || sk.Validate() != nil {
		return nil
	}
	next := *s
	next.Sketch, next.State, next.Err, next.failure = sk, Working, nil, nil
	next.Iteration, next.Costs, next.Progress = 0, nil, 0
	next.setResult(s.result)
	return &next
}

// HasEstimate reports whether Masks and Render can be used. It is false for a nil snapshot.
func (s *Snapshot) HasEstimate() bool { return s != nil && s.result != nil }

// Masks fills dst with sources × Grid.Bins() shares of a frame, which sum to 1 in every bin.
// Marks for one channel alone show in the sound, not here.
func (s *Snapshot) Masks(dst []float32, frame int) { s.read(dst, frame, s.result.Masks) }

// Gains is like Masks, but gives each source's magnitude over the mixture's, for drawing the sources.
// The two differ only for a method that models phase: where sources cancel, a gain exceeds 1.
func (s *Snapshot) Gains(dst []float32, frame int) { s.read(dst, frame, s.result.Gains) }

func (s *Snapshot) read(dst []float32, frame int, read func(dst []float32, frame int)) {
	frame = nearestFrame(s.Grid, frame)
	read(dst, frame)
	if s.orders != nil {
		s.orders.Apply(dst, frame)
	}
}

// Render fills dst (source × channel × samples) with the sources from sample start on, at the
// recording's rate and level. Stretches rendered apart join without a seam.
func (s *Snapshot) Render(dst [][][]float32, start int) (err error) {
	defer guard(&err)
	switch {
	case !s.HasEstimate():
		return errors.New("there is no estimate yet")
	case s.orders != nil:
		return s.orders.Render(dst, start, s.result, s.rec)
	}
	return s.result.Render(dst, start)
}

// SumsToInput is false for a method that synthesises its sources and so leaves a remainder. One of
// the Notices then says so.
func (s *Snapshot) SumsToInput() bool {
	return !s.HasEstimate() || s.result.sumsToInput() || s.orders != nil && s.orders.MakesSumExact()
}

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
		f.ComponentMask(dst[:s.Grid.Bins()], component, nearestFrame(s.Grid, frame))
	}
}

// Notes gives each source's notes as the method or the refined ranges used or found them, or nil.
func (s *Snapshot) Notes() [][]sketch.Note {
	notes := addNotes(nil, s.estimate, 0)
	for _, refinement := range s.refinements {
		notes = addNotes(notes, refinement, 0)
	}
	return notes
}

// addNotes adds to notes, by source, those of an estimate that it lacks, later by delay.
func addNotes(notes [][]sketch.Note, e method.Estimate, delay sketch.Seconds) [][]sketch.Note {
	pitched, ok := e.(method.Pitched)
	if !ok {
		return notes
	}
	for g, found := range pitched.Notes() {
		if g == len(notes) {
			notes = append(notes, nil)
		}
		known := notes[g]
		for _, note := range found {
			note.Time = shifted(note.Time, delay)
			if !slices.Contains(known, note) {
				notes[g] = append(notes[g], note)
			}
		}
	}
	return notes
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
	var d *dictionary.Dictionary
	if provider, ok := s.estimate.(method.DictionaryProvider); ok {
		d = provider.Dictionary()
	}
	if d == nil {
		return errors.New("this result has no spectra to save: use a method with components, such as klnmf")
	}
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
