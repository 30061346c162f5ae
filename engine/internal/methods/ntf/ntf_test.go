package ntf

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"stemsketch/audio"
	"stemsketch/audio/stereo"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

func noiseTensor(t *testing.T, beta kernel.Beta, model string) *tensor {
	t.Helper()
	rng, channels := rand.New(rand.NewPCG(1, 2)), make([][]float32, 3)
	for c := range channels {
		for i := range 2000 {
			channels[c] = append(channels[c], float32(rng.NormFloat64()*(1.1+math.Sin(float64(i*(c+1))/150))))
		}
	}
	grid := sketch.Grid{Rate: 1000, Window: 64, Hop: 32, Frames: stft.FrameCount(2000, 32)}
	in := &method.Input{
		Recording: audio.FromSamples(1000, channels), Grid: grid, Bins: grid.Bins(), Sources: 2, Components: 3, Restarts: 3,
		Values: method.Values{"model": model, "start": "random", "weight": "0"},
	}
	tensor, err := newTensor(t.Context(), in, beta, &stereo.Histogram{})
	if err == nil {
		err = tensor.setMarks(t.Context(), sketch.Rasterize(&sketch.Sketch{Sources: make([]sketch.Source, 2)}, grid), make([]place, 2))
	}
	if err != nil {
		t.Fatal(err)
	}
	return tensor
}

// plainCost is eq. 23 in float64.
func (t *tensor) plainCost(f fit) (cost float64) {
	for n := range f.H.Rows {
		for at, v := range t.problem.V.Row(n) {
			x, y := float64(v)+1e-9, 1e-9
			for k, h := range f.H.Row(n) {
				y += float64(f.gains.Row(at / t.in.Bins)[k]) * float64(f.W.Row(k)[at%t.in.Bins]) * float64(h)
			}
			cost += [...]float64{x/y - math.Log(x/y) - 1, x*math.Log(x/y) - x + y}[t.problem.Beta]
		}
	}
	return cost
}

func TestCostNeverRisesAndTheBestRestartIsKept(t *testing.T) {
	for _, model := range []string{"cluster", "kmeans"} {
		for beta := range kernel.Beta(2) {
			tensor := noiseTensor(t, beta, model)
			first := tensor.plainCost(tensor.fits[0])
			for i, last := 0, first; i < 40; i++ {
				if _, err := tensor.iterate(t.Context()); err != nil {
					t.Fatal(err)
				}
				cost := tensor.plainCost(tensor.fits[0])
				if !(cost <= last*(1+1e-6)) {
					t.Fatalf("%s, β = %d: iteration %d raised the cost from %g to %g", model, beta, i, last, cost)
				}
				last = cost
			}
			fits, _ := tensor.result()
			kept := tensor.plainCost(fits[0])
			if kept > 0.8*first || slices.ContainsFunc(tensor.fits, func(f fit) bool { return tensor.plainCost(f) < kept*(1-1e-4) }) {
				t.Errorf("%s, β = %d: the result costs %g, from %g, and is not the best", model, beta, kept, first)
			}
			if gains := fits[0].gains.Row(0); (gains[0] == gains[2]) != (model == "cluster") {
				t.Errorf("%s, β = %d: gains %v", model, beta, gains)
			}
		}
	}
}

func TestSolveMatchesGonum(t *testing.T) {
	const n, bins = 4, 19
	rng := rand.New(rand.NewPCG(4, 4))
	a, ys := kernel.NewMatrix(n*n, bins), [2]kernel.Matrix{kernel.NewMatrix(n, bins), kernel.NewMatrix(n, bins)}
	want := make([]mat.Dense, bins)
	for bin := range bins {
		root, y := mat.NewDense(n, 2*n, nil), mat.NewDense(n, 2, nil)
		root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
		var square mat.Dense
		square.Mul(root, root.T())
		for i := range n * n {
			a.Row(i)[bin] = float32(square.At(i/n, i%n))
		}
		for i := range 2 * n {
			ys[i/n].Row(i % n)[bin] = rng.Float32()
			y.Set(i%n, i/n, float64(ys[i/n].Row(i % n)[bin]))
		}
		if err := want[bin].Solve(&square, y); err != nil {
			t.Fatal(err)
		}
	}
	solve(a, ys, make([]float32, bins))
	for bin := range bins {
		for i := range 2 * n {
			if got := ys[i/n].Row(i % n)[bin]; !(math.Abs(float64(got)-want[bin].At(i%n, i/n)) < 1e-4) {
				t.Fatalf("bin %d: got %g, want %g", bin, got, want[bin].At(i%n, i/n))
			}
		}
	}
}

func TestKMeansGroupsByPanAndKeepsGivenSources(t *testing.T) {
	var directions []stereo.Direction
	for _, pan := range []float64{0.8, -0.7, 0.1, -0.6, 0.7, -0.65} {
		directions = append(directions, stereo.Panned(pan, 2))
	}
	masses, places := []float64{1, 1, 1, 1, 1, 1}, make([]place, 3)
	owners := []int{0, 0, 1, 1, 2, 2}
	ownByRank(owners, directions, places)
	kMeans(owners, directions, masses, places)
	if !slices.Equal(owners, []int{2, 0, 1, 0, 2, 0}) {
		t.Errorf("owners %v", owners)
	}
	owners, places[0].given = []int{0, 0, 1, 1, 2, 2}, &sketch.Span[float64]{}
	kMeans(owners, directions, masses, places)
	if owners[0] != 0 || owners[1] != 0 {
		t.Errorf("with a given pan, owners %v", owners)
	}
}
