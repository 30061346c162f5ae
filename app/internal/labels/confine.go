package labels

import (
	"fmt"
	"slices"

	"stemsketch/engine/sketch"
)

// confine confines, in an imported sketch, each source that has a mark other than an absence. It spares
// the source "rest" and those that base, which may be nil, had marked already. If that leaves no
// source for the sound outside the marks, it adds "rest". Their labels on an instant are widened.
func confine(imported, base *sketch.Sketch) error {
	rest := SourceNamed(imported, otherSource)
	for g, s := range imported.Sources {
		markedBefore := base != nil && isMarked(base, SourceNamed(base, s.Name))
		if g != rest && isMarked(imported, g) && !markedBefore {
			imported.Sources[g].Confined = true
			widenInstants(imported.Marks, g)
		}
	}
	if slices.ContainsFunc(imported.Sources, func(s sketch.Source) bool { return !s.Confined }) {
		return nil
	}
	if rest >= 0 {
		return fmt.Errorf("the source %q sounds only inside its marks, so the sound outside the marks has nowhere to go; rename it", imported.Sources[rest].Name)
	}
	if len(imported.Sources) == sketch.MaxSources {
		return fmt.Errorf("the sound outside the marks needs a source of its own, so at most %d can sound only inside theirs; give some labels the same text", sketch.MaxSources-1)
	}
	imported.Sources = append(imported.Sources, sketch.Source{Name: otherSource})
	return nil
}

// widenInstants gives a length to a source's boxes that have none, since nothing could sound in them.
func widenInstants(marks []sketch.Mark, source int) {
	const reach sketch.Seconds = 0.25
	for i, m := range marks {
		if m.Source == source && m.Kind != sketch.Absent && m.Shape == sketch.Box && m.Time != nil && m.Time.From == m.Time.To {
			marks[i].Time = &sketch.Span[sketch.Seconds]{From: max(m.Time.From-reach, 0), To: m.Time.To + reach}
		}
	}
}

func isMarked(sk *sketch.Sketch, source int) bool {
	return slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool {
		return m.Source == source && m.Kind != sketch.Erase && m.Kind != sketch.Absent
	})
}
