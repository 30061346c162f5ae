package engine

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/internal/stems"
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
	Sketch    *sketch.Sketch // the sketch from which the estimate was made
	Settings  Settings
	Grid      sketch.Grid // of the masks
	State     State
	Err       error     // why it Failed; the estimate is then the last good one, if any
	Iteration int       // since the sketch last changed
	Costs     []float64 // over those iterations
	Progress  float64   // 0 to 1
	Notices   []string  // for the user
	// Pending lists, in order, the time ranges that are not final yet: the parts of a long recording that the sketch
	// has not reached, and the edits and refined ranges that are still to be computed.
	Pending []sketch.Span[sketch.Seconds]

	doc     *document // nil if there is no estimate
	results plan.Results
	outcome plan.Outcome
	joint   *stems.Stored // set if it was restored from an old file whose result cannot be split into jobs
	failed  *document     // what was asked of an engine that Failed
}

// Answers reports whether the snapshot is the engine's answer, so far, to a sketch and settings equal
// to these. State tells whether more is to come. A Failed snapshot answers only what failed, and a
// nil one nothing.
func (s *Snapshot) Answers(sk *sketch.Sketch, settings Settings) bool {
	return s != nil && cmp.Or(s.failed, s.doc).is(sk, settings)
}

// With returns at once what the same work gives for another sketch and settings, and runs no model. If they call for
// no new work, as after a move, it has Settled. Otherwise it is Working, and shows the earlier fits under the new
// constraints. It is nil if there is no estimate to go on from, or they are not valid.
func (s *Snapshot) With(sk *sketch.Sketch, settings Settings) *Snapshot {
	if !s.HasEstimate() || s.joint != nil {
		return nil
	}
	doc := documentOf(s.doc.rec, sk, settings)
	if doc.err != nil {
		return nil
	}
	return doc.snapshot(s.results)
}

// Through returns the result as it stands after a step, with all later steps bypassed.
func (s *Snapshot) Through(step int) *Snapshot {
	if step >= len(s.Sketch.Then) {
		return s
	}
	return cmp.Or(s.With(s.Sketch.Through(step), s.Settings), s)
}

// Input is the sound that a step separates, or nil if the step is not active.
func (s *Snapshot) Input(step int) *audio.Recording {
	input, _ := s.doc.plan.Input(s.results, step)
	return input
}

// Source reads the sum of some sources as a recording.
func (s *Snapshot) Source(sources ...int) *audio.Recording {
	return stems.Recording(s.outcome.Stems, sources...)
}

// HasSettledIn reports whether the sound in a span is final, though the engine may be at work elsewhere.
func (s *Snapshot) HasSettledIn(span sketch.Span[sketch.Seconds]) bool {
	if !s.HasEstimate() || s.outcome.Provisional {
		return false
	}
	reach := sketch.Seconds(s.Grid.Window)/sketch.Seconds(s.Grid.Rate) + s.Grid.Time(16) // blocks are blended over some frames
	return !slices.ContainsFunc(s.Pending, sketch.Span[sketch.Seconds]{From: span.From - reach, To: span.To + reach}.Meets)
}

// HasEstimate reports whether the methods that give sound or masks can be used. It is false for a nil snapshot.
func (s *Snapshot) HasEstimate() bool { return s != nil && s.doc != nil }

// Masks fills dst with sources × Grid.Bins() shares of a frame, which sum to 1 in every bin.
// Marks for one channel alone show in the sound, not here.
func (s *Snapshot) Masks(dst []float32, frame int) { stems.Masks(s.outcome.Stems, dst, frame) }

// Gains is like Masks, but gives each source's magnitude over the mixture's, for drawing the sources.
// Where sources cancel, as opened stems and those of a model of phase do, a gain exceeds 1.
func (s *Snapshot) Gains(dst []float32, frame int) { s.outcome.Stems.Gains(dst, s.Grid.Nearest(frame)) }

// Render fills dst (source × channel × samples) with all the sketch's sources from sample start on, at the recording's
// rate and level. Those that are not among its Outputs are silent. Ranges that are rendered separately join seamlessly.
func (s *Snapshot) Render(dst [][][]float32, start int) (err error) {
	defer guard(&err)
	if !s.HasEstimate() {
		return errors.New("there is no estimate yet")
	}
	return s.outcome.Stems.Render(dst, start)
}

// SumsToInput is false for a method that synthesises its sources and so leaves a remainder. One of
// the Notices then says so.
func (s *Snapshot) SumsToInput() bool { return !s.HasEstimate() || !s.outcome.Synthesised }

// Component is one spectrum (by bin) and its activation (by frame), with its source and, if the
// method knows it, its position from -1 (left) to +1 (right).
type Component = method.Component

// Components lists the components of the last active step that has a model, or nil if that has none.
func (s *Snapshot) Components() []Component {
	if s.outcome.Components == nil {
		return nil
	}
	return s.outcome.Components()
}

// ComponentMask fills dst with one component's share of each bin of a frame.
func (s *Snapshot) ComponentMask(dst []float32, component, frame int) {
	clear(dst)
	if s.outcome.ComponentMask != nil {
		s.outcome.ComponentMask(dst[:s.Grid.Bins()], component, s.Grid.Nearest(frame))
	}
}

// Notes gives each source's notes as the method or the refined ranges used or found them, or nil.
func (s *Snapshot) Notes() [][]sketch.Note { return s.outcome.Notes }

// Example is a source's example after alignment to the recording, or nil.
func (s *Snapshot) Example(source int) *audio.Recording {
	if source < 0 || source >= len(s.outcome.Examples) {
		return nil
	}
	return s.outcome.Examples[source]
}

// Activity tells how much each source plays in each frame, from 0 to 1, or is nil.
func (s *Snapshot) Activity() [][]float32 {
	if s.outcome.Activity == nil {
		return nil
	}
	return s.outcome.Activity()
}

// HasSpectra reports whether SaveDictionary has anything to save. A result from a project of an earlier release has not.
func (s *Snapshot) HasSpectra() bool { return s.outcome.Dictionary != nil }

// SaveDictionary writes the spectra learned for a source, or if source is -1, for all outputs that have any.
func (s *Snapshot) SaveDictionary(w io.Writer, source int) error {
	if source < -1 || source >= len(s.Sketch.Sources) {
		return fmt.Errorf("there is no source %d: the result has %d", source+1, len(s.Sketch.Sources))
	}
	var all *dictionary.Dictionary
	if s.HasSpectra() {
		all = s.outcome.Dictionary()
	}
	if all == nil {
		return errors.New("this result has no spectra to save: use a method with components, such as klnmf")
	}
	wanted, d := []int{source}, &dictionary.Dictionary{Step: all.Step}
	if source < 0 {
		wanted = s.Sketch.Outputs()
	}
	for _, g := range wanted {
		if spectra := all.Sources[g].Spectra; spectra != nil {
			d.Sources = append(d.Sources, dictionary.Source{Name: s.Sketch.Sources[g].Name, Spectra: spectra})
		}
	}
	if d.Sources == nil {
		return errors.New("no spectra have been learned for this: mark an example of it first")
	}
	return d.Write(w)
}
