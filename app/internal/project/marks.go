package project

import "stemsketch/engine/sketch"

// IsConstraint reports whether a mark is carried out to the letter, and not only learned from.
func IsConstraint(m sketch.Mark) bool { return m.Kind != sketch.Example && m.Kind != sketch.Erase }

// Plain returns a constraint as an ordinary example. Any other mark stays as it is.
func Plain(m sketch.Mark) sketch.Mark {
	if IsConstraint(m) {
		m.Kind, m.From = sketch.Example, 0
	}
	return m
}

// GivenTo returns a mark for another source. A move that is given to the source that it took from is reversed.
func GivenTo(m sketch.Mark, source int) sketch.Mark {
	if m.Kind.Moves() && m.From == source {
		m.From = m.Source
	}
	m.Source = source
	return m
}
