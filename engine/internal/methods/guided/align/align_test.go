package align

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/midi"
)

const rate = 8000

func melody(seed uint64, lowest int, seconds float64) (p midi.Part) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for t := 0.2; t < seconds; {
		length := 0.25 + 0.4*rng.Float64()
		p.Notes = append(p.Notes, midi.Note{From: t, To: t + length - 0.05, Key: lowest + rng.IntN(12), Level: 1})
		t += length
	}
	return p
}

func played(rate int, seconds float64, parts ...midi.Part) []float32 {
	sound := make([]float32, int(seconds*float64(rate)))
	for _, p := range parts {
		p.Play(sound, rate)
	}
	return sound
}

func features(t *testing.T, sound []float32, rate int) *Features {
	t.Helper()
	f, err := Analyse(t.Context(), audio.FromSamples(rate, [][]float32{sound}), 1)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func found(t *testing.T, mixture, example *Features) Alignment {
	t.Helper()
	a, err := Find(t.Context(), mixture, example, true, 1)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestAnExampleIsFoundInTimeAndPitch(t *testing.T) {
	const seconds, exampleRate = 7, 11025
	tune := melody(1, 64, 14)
	mixture := features(t, played(rate, seconds, tune, melody(2, 48, seconds)), rate)
	for name, c := range map[string]struct {
		at                 func(float64) float64 // from the mixture's time to the example's
		semitones, seconds float64
		warped             bool
	}{
		"as it is":            {func(t float64) float64 { return t }, 0, seconds, false},
		"late, and flat":      {func(t float64) float64 { return t + 0.4 }, -0.4, seconds, false},
		"one phrase":          {func(t float64) float64 { return t - 3 }, 0, 3, false},
		"an octave down":      {func(t float64) float64 { return 1.2*t + 0.2*math.Sin(t) }, -12, 8.5, true},
		"the whole, and fast": {func(t float64) float64 { return 0.7*t + 1 }, 3, 11, true},
	} {
		a := found(t, mixture, features(t, played(exampleRate, c.seconds, tune.Moved(c.at, c.semitones)), exampleRate))
		if math.Abs(a.Semitones+c.semitones) > 0.15 || a.Warped != c.warped {
			t.Errorf("%s: %+.2f semitones; warped: %t", name, a.Semitones, a.Warped)
		}
		for i, n := range tune.Notes {
			at := c.at(n.From)
			if repeated := i > 0 && n.Key == tune.Notes[i-1].Key; repeated || at < 0.3 || at > c.seconds-0.3 || n.From > seconds-0.3 {
				continue
			}
			if got := a.InMixture(at); math.Abs(got-n.From) > 0.07 || math.Abs(a.InExample(got)-at) > 1e-4 {
				t.Errorf("%s: the note at %.2f s was put at %.2f s", name, n.From, got)
			}
		}
	}
}

func TestAnExampleWithNothingToGoByIsLeftAsItIs(t *testing.T) {
	tune := features(t, played(rate, 2, melody(1, 64, 2)), rate)
	for name, mixture := range map[string][]float32{"silence": make([]float32, 3*rate), "one sample": {1}} {
		if a := found(t, features(t, mixture, rate), tune); a.Semitones != 0 || a.InMixture(1) != 1 {
			t.Errorf("%s: %+v", name, a)
		}
	}
}

func TestApplyGivesTheSoundOfTheMovedNotes(t *testing.T) {
	tune := melody(3, 57, 3)
	a := Alignment{Semitones: 7, Warped: true, example: []float64{0, 1, 3}, mixture: []float64{0.3, 1.8, 3.3}}
	got := make([]float32, 3.5*rate)
	if err := a.Apply(t.Context(), got, rate, played(11025, 3.5, tune), 11025); err != nil {
		t.Fatal(err)
	}
	want := played(rate, 3.5, tune.Moved(a.InMixture, 7))
	x, y := features(t, got, rate).partials, features(t, want, rate).partials
	if likeness := kernel.Dot(x.Data, y.Data) / float64(x.Rows); likeness < 0.9 {
		t.Errorf("the spectrograms correlate by only %.2f", likeness)
	}
	if ratio := kernel.Dot(got, got) / kernel.Dot(want, want); math.Abs(ratio-1) > 0.15 {
		t.Errorf("the energy changed by a factor of %.2f", ratio)
	}
}

func TestADelayAloneKeepsTheSamples(t *testing.T) {
	got := make([]float32, 5)
	delayed := Alignment{example: []float64{0}, mixture: []float64{0.2}}
	if err := delayed.Apply(t.Context(), got, 10, []float32{1, 2}, 10); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got, []float32{0, 0, 1, 2, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestTheBestPathMatchesAnExhaustiveSearch(t *testing.T) {
	const rows, cols, penalty = 5, 8, 0.7
	rng := rand.New(rand.NewPCG(5, 5))
	random := func(frames int) *Features {
		f := &Features{1, kernel.NewMatrix(frames, 1), kernel.NewMatrix(frames, 1), kernel.NewMatrix(frames, 1)}
		for _, plane := range f.planes() {
			for n := range frames {
				plane.Row(n)[0] = float32(rng.NormFloat64())
			}
		}
		return f
	}
	for range 50 {
		p, likeness, want := pair{rows: random(rows), cols: random(cols), unit: 1}, kernel.NewMatrix(rows, cols), math.Inf(-1)
		p.compare(likeness, 0, 0)
		var walk func(row, col int, sum float64)
		walk = func(row, col int, sum float64) {
			sum += float64(likeness.Row(row)[col])
			if row == rows-1 || col == cols-1 {
				want = max(want, sum)
			}
			for step := 0; step <= 3 && row+1 < rows && col+step < cols; step++ {
				walk(row+1, col+step, sum-penalty*math.Abs(float64(step-1)))
			}
		}
		for i := range cols {
			walk(0, i, 0)
			walk(i%rows, 0, 0)
		}
		got := p.bestPath(func(int) (int, int) { return 0, cols }, penalty)
		var sum float64
		for i, col := range got.cols {
			sum += float64(likeness.Row(got.first + i)[col])
			if i > 0 {
				sum -= penalty * math.Abs(float64(col-got.cols[i-1]-1))
			}
		}
		if math.Abs(got.score-want) > 1e-4 || math.Abs(sum-want) > 1e-4 {
			t.Fatalf("the path claims %g and sums to %g, but the best is %g", got.score, sum, want)
		}
	}
}
