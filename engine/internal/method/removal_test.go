package method

import (
	"testing"

	"stemsketch/engine/sketch"
)

func TestARemovalIsLongIfItLastsOrLeavesLittleBesideIt(t *testing.T) {
	for _, c := range []struct {
		from, to, length sketch.Seconds
		want             Removal
	}{{1, 2, 10, ShortRemoval}, {1, 3, 10, LongRemoval}, {9, 99, 10, ShortRemoval}, {0, 0.9, 1, LongRemoval}, {0.3, 0.6, 1, ShortRemoval}} {
		mark := &sketch.Mark{Shape: sketch.Box, Time: &sketch.Span[sketch.Seconds]{From: c.from, To: c.to}}
		if got := RemovalUnder(mark, c.length); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
