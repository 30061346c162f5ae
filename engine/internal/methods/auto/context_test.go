package auto

import (
	"slices"
	"testing"

	"stemsketch/engine/internal/method/methodtest"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
)

// contextOfLastBlock is the times, in a recording of 100 s, of the cells that its last block borrows.
func contextOfLastBlock(sources int, marks ...sketch.Mark) (times []sketch.Seconds) {
	grid := completion.GridFor(8000, 100*8000)
	l, labels := layoutFor(grid.Frames), sketch.Rasterize(&sketch.Sketch{Sources: make([]sketch.Source, sources), Marks: marks}, grid)
	for _, cell := range l.contextOf(l.blocks()-1, l.markedCells(labels, sources)) {
		times = append(times, grid.Time(cell*cellFrames))
	}
	return times
}

func TestMarksOfAbsenceNeverPushOutASourcesExamples(t *testing.T) {
	examples := []sketch.Mark{methodtest.During(0, 0, 5), methodtest.During(1, 6, 11), methodtest.During(2, 12, 17)}
	absence := methodtest.During(0, 40, 90)
	absence.Kind = sketch.Absent
	if got, want := contextOfLastBlock(3, append(examples, absence)...), contextOfLastBlock(3, examples...); len(want) != 9 || !slices.Equal(got, want) {
		t.Errorf("the cells are at %.0f s, and without the absence at %.0f s", got, want)
	}
	if got := contextOfLastBlock(3, absence); len(got) != 3 {
		t.Errorf("with only the absence, the cells are at %.0f s", got)
	}
	// Between two sources, one's absence is an example of the other.
	if got := contextOfLastBlock(2, examples[0], absence); len(got) != 10 || got[4] > 5 || got[5] < 39 {
		t.Errorf("of two sources, the cells are at %.0f s", got)
	}
}

func TestSmallBoxesAreBorrowedBesideRangesAndNotInTheirPlace(t *testing.T) {
	marks := []sketch.Mark{methodtest.During(0, 0, 8), methodtest.During(1, 10, 18)}
	ranges := contextOfLastBlock(2, marks...)
	for at := sketch.Seconds(30); at < 90; at += 3 {
		box := methodtest.During(0, at, at+0.5)
		box.Freq = &sketch.Span[sketch.Hertz]{From: 300, To: 600}
		marks = append(marks, box)
	}
	if got := contextOfLastBlock(2, marks...); len(ranges) != 10 || len(got) != 12 || !slices.Equal(got[:10], ranges) {
		t.Errorf("the cells are at %.0f s, and without the boxes at %.0f s", got, ranges)
	}
	if got := contextOfLastBlock(2, marks[2:]...); len(got) != 5 {
		t.Errorf("with only the boxes, the cells are at %.0f s", got)
	}
}

func TestASourcesOnlyMarkIsBorrowedHoweverShort(t *testing.T) {
	if got := contextOfLastBlock(2, methodtest.During(0, 0.5, 0.55)); len(got) != 1 {
		t.Errorf("the cells are at %.0f s", got)
	}
}
