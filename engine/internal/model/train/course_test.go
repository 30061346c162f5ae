package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
)

func TestEachKindHasItsShareInOneCourse(t *testing.T) {
	var got, want [scenes.Kinds]int
	for _, c := range courses {
		for i := range 100 {
			got[c.kindAt((float64(i)+0.5)/100)]++
		}
		for _, s := range c.shares {
			want[s.kind] = s.percent
		}
	}
	if got != want || slices.Contains(got[:], 0) {
		t.Errorf("the kinds have %v places in 100, not %v", got, want)
	}
}

func TestTheHistoryOfEachCourseLeadsToItsLatestWeights(t *testing.T) {
	// The first steps were not recorded leg by leg, and each removal's weights branched from the course before.
	first := map[string]int{"separation": 24400, "removal": 43355, "long-removal": 51605}
	for _, c := range courses {
		network := completion.NewNetwork()
		data, err := os.ReadFile(filepath.Join(c.name, "latest.bin"))
		if err == nil {
			err = network.Unmarshal(data)
		}
		if err != nil {
			t.Fatal(err)
		}
		step, h := first[c.name], history(filepath.Join(c.name, "history.csv"))
		for l, recorded, _ := h.legFrom(step); recorded; l, recorded, _ = h.legFrom(step) {
			step = l.Last
		}
		if step != network.Steps {
			t.Errorf("%s: the history ends at step %d, and the weights have had %d", c.name, step, network.Steps)
		}
	}
}

func TestTheCandidateLiesHalfwayToTheBuiltInWeightsAndLeavesThemAlone(t *testing.T) {
	for _, c := range courses {
		candidate, err := c.meanWithBuiltIn(completion.NewNetwork()) // all zero
		if err != nil {
			t.Fatal(err)
		}
		builtIn, err := c.builtIn()
		if err != nil {
			t.Fatal(err)
		}
		if slices.Max(candidate.Values) == 0 || !slices.EqualFunc(candidate.Values, builtIn.Values, func(half, whole float32) bool { return 2*half == whole }) {
			t.Errorf("%s: the mean with weights of zero is not half of the built-in ones", c.name)
		}
	}
}
