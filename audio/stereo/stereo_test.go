package stereo

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

// tunes mixes, for each direction, a tune of its own that is 10 dB quieter than the one before.
func tunes(directions ...Direction) *audio.Recording {
	const rate = 8000
	rng, channels := rand.New(rand.NewPCG(3, 3)), buffer.New(len(directions[0]), 3*rate)
	for g, d := range directions {
		var pitch float64
		for i := range channels[0] {
			if i%(rate/3) == 0 {
				pitch = 150 + 600*rng.Float64()
			}
			phase := 2 * math.Pi * pitch * float64(i) / rate
			x := math.Pow(10, -0.5*float64(g)) * (math.Sin(phase) + math.Sin(3*phase)/2)
			for c := range channels {
				channels[c][i] += d[c] * float32(x)
			}
		}
	}
	return audio.FromSamples(rate, channels)
}

func measured(t *testing.T, rec *audio.Recording) *Histogram {
	t.Helper()
	h, err := Measure(t.Context(), rec, 0)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestPansFollowTheConstantPowerLaw(t *testing.T) {
	const n = 2*panChunk + 7
	left, right, got := make([]float32, n+1), make([]float32, n+1), make([]float32, n+1)
	for i := range n {
		angle := math.Pi / 2 * float64(i) / (n - 1)
		left[i], right[i] = float32(3*math.Pow(math.Cos(angle), 2)), float32(3*math.Pow(math.Sin(angle), 2))
	}
	Pans(got, left, right)
	for i, pan := range got[:n] {
		want := 2*float64(i)/(n-1) - 1
		if math.Abs(float64(pan)-want) > 1e-3 || math.Abs(Panned(want, 2).Pan()-want) > 1e-6 {
			t.Fatalf("pan %g came out as %g and %g", want, pan, Panned(want, 2).Pan())
		}
	}
	if got[n] != 0 {
		t.Errorf("silence is at %g", got[n])
	}
}

func TestPeaksAreWhereTheSourcesWerePanned(t *testing.T) {
	h := measured(t, tunes(Panned(0.2, 2), Panned(-1, 2), Panned(0.45, 2)))
	var peaks []float64
	for _, d := range h.Modes()[:min(3, len(h.Modes()))] {
		peaks = append(peaks, d.Pan())
	}
	slices.Sort(peaks)
	for i, want := range []float64{-1, 0.2, 0.45} {
		if len(peaks) != 3 || math.Abs(peaks[i]-want) > 0.01 {
			t.Fatalf("peaks at %v", peaks)
		}
	}
	if loudest := 60; h.Energy[loudest] != 1 || math.Abs(PanAt(loudest)-0.2) > 1e-9 || h.Notice != "" {
		t.Errorf("energy %g at pan %g; notice %q", h.Energy[loudest], PanAt(loudest), h.Notice)
	}
}

func TestModesKeepPolarityAndEveryChannel(t *testing.T) {
	want := []Direction{{0.6, 0, 0.8}, {0.6, 0, -0.8}, {0, 1, 0}}
	modes := measured(t, tunes(want...)).Modes()
	for i := range want {
		if len(modes) < 3 || modes[i].Apart(want[i]) > 1e-3 {
			t.Fatalf("modes %v", modes)
		}
	}
}

func TestMonoHasNoPosition(t *testing.T) {
	for name, rec := range map[string]*audio.Recording{
		"is mono":   tunes(Direction{1}, Direction{1}),
		"dual mono": tunes(Panned(0, 2), Panned(0, 2)),
		"same":      tunes(Panned(-1, 2), Panned(-1, 2)),
		"no pos":    tunes(Direction{0, 0}),
	} {
		if h := measured(t, rec); !strings.Contains(h.Notice, name) || len(h.Modes()) > 0 {
			t.Errorf("%s: notice %q, modes %v", name, h.Notice, h.Modes())
		}
	}
}
