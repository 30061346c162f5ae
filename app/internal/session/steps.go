package session

import (
	"cmp"
	"slices"
	"strings"

	"stemsketch/engine/sketch"
)

// StepTitle is a step's name, or else what it does.
func StepTitle(sk *sketch.Sketch, step int) string {
	if step == 0 {
		if sk.Sources[0].Stem != "" {
			return cmp.Or(sk.Name, "Opened stems")
		}
		return cmp.Or(sk.Name, "From the recording")
	}
	name, own := sk.Then[step-1].Name, sk.SourcesOf(step)
	switch {
	case sk.Sources[own[0]].Fault != "":
		return cmp.Or(name, "Repair "+string(sk.Sources[own[0]].Fault))
	case !sk.Replaces(step):
		return cmp.Or(name, "Remove sounds")
	case slices.ContainsFunc(sk.Then[step-1].Split, func(g int) bool { return sk.Sources[g].Name == sk.Sources[own[0]].Name }):
		return cmp.Or(name, "After the lock")
	default:
		return cmp.Or(name, "Split "+InputNames(sk, step))
	}
}

// InputNames says what a later step takes.
func InputNames(sk *sketch.Sketch, step int) string {
	var names []string
	for _, g := range sk.Then[step-1].Split {
		names = append(names, sk.Sources[g].Name)
	}
	return strings.Join(names, " + ")
}

// IsDescribed reports whether anything says what a source sounds like: a mark, a stem, an imitation, a sample, notes or a position.
func IsDescribed(sk *sketch.Sketch, source int) bool {
	own := sk.Sources[source]
	return own.Stem != "" || own.Example != "" || own.Sample != "" || own.Pan != nil || len(own.Notes) > 0 ||
		slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool { return m.Source == source && m.Kind != sketch.Erase })
}
