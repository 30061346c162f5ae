package engine

import (
	"reflect"
	"slices"

	"stemsketch/engine/internal/order"
	"stemsketch/engine/sketch"
)

// sameSketch reports whether two sketches, which may be nil, have the same sources and marks.
func sameSketch(a, b *sketch.Sketch) bool {
	if a == b || a == nil || b == nil {
		return a == b
	}
	return sameItems(a.Sources, b.Sources) && sameItems(a.Marks, b.Marks)
}

func sameItems[T any](a, b []T) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || reflect.DeepEqual(a, b))
}

// sameEvidence reports whether two sketches, which may be nil, differ in nothing that a model uses.
func sameEvidence(a, b *sketch.Sketch) bool {
	if a == b || a == nil || b == nil {
		return a == b
	}
	return len(a.Marks) == len(b.Marks) && sameSketch(evidenceOf(a), evidenceOf(b))
}

// evidenceOf leaves out what no model uses: how much a confined source takes, and the name of a
// source that has no file in which it could pick a MIDI part or a dictionary's entry.
func evidenceOf(sk *sketch.Sketch) *sketch.Sketch {
	evidence := &sketch.Sketch{Sources: slices.Clone(sk.Sources), Marks: slices.Clone(sk.Marks)}
	for g, source := range sk.Sources {
		if source.Example == "" && source.Sample == "" {
			evidence.Sources[g].Name = ""
		}
	}
	for i, m := range sk.Marks {
		known := m.Source >= 0 && m.Source < len(sk.Sources) // the sketch may not have been validated yet
		if known && order.OnlyAdmits(sk, &m) {
			evidence.Marks[i].Strength = 0
		}
	}
	return evidence
}
