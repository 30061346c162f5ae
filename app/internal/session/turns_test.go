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
		"aaa??????bbb":               nil,
	} {
		var speakers []int
		for _, block := range blocks {
			speakers = append(speakers, map[rune]int{'a': 0, 'b': 1, '.': nobody, '?': several}[block])
		}
		if got := turnsIn(speakers); !slices.Equal(got, want) {
			t.Errorf("%s has the turns %v, not %v", blocks, got, want)
		}
	}
}
