package project

import (
	"fmt"
	"slices"

	"stemsketch/engine/sketch"
)

// The names that RemoveSound gives to the sources that it makes.
const (
	keptName    = "Kept"
	removedName = "Removed"
)

// SetConfined says whether a source sounds only inside its own marks.
func SetConfined(source int, confined bool) Edit {
	name := "Confine source"
	if !confined {
		name = "Release source"
	}
	return ChangeSource(name, source, func(s *sketch.Source) { s.Confined = confined })
}

// Confined lists the confined sources of a sketch.
func Confined(sk *sketch.Sketch) (sources []int) {
	for g, source := range sk.Sources {
		if source.Confined {
			sources = append(sources, g)
		}
	}
	return sources
}

// AllButOneConfined reports whether only the stretches around the marks need to be separated.
func AllButOneConfined(sk *sketch.Sketch) bool { return len(Confined(sk)) == len(sk.Sources)-1 }

// MayCoverNewSources reports whether proposed adds sources whose sound may lie under the given marks.
// Those of a confined source claim nothing.
func MayCoverNewSources(given, proposed *sketch.Sketch) bool {
	isFree := func(m sketch.Mark) bool { return !given.Sources[m.Source].Confined }
	return len(proposed.Sources) > len(given.Sources) && slices.ContainsFunc(given.Marks, isFree)
}

// HoldsTheRest reports whether a source is the only one that is not confined, and so has all the
// sound outside the others' marks.
func HoldsTheRest(sk *sketch.Sketch, source int) bool {
	return !sk.Sources[source].Confined && AllButOneConfined(sk)
}

// RemovalSource is the source that [RemoveSound] gives its mark to, which may not exist yet. Among the
// confined ones that is the preferred if it is muted, or else any muted one, or else the one called Removed.
func (s Sheet) RemovalSource(preferred int) int {
	if IsBlank(s.Sketch) {
		return 1
	}
	confined := Confined(s.Sketch)
	for _, g := range append([]int{preferred}, confined...) {
		if slices.Contains(confined, g) && s.Mix[g].Mute {
			return g
		}
	}
	if g := sourceNamed(s.Sketch, removedName); slices.Contains(confined, g) {
		return g
	}
	return len(s.Sketch.Sources)
}

// RemoveSound takes the sound in a mark out of the mix: it gives the mark to a confined source, made
// if need be, and mutes that. The mark's own source is the one preferred. In a blank sketch the other
// source becomes the rest, so that only the stretch around the mark is computed.
func RemoveSound(mark sketch.Mark) Edit {
	return onSketch("Remove a sound", func(s *Sheet, sk *sketch.Sketch) error {
		removal := s.RemovalSource(mark.Source)
		switch {
		case IsBlank(sk):
			sk.Sources = []sketch.Source{{Name: keptName}, {Name: removedName, Confined: true}}
			s.Mix = make([]Level, len(sk.Sources))
		case removal == sketch.MaxSources:
			return fmt.Errorf("what is removed needs a source of its own, and there are %d already; remove one, or confine and mute one", sketch.MaxSources)
		case removal == len(sk.Sources):
			name := removedName
			if sourceNamed(sk, name) >= 0 {
				name = freeName(name, 2, func(name string) bool { return sourceNamed(sk, name) >= 0 })
			}
			sk.Sources = append(sk.Sources, sketch.Source{Name: name, Confined: true})
			s.Mix = append(s.Mix, Level{})
		}
		s.Mix[removal].Mute, s.Mix[removal].Solo = true, false
		sk.Marks = append(sk.Marks, GivenTo(Plain(mark), removal))
		return nil
	})
}
