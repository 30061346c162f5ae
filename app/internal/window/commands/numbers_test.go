package commands

import (
	"errors"
	"math"
	"testing"

	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

func TestTimesAreReadAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]float64{"1.5": 1.5, "1,5": 1.5, "2:03.25": 123.25, "1:00:02": 3602} {
		if got, err := parseEdge(" " + text + " "); got != want || err != nil {
			t.Errorf("%q is %g, %v", text, got, err)
		}
	}
	for _, text := range []string{"soon", "-1", "NaN", "Inf", "1:"} {
		if got, err := parseEdge(text); err == nil {
			t.Errorf("%q is %g", text, got)
		}
	}
}

func TestTypedEdgesGiveExactlyThatBox(t *testing.T) {
	whole := widgets.Viewport{Time: plane.Times{To: 10}, Freq: plane.Freqs{To: 4000}}
	mark := sketch.Mark{Shape: sketch.Box, Time: &plane.Times{From: 1, To: 2}}
	want := [4]float64{5, 5.5, 300, 900}
	for edge, value := range want {
		mark = withEdge(mark, edge, value, whole)
	}
	if got := Edges(mark); got != want {
		t.Errorf("typing %v from left to right gave %v", want, got)
	}
	mark = withEdge(mark, 0, math.Inf(1), whole)
	if mark.Time != nil || mark.Freq == nil {
		t.Errorf("an empty start left %v and %v", mark.Time, mark.Freq)
	}
}

func TestAMarkCannotBeTypedOutOfTheRecording(t *testing.T) {
	whole := widgets.Viewport{Time: plane.Times{To: 10}, Freq: plane.Freqs{To: 4000}}
	for edge, beyond := range [4]float64{12, 12, 5000, 5000} {
		if err := checkEdge(edge, beyond, whole); (err != nil) != (edge%2 == 0) {
			t.Errorf("edge %d at %g: %v", edge, beyond, err)
		}
		if err := errors.Join(checkEdge(edge, 9, whole), checkEdge(edge, math.Inf(1), whole)); err != nil {
			t.Errorf("edge %d: %v", edge, err)
		}
	}
}
