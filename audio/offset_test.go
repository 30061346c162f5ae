package audio

import (
	"slices"
	"testing"
)

func TestOffsetsAreTakenOnlyFromSamplesThatExist(t *testing.T) {
	got := [][]float32{make([]float32, 4), make([]float32, 4)}
	err := FromSamples(8000, [][]float32{{1, 2}, {3, 4}}).WithoutOffsets([]float32{0.5, -1}).Read(got, -1)
	if err != nil || !slices.Equal(slices.Concat(got...), []float32{0, 0.5, 1.5, 0, 0, 4, 5, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}
