package sketch

import (
	"errors"
	"fmt"
	"slices"
)

// Fault is a kind of fault that has a cure of its own, under its name in a sketch file.
type Fault string

// The faults.
const (
	Hum      Fault = "hum"
	Clicks   Fault = "clicks"
	Clipping Fault = "clipping"
	Noise    Fault = "noise"
	Reverb   Fault = "reverb"
	Bleed    Fault = "bleed"
	Holes    Fault = "holes" // digital silence, which is filled with room tone
	Tone     Fault = "tone"
	Dropout  Fault = "dropout"
	Sound    Fault = "sound" // any other, which the step's method finds
)

// Repairs lists the faults that a source can find through a whole recording.
func Repairs() []Fault { return []Fault{Hum, Clicks, Clipping, Noise, Reverb, Bleed, Holes} }

// Cures lists the faults that a confined source's mark can be said to hold.
func Cures() []Fault { return []Fault{Sound, Tone, Hum, Clicks, Dropout, Clipping, Noise} }

// AddRepair appends a step that takes a fault out of some sources or, if none are given, out of all outputs that
// are not confined. It returns the fault's source, which is named after it. Use it on a [Sketch.Clone].
func (s *Sketch) AddRepair(fault Fault, amount float64, from ...int) (source int) {
	named := s.namedAfter(len(s.Then))
	if len(from) == 0 {
		from = s.Unconfined(named)
	}
	name := string(fault)
	for n := 2; s.sourceNamed(slices.Concat(named, s.Outputs()), name) >= 0; n++ {
		name = fmt.Sprintf("%s %d", fault, n)
	}
	s.AddStep(Step{Split: slices.Clone(from)}, Source{Name: name, Confined: true, Fault: fault, Amount: amount})
	return len(s.Sources) - 1
}

func (s *Sketch) validateFault(source Source) error {
	switch {
	case source.Fault == "" && (source.Amount != 0 || source.Time != nil):
		return errors.New(`"amount" and "time" need a "fault"; a mark has its own "strength" and "time"`)
	case source.Fault == "":
		return nil
	case !slices.Contains(Repairs(), source.Fault):
		return fmt.Errorf("the fault %q is unknown; the faults are %s", source.Fault, quotedList(Repairs()))
	case !unit.holds(source.Amount):
		return fmt.Errorf("the amount is %g, but it must be from 0 to 1", source.Amount)
	case !source.Confined:
		return errors.New("a fault's source must be confined")
	case source.Step == 0 || len(s.SourcesOf(source.Step)) > 1:
		return errors.New(`a fault needs a step of its own: put it alone in an entry of "then"`)
	}
	return validateSpan("time", source.Time)
}

func validateCure(cure Fault) error {
	if cure != "" && !slices.Contains(Cures(), cure) {
		return fmt.Errorf("the cure %q is unknown; the cures are %s", cure, quotedList(Cures()))
	}
	return nil
}
