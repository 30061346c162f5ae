package method

import "stemsketch/engine/sketch"

// Removal tells whether a sketch is one mark of a confined source, whose sound is to be found, and how long that is.
type Removal int

// The removals.
const (
	NoRemoval    Removal = iota
	ShortRemoval         // the mark is around one event
	LongRemoval          // it may also be over a part of a sound that goes on
)

// RemovalUnder is the removal under a mark, in a recording of some length.
func RemovalUnder(m *sketch.Mark, length sketch.Seconds) Removal {
	const shortestLong = 1.9 // seconds: a little under the two that people are told to draw
	when, _ := m.Bounds()
	if marked := min(when.To, length) - max(when.From, 0); marked >= shortestLong || !CanCompare(marked, length-marked) {
		return LongRemoval
	}
	return ShortRemoval
}
