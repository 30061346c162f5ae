package guided

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/midi"
)

func random(rng *rand.Rand, rows, cols int) kernel.Matrix {
	m := kernel.NewMatrix(rows, cols)
	for r := range rows {
		for c := range cols {
			m.Row(r)[c] = float32(math.Exp(rng.NormFloat64()))
		}
	}
	return m
}

func TestPriorsHaveThePapersGradients(t *testing.T) {
	const weight, scale, h = 0.7, 3.0, 1e-6
	rng := rand.New(rand.NewPCG(1, 1))
	a, example := random(rng, 1, 21), random(rng, 1, 21)
	for name, ψ := range map[string]func(a, e float64) float64{
		"dirichlet": func(a, e float64) float64 { return -e * math.Log(a) },
		"gamma":     func(a, e float64) float64 { return a / e },
		"kl":        func(a, e float64) float64 { return a*math.Log(a/e) - a + e },
		"is":        func(a, e float64) float64 { return a/e - math.Log(a/e) - 1 },
		"euclidean": func(a, e float64) float64 { return (a - e) * (a - e) },
	} {
		g := nmf.Gradient{Numerator: kernel.NewMatrix(1, a.Cols), Denominator: kernel.NewMatrix(1, a.Cols)}
		priors[name].pull(g, a, example, weight, scale)
		for i, x := range a.Row(0) {
			at := func(x float64) float64 { return weight * ψ(scale*x, scale*float64(example.Row(0)[i])) }
			want := (at(float64(x)+h) - at(float64(x)-h)) / (2 * h)
			up, down := g.Numerator.Row(0)[i], g.Denominator.Row(0)[i]
			if up < 0 || down < 0 || !(math.Abs(float64(down-up)-want) < 1e-3*(1+math.Abs(want))) {
				t.Fatalf("%s: the gradient is %g - %g, want %g", name, down, up, want)
			}
		}
	}
}

// The gradient of eq. 22 with marks is the sum of those of its terms.
func TestCouplingAddsTheExamplesToTheMarks(t *testing.T) {
	const frames, bins, λ = 30, 40, 0.6
	for beta := range kernel.Beta(3) {
		rng := rand.New(rand.NewPCG(2, 2))
		v, example := random(rng, frames, bins), random(rng, frames, bins)
		f, labels := nmf.RandomFactors(rng, v, 2, 3), make([]float32, 2*bins)
		kernel.Fill(labels[5:20], 1)
		marks := nmf.NewTargets(func(n int) []float32 { return [][]float32{labels, nil}[n%2] }, frames, 2, bins, 0.5)
		c := newCoupling([]kernel.Matrix{example, {}}, v)
		c.setMarks(marks)
		c.weigh(5)
		gradient := func(p nmf.Problem, f nmf.Factors) kernel.Matrix {
			g := new(nmf.Solver).Sweep(&p, f, false, true)
			kernel.AddScaled(g.Denominator.Data, g.Numerator.Data, -1)
			return g.Denominator
		}
		got, want := gradient(nmf.Problem{V: v, Beta: beta, Targets: c.weigh(λ)}, f), gradient(nmf.Problem{V: v, Beta: beta, Targets: marks}, f)
		ofExample := gradient(nmf.Problem{V: example, Beta: beta}, f.Source(0)).Data
		kernel.AddScaled(want.Data[:len(ofExample)], ofExample, λ)
		for i, x := range want.Data {
			if !(math.Abs(float64(got.Data[i]-x)) < 1e-3*(1+math.Abs(float64(x)))) {
				t.Fatalf("β = %d: element %d is %g, want %g", beta, i, got.Data[i], x)
			}
		}
	}
}

func TestTuningFollowsAVibrato(t *testing.T) {
	const frames, bins = 40, 600
	tone := func(pitch func(n int) float64) kernel.Matrix {
		v := kernel.NewMatrix(frames, bins)
		for n := range frames {
			for f := range bins {
				off := math.Remainder(float64(f), pitch(n))
				v.Row(n)[f] = float32(10 * math.Exp(-off*off/3))
			}
		}
		return v
	}
	mixture, example := tone(func(n int) float64 { return 50 + math.Sin(float64(n)/2) }), tone(func(int) float64 { return 50 })
	likeness := func() float64 { return kernel.Dot(mixture.Data, example.Data) / kernel.Dot(mixture.Data, mixture.Data) }
	before := likeness()
	if err := tune(t.Context(), []kernel.Matrix{{}, example}, mixture, bins, 1); err != nil {
		t.Fatal(err)
	}
	if before > 0.5 || likeness() < 0.85 {
		t.Errorf("the likeness went from %.2f to %.2f", before, likeness())
	}
}

func TestTimbreIsMatchedToTheSources(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	examples, mixture := []kernel.Matrix{random(rng, 200, 64), random(rng, 200, 64)}, kernel.NewMatrix(200, 64)
	before := examples[0].Clone()
	for n := range mixture.Rows {
		copy(mixture.Row(n), examples[1].Row(n))
		kernel.AddScaled(mixture.Row(n)[:16], examples[0].Row(n), 4)
	}
	if err := matchTimbre(t.Context(), examples, mixture); err != nil {
		t.Fatal(err)
	}
	if low, high := examples[0].Row(0)[2]/before.Row(0)[2], examples[0].Row(0)[60]/before.Row(0)[60]; low < 3 || high > 0.3 {
		t.Errorf("the gains are %.2f and %.2f, for 4 and 0", low, high)
	}
}

func TestPartsGoByNumberThenNameThenOrder(t *testing.T) {
	file := &midi.Score{Parts: []midi.Part{{Name: "Solo Violin"}, {Name: "B"}, {Name: "C"}, {Name: "D"}}}
	s := &sketch.Sketch{Sources: []sketch.Source{
		{Name: "x", Example: "a"}, {Name: "violin", Example: "a"}, {Name: "other"}, {Name: "y", Example: "a"},
		{Name: "z", Example: "a", ExampleTrack: 3}, {Name: "one too many", Example: "a"}, {Name: "far", Example: "a", ExampleTrack: 9},
	}}
	var got []string
	for _, g := range []int{0, 1, 3, 4} {
		part, _ := partOf(file, s, g)
		got = append(got, part.Name)
	}
	if !slices.Equal(got, []string{"B", "Solo Violin", "D", "C"}) {
		t.Errorf("parts %q", got)
	}
	for g, want := range map[int]string{5: "no part left", 6: `no part 9: set the example's track to one of 1 "Solo Violin", 2 "B"`} {
		if _, err := partOf(file, s, g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
