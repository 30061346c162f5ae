package timespans

import (
	"slices"
	"testing"
)

func TestSpansThatMeetOrNestAreJoined(t *testing.T) {
	type spans = []struct{ From, To int }
	got := Merged(spans{{From: 7, To: 8}, {From: 1, To: 2}, {From: 0, To: 4}, {From: 4, To: 5}})
	if want := (spans{{From: 0, To: 5}, {From: 7, To: 8}}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
