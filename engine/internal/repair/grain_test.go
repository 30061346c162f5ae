package repair

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// chords is 8 s of many partials below 2 kHz, which change every half second and never pause.
func chords(rate int) []float32 {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float32, 8*rate)
	for at := -rate / 2; at < len(x); at += rate / 2 {
		for hertz := 60 + 40*random.Float64(); hertz < 2000; hertz += 30 + 40*random.Float64() {
			level, phase := 0.01*(0.3+random.Float64()), 7*random.Float64()
			for i := max(at, 0); i < min(at+rate, len(x)); i++ {
				x[i] += float32(level * math.Sin(math.Pi*float64(i-at)/float64(rate)) * math.Sin(2*math.Pi*hertz*float64(i)/float64(rate)+phase))
			}
		}
	}
	return x
}

func TestTheFloorOfMusicWithNoPauseIsNotTakenForNoise(t *testing.T) {
	const rate = 16000
	clean := chords(rate)
	x := plus(clean, hiss(1, rate, 8, 0.001))
	f := find(t, mono(rate, x), sketch.Noise)
	if gain := sdr(clean, samplesOf(t, f.Repaired())[0]) - sdr(clean, x); !(gain > 3) {
		t.Errorf("%s: the repair gains %.1f dB", f.Description, gain)
	}
}

func TestNoiseHasNoGrainUnlessItsShapeIsLeftIn(t *testing.T) {
	const rate = 16000
	g := gridFor(rate, 0.1, 2)
	power, bins := powerOf(g.analyse([][]float32{hiss(1, rate, 4, 0.1)})...), span{2, 402}
	even, steps := make([]float32, g.bins()), make([]float32, g.bins())
	for bin := range steps {
		even[bin], steps[bin] = 1, float32(1+8*(bin%2))
	}
	for n := range power.Rows {
		kernel.Multiply(power.Row(n), power.Row(n), steps)
	}
	// The mean of 1 and 9 is 5, and their geometric mean is 3.
	if shaped, plain := grainOf(power, steps, bins), grainOf(power, even, bins); math.Abs(shaped) > 0.02 || math.Abs(plain-math.Log(5.0/3)) > 0.02 {
		t.Errorf("the grain is %.3f against the shape, and %.3f without it", shaped, plain)
	}
}
