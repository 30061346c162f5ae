package forest

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAForestLearnsAStepAndIgnoresNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func() Sample {
		s := Sample{Features: []float32{rng.Float32(), rng.Float32(), rng.Float32()}}
		if s.Features[0] > 0.3 && s.Features[2] < 0.6 {
			s.Value = 1
		}
		return s
	}
	samples := make([]Sample, 600)
	for i := range samples {
		samples[i] = draw()
	}
	f, wrong := Grow(samples, 1), 0
	for range 500 {
		if s := draw(); math.Abs(f.Predict(s.Features)-s.Value) > 0.5 {
			wrong++
		}
	}
	if wrong > 15 {
		t.Errorf("%d of 500 predictions are wrong", wrong)
	}
}
