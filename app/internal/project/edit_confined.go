package project

import (
	"slices"

	"stemsketch/engine/sketch"
)

// The names that RemoveSound gives to the sources that it makes.
const (
	cleanedName = "cleaned"
	removedName = "removed"
)

// SetConfined says whether a source sounds only inside its own marks.
func SetConfined(source int, confined bool) Edit {
	name := "Only inside its marks: on"
	if !confined {
		name = "Only inside its marks: off"
	}
	return ChangeSource(name, source, func(s *sketch.Source) { s.Confined = confined })
}

// Confined lists the confined sources that are left after all steps.
func Confined(sk *sketch.Sketch) []int { return sk.Confined(sk.Outputs()) }

// AllButOneConfined reports whether only the stretches around the marks need to be separated.
func AllButOneConfined(sk *sketch.Sketch) bool { return len(freeOutputs(sk)) == 1 }

// MayCoverNewSources reports whether proposed adds sources whose sound may lie under the given marks.
// Those of a confined source claim nothing.
func MayCoverNewSources(given, proposed *sketch.Sketch) bool {
	isFree := func(m sketch.Mark) bool { return !given.Sources[m.Source].Confined }
	return len(proposed.Sources) > len(given.Sources) && slices.ContainsFunc(given.Marks, isFree)
}

// IsOnlyUnconfined reports whether a source is the only one of its step that is not confined, and so has all the
// sound outside the others' marks.
func IsOnlyUnconfined(sk *sketch.Sketch, source int) bool {
	return slices.Equal(sk.Unconfined(sk.SourcesOf(sk.Sources[source].Step)), []int{source})
}

// removalStep is the step in which a removal takes from all that is heard and makes no later step again: the last, if
// it is the only one or takes sound out of every source. Otherwise it is one that does not exist yet.
func removalStep(sk *sketch.Sketch) int {
	last := len(sk.Then)
	if last == 0 || sk.Active(last) && !sk.Replaces(last) && FaultOf(sk, last) == "" && slices.Equal(sk.Inputs(last), freeOutputs(sk)) {
		return last
	}
	return last + 1
}

func freeOutputs(sk *sketch.Sketch) []int {
	return sk.Unconfined(sk.Outputs())
}

// RemovalSource is the source that [RemoveSound] gives its mark to, which may not exist yet. Among the confined ones of
// the last step, that is the preferred if it is muted, or else any muted one, or else the one called "removed".
func (s Sheet) RemovalSource(preferred int) int {
	if IsBlank(s.Sketch) {
		return 1
	}
	confined := s.Sketch.Confined(s.Sketch.SourcesOf(removalStep(s.Sketch)))
	for _, g := range append([]int{preferred}, confined...) {
		if slices.Contains(confined, g) && s.Mix[g].Mute {
			return g
		}
	}
	if g := outputNamed(s.Sketch, removedName); slices.Contains(confined, g) {
		return g
	}
	return len(s.Sketch.Sources)
}

// ReadyToRemove gives a blank sketch the sources that [RemoveSound] would, so that the engine has nothing to do meanwhile.
func ReadyToRemove() Edit {
	return onSketch("Remove a sound", func(s *Sheet, sk *sketch.Sketch) error {
		if IsBlank(sk) {
			sk.Sources, s.Mix = Untouched().Sources, []Level{{}, {Mute: true}}
		}
		return nil
	})
}

// Untouched is a sketch whose first source is the whole recording.
func Untouched() *sketch.Sketch {
	return &sketch.Sketch{Sources: []sketch.Source{{Name: cleanedName}, {Name: removedName, Confined: true}}}
}

// RemoveSound takes the sound in a mark out of the mix: it gives the mark to a confined source, made
// if need be, and mutes that. The mark's own source is the one preferred. In a blank sketch the other
// source becomes the rest, so that only the stretch around the mark is computed.
func RemoveSound(mark sketch.Mark) Edit {
	return onSketch("Remove a sound", func(s *Sheet, sk *sketch.Sketch) error {
		removal := s.RemovalSource(mark.Source)
		switch {
		case IsBlank(sk):
			sk.Sources = Untouched().Sources
			s.Mix = make([]Level, len(sk.Sources))
		case removal == len(sk.Sources):
			source := sketch.Source{Name: removedName, Confined: true, Step: removalStep(sk)}
			if sourceNamed(sk, source.Name) >= 0 {
				source.Name = unusedName(sk, source.Name, 2)
			}
			if source.Step == sk.Steps() {
				sk.AddStep(sketch.Step{Split: freeOutputs(sk)})
			}
			sk.AddSource(source)
			s.Mix = append(s.Mix, Level{})
		}
		s.Mix[removal].Mute, s.Mix[removal].Solo = true, false
		sk.Marks = append(sk.Marks, GivenTo(Plain(mark), removal))
		return nil
	})
}
