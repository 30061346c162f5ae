package auto

import (
	"reflect"
	"slices"

	"stemsketch/engine/sketch"
)

// dependencies is all of a sketch that a block's masks follow from. If a stroke leaves them as they were, the block
// keeps its masks.
type dependencies struct {
	frames []int          // of the block's input
	labels *sketch.Raster // of which only those frames count
	marks  []sketch.Mark  // that touch the block or its margins
}

func (m *model) dependenciesOf(block int, cells []int) dependencies {
	d := dependencies{frames: m.layout.framesOf(block, cells), labels: m.labels}
	analysed := m.layout.withMargins(block)
	for _, mark := range m.sketch.Marks {
		if when, _ := mark.Bounds(); when.To > m.in.Grid.Time(analysed.from-1) && when.From < m.in.Grid.Time(analysed.to) {
			d.marks = append(d.marks, mark)
		}
	}
	return d
}

func (d dependencies) equal(other dependencies) bool {
	if !slices.Equal(d.frames, other.frames) || !reflect.DeepEqual(d.marks, other.marks) {
		return false
	}
	return !slices.ContainsFunc(d.frames, func(frame int) bool {
		a, b := d.labels.Row(frame), other.labels.Row(frame)
		shared := a != nil && b != nil && &a[0] == &b[0]
		return !shared && !slices.Equal(a, b)
	})
}
