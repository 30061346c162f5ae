// Package sketch holds what a user has said about a recording: its sources, and marks that give
// parts of the time-frequency plane to them.
//
// Marks are geometry in seconds and hertz, so they survive a change of window, rate or method.
// [Load] and [Sketch.Save] handle the file format; [Rasterize] lays the marks on an analysis [Grid].
package sketch

import "slices"

// Seconds is a time, counted from the start of the recording.
type Seconds float64

// Hertz is a frequency.
type Hertz float64

// Span is the range from From to To, ends included. From is never above To.
type Span[T ~float64] struct{ From, To T }

func (s Span[T]) length() T      { return s.To - s.From }
func (s Span[T]) middle() T      { return s.From/2 + s.To/2 }
func (s Span[T]) holds(x T) bool { return s.From <= x && x <= s.To }

// between returns the span with ends a and b, in either order.
func between[T ~float64](a, b T) Span[T] { return Span[T]{min(a, b), max(a, b)} }

// Meets reports whether two spans have a point in common.
func (s Span[T]) Meets(other Span[T]) bool { return s.From <= other.To && s.To >= other.From }

// Shifted returns the span with both ends moved.
func (s Span[T]) Shifted(by T) Span[T] { return Span[T]{s.From + by, s.To + by} }

// Sketch is the steps of the work, the sources that they make, and the marks that belong to those. Where
// marks overlap, the later one wins. A Sketch must not change once it is shared: edit a [Sketch.Clone].
type Sketch struct {
	Sources []Source // of all steps, in the order of the steps
	Marks   []Mark   // of all steps
	Name    string   // of the first step; optional
	Then    []Step   // the steps after the first
}

// Source is one of the sounds to separate. The fields from Notes on are optional hints for the
// methods that use them.
type Source struct {
	Name string
	Step int // that makes it; 0 is the first
	// Stem names the opened stem that a source of the first step begins as, if that is not the one with its Name.
	Stem string
	// Confined says that the source sounds only inside its own marks, each of which takes a sound out of
	// the step's other sources. Their Strength is how much of what is found in them is taken. At least one
	// source of the first step is not confined.
	Confined bool
	// Fault makes a confined source, alone in its step, find that fault through all of the step's sound with no
	// marks, and take Amount of it, from 0 to 1. Its plain marks add what was missed, or for Noise show where
	// that is alone.
	Fault  Fault
	Amount float64
	Time   *Span[Seconds] // in which the fault is looked for; nil is all times

	Notes []Note
	// Example is the path of an audio or MIDI file that imitates the source.
	Example string
	// ExampleTrack counts, from 1, the parts of a MIDI file that have notes; 0 chooses one.
	ExampleTrack int
	// ExampleShift delays the example after it has been aligned.
	ExampleShift Seconds
	// Sample is the path of clean audio that is not in time, or of a saved dictionary.
	Sample string
	// Pan is where the source sits, from -1 (left) to 1 (right).
	Pan *Span[float64]
}

// HasHints reports whether the source has notes, an example, a sample or a position.
func (s Source) HasHints() bool {
	return len(s.Notes) > 0 || s.Example != "" || s.Sample != "" || s.Pan != nil
}

// Note is a steady pitch that a source plays.
type Note struct {
	Time  Span[Seconds]
	Pitch Hertz
}

// Clone returns a copy that can be edited freely. Only [Cells], which never change, are shared.
func (s *Sketch) Clone() *Sketch {
	c := &Sketch{Sources: slices.Clone(s.Sources), Marks: slices.Clone(s.Marks), Name: s.Name}
	for _, step := range s.Then {
		c.Then = append(c.Then, step.clone())
	}
	for i := range c.Sources {
		c.Sources[i].Notes = slices.Clone(c.Sources[i].Notes)
		c.Sources[i].Pan, c.Sources[i].Time = clonePointer(c.Sources[i].Pan), clonePointer(c.Sources[i].Time)
	}
	for i := range c.Marks {
		m := &c.Marks[i]
		m.Time, m.Freq, m.Points = clonePointer(m.Time), clonePointer(m.Freq), slices.Clone(m.Points)
	}
	return c
}

// WithMarks returns the same sources and steps with other marks.
func (s *Sketch) WithMarks(marks []Mark) *Sketch {
	other := *s
	other.Marks = marks
	return &other
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
