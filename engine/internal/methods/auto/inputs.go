package auto

import (
	"reflect"
	"slices"

	"stemsketch/engine/sketch"
)

// inputs is all of a sketch that a block's result follows from. A block whose inputs a stroke leaves
// as they were keeps its result.
type inputs struct {
	frames []int          // of the stretch
	labels *sketch.Raster // of which only those frames count
	marks  []sketch.Mark  // that touch the block or its margins
}

func (m *model) inputsOf(block int, cells []int) inputs {
	in := inputs{frames: m.plan.framesOf(block, cells), labels: m.labels}
	own := m.plan.withMargins(block)
	for _, mark := range m.sketch.Marks {
		if when, _ := mark.Bounds(); when.To > m.in.Grid.Time(own.from-1) && when.From < m.in.Grid.Time(own.to) {
			in.marks = append(in.marks, mark)
		}
	}
	return in
}

func (in inputs) equal(other inputs) bool {
	if !slices.Equal(in.frames, other.frames) || !reflect.DeepEqual(in.marks, other.marks) {
		return false
	}
	return !slices.ContainsFunc(in.frames, func(frame int) bool {
		a, b := in.labels.Row(frame), other.labels.Row(frame)
		shared := a != nil && b != nil && &a[0] == &b[0]
		return !shared && !slices.Equal(a, b)
	})
}
