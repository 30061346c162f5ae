package method

import (
	"slices"
	"testing"

	"stemsketch/engine/sketch"
)

func TestWorkGoesToTheStrokeThenPlaybackThenTheViewThenOnwards(t *testing.T) {
	type span = sketch.Span[sketch.Seconds]
	focus := Focus{Stroke: span{From: 45, To: 46}, Playback: span{From: 18, To: 25}, View: span{From: 35, To: 55}}
	var order []int
	for {
		next := focus.Next(8, func(i int) (span, bool) {
			return span{From: sketch.Seconds(10 * i), To: sketch.Seconds(10*i + 10)}, !slices.Contains(order, i)
		})
		if next < 0 {
			break
		}
		order = append(order, next)
	}
	if want := []int{4, 1, 2, 3, 5, 6, 7, 0}; !slices.Equal(order, want) {
		t.Errorf("the order is %v, want %v", order, want)
	}
}
