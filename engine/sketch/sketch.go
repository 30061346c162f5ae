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

// Sketch is a list of sources and the marks that belong to them. Where marks overlap, the later one
// wins. A Sketch must not change once it is shared: edit a [Sketch.Clone].
type Sketch struct {
	Sources []Source
	Marks   []Mark
}

// Source is one of the sounds to separate. The fields from Notes on are optional hints for the
// methods that use them.
type Source struct {
	Name string
	// Confined says that the source sounds only inside its own marks. Those hold other sound too, and
	// neither cover nor are covered by other sources' marks. Their Strength is how much of what is
	// found in them goes to the source. At least one source is not confined.
	Confined bool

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

// Note is a steady pitch that a source plays.
type Note struct {
	Time  Span[Seconds]
	Pitch Hertz
}

// Clone returns a copy that can be edited freely. Only [Cells], which never change, are shared.
func (s *Sketch) Clone() *Sketch {
	c := &Sketch{Sources: slices.Clone(s.Sources), Marks: slices.Clone(s.Marks)}
	for i := range c.Sources {
		c.Sources[i].Notes = slices.Clone(c.Sources[i].Notes)
		c.Sources[i].Pan = clonePointer(c.Sources[i].Pan)
	}
	for i := range c.Marks {
		m := &c.Marks[i]
		m.Time, m.Freq, m.Points = clonePointer(m.Time), clonePointer(m.Freq), slices.Clone(m.Points)
	}
	return c
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
