package session

import (
	"slices"
	"strings"
	"testing"
)

func TestTurnsSpanPausesAndSlipsButNotOverlaps(t *testing.T) {
	a, b := strings.Repeat("a", 10), strings.Repeat("b", 10)
	for blocks, want := range map[string][]turn{
		".." + a + "...." + b + "..": {{0, 0, 14}, {1, 14, 28}},
		a + "..?b.." + a:             {{0, 0, 26}},
		a + "??????" + b:             {{0, 0, 10}, {1, 16, 26}},
		a + ".bbbbbb." + a:           {{0, 0, 11}, {0, 17, 28}}, // a short answer is left as it was separated
		a + "2" + a:                  {{0, 0, 10}, {0, 11, 21}},
		"aaa??????bbb":               nil,
	} {
		var speakers []int
		for _, block := range blocks {
			speakers = append(speakers, map[rune]int{'a': 0, 'b': 1, '.': nobody, '?': unclear, '2': several}[block])
		}
		if got := turnsIn(speakers); !slices.Equal(got, want) {
			t.Errorf("%s has the turns %v, not %v", blocks, got, want)
		}
	}
}

func TestASoftWordUnderAnotherTalkerIsNotTakenForALeak(t *testing.T) {
	var power [][]float32
	for n := range 60 {
		second := float32(0.005) // a leak, 23 dB down
		if n >= 28 && n < 34 {
			second = 0.08 // a word, 11 dB down
		}
		power = append(power, []float32{1, second})
	}
	turns := turnsIn(speakersIn(power))
	if len(turns) != 2 || turns[0].from != 0 || turns[0].to > 28 || turns[1].from < 34 || turns[1].to != 60 {
		t.Errorf("the turns are %v", turns)
	}
}
