package project

import "stemsketch/engine/sketch"

// Repair adds a step that finds a fault and takes it out of some sources or, if none are given, out of all that is
// heard. The fault's source is the sketch's last, and is muted. In a blank sketch one source keeps the rest.
func Repair(name string, fault sketch.Fault, from ...int) Edit {
	return onSketch(name, func(s *Sheet, sk *sketch.Sketch) error {
		inputs := from
		if IsBlank(sk) {
			sk.Sources, s.Mix, inputs = []sketch.Source{{Name: cleanedName}}, []Level{{}}, nil
		}
		sk.AddRepair(fault, 1, inputs...)
		s.Mix = append(s.Mix, Level{Mute: true})
		return nil
	})
}

// SetAmount says how much of its fault a source takes, from 0 to 1.
func SetAmount(source int, amount float64) Edit {
	return ChangeSource("Set the amount", source, func(s *sketch.Source) { s.Amount = amount })
}

// FaultOf is the fault that a step finds, or "". Such a step has no other source.
func FaultOf(sk *sketch.Sketch, step int) sketch.Fault {
	return sk.Sources[sk.SourcesOf(step)[0]].Fault
}
