package resample

import (
	"context"
	"errors"
	"math"
	"testing"
)

func sine(hertz float64, rate, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(math.Sin(2 * math.Pi * hertz * float64(i) / float64(rate)))
	}
	return x
}

// worstDecibels is the largest difference away from the ends, where the tone starts and stops.
func worstDecibels(got, want []float32) float64 {
	worst := 0.0
	for i := len(got) / 4; i < len(got)*3/4; i++ {
		worst = max(worst, math.Abs(float64(got[i]-want[i])))
	}
	return 20 * math.Log10(worst)
}

func TestTonesKeepTheirLevelAndPhase(t *testing.T) {
	for _, rates := range [][2]int{{44100, 48000}, {48000, 44100}, {8000, 44100}, {96000, 11025}} {
		from, to := rates[0], rates[1]
		for _, share := range []float64{0.02, 0.5, 0.88} {
			hertz := share * float64(min(from, to)) / 2
			got := Samples(sine(hertz, from, from/5), from, to)
			if len(got) != to/5 {
				t.Fatalf("%v: %d samples, want %d", rates, len(got), to/5)
			}
			if worst := worstDecibels(got, sine(hertz, to, len(got))); worst > -80 {
				t.Errorf("%v at %.0f Hz: error of %.0f dB", rates, hertz, worst)
			}
		}
	}
}

func TestTonesAboveTheNewNyquistAreRemoved(t *testing.T) {
	for _, hertz := range []float64{8050, 9000, 20000} {
		got := Samples(sine(hertz, 44100, 8820), 44100, 16000)
		if worst := worstDecibels(got, make([]float32, len(got))); worst > -85 {
			t.Errorf("%.0f Hz aliases at %.0f dB", hertz, worst)
		}
	}
}

func TestAStretchMadeFromItsSpanMatchesTheWhole(t *testing.T) {
	const step, first = 1.37, 1000
	x, f := sine(440, 8000, 4000), New(step)
	whole, part := make([]float32, 2000), make([]float32, 100)
	f.Apply(whole, x, 0)
	start, length := f.Span(first*step, len(part))
	f.Apply(part, x[start:start+length], first*step-float64(start))
	for i, got := range part {
		if math.Abs(float64(got-whole[first+i])) > 1e-6 {
			t.Fatalf("sample %d is %g, want %g", i, got, whole[first+i])
		}
	}
}

func TestLongSoundHasNoSeamsAndCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	x := sine(440, 8000, 90_000)
	got, err := SamplesContext(ctx, x, 8000, 11025)
	if err != nil || worstDecibels(got, sine(440, 11025, len(got))) > -80 {
		t.Errorf("the tone is not kept (error: %v)", err)
	}
	cancel()
	if _, err := SamplesContext(ctx, x, 8000, 11025); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, the error is %v", err)
	}
}

func TestSamplesKeepTheirDuration(t *testing.T) {
	got := Samples(sine(300, 8000, 800), 8000, 12000)
	if len(got) != 1200 || worstDecibels(got, sine(300, 12000, 1200)) > -80 {
		t.Errorf("%d samples came, or they are not the tone", len(got))
	}
}
