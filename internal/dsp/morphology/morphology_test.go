package morphology

import (
	"slices"
	"testing"
)

func TestClosingFillsShortDipsAndKeepsSteps(t *testing.T) {
	got := Close([]float32{5, 0, 0, 4, 4, 1, 1, 1, 3, 3}, 1)
	if want := []float32{5, 4, 4, 4, 4, 1, 1, 1, 3, 3}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
