package completion

import (
	"math"
	"slices"
	"testing"
)

func steady(power float32, frames int) []float32 { return slices.Repeat([]float32{power}, frames) }

func TestOnlyAQuietPassageIsRaised(t *testing.T) {
	for name, c := range map[string]struct {
		power []float32
		want  float64 // decibels, from frame 200 to 229
	}{
		"a quiet passage":         {slices.Concat(steady(1, 200), steady(1e-3, 200)), 30},
		"a softer one":            {slices.Concat(steady(1, 200), steady(0.2, 200)), 0},
		"a pause":                 {slices.Concat(steady(1, 200), steady(1e-3, 60), steady(1, 200)), 0},
		"the quiet around a bang": {slices.Concat(steady(1e-3, 60), steady(1, 10), steady(1e-3, 300)), 0},
		"silence":                 {slices.Concat(steady(1, 200), steady(0, 200)), mostGain},
	} {
		gain := gainsFor(Envelope(c.power))
		if gain[199] != 1 {
			t.Errorf("%s: the frame before it is raised by %g", name, gain[199])
		}
		for _, gain := range gain[200:230] {
			if got := 20 * math.Log10(float64(gain)); math.Abs(got-c.want) > 0.01 {
				t.Fatalf("%s is raised by %.2f dB, want %g", name, got, c.want)
			}
		}
	}
}
