package lowrank

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
)

func singularValues(x kernel.Matrix) []float64 {
	var svd mat.SVD
	svd.Factorize(double(x), mat.SVDNone)
	return svd.Values(nil)
}

// objective is eq. 1 in float64, by gonum's SVD.
func objective(p *problem, x []kernel.Matrix) (sum float64) {
	residual := double(p.v)
	for _, plane := range x {
		residual.Sub(residual, double(plane))
		sum += p.lambda * floats.Sum(singularValues(plane))
	}
	return sum + math.Pow(residual.Norm(2), 2)
}

// puzzle is two matrices of rank 2, their sum, and 40% of its entries marked with the true shares.
func puzzle(frames, bins int) (p *problem, truth []kernel.Matrix) {
	rng := rand.New(rand.NewPCG(3, 3))
	random := func(rows, cols int) kernel.Matrix {
		m := kernel.NewMatrix(rows, cols)
		for i := range m.Data {
			m.Data[i] = float32(math.Pow(rng.Float64(), 2)) + 0.01
		}
		return m
	}
	labels := kernel.NewMatrix(frames, 2*bins)
	p = &problem{v: kernel.NewMatrix(frames, bins), lambda: 0.3, labels: labels.Row, sources: 2, threads: 1}
	truth = p.planes(frames)
	for _, x := range truth {
		kernel.Mul(x, random(frames, 2), random(2, bins))
		kernel.Add(p.v.Data, p.v.Data, x.Data)
	}
	for n := range frames {
		for f, v := range p.v.Row(n) {
			if rng.Float64() < 0.4 {
				labels.Row(n)[f], labels.Row(n)[bins+f] = truth[0].Row(n)[f]/v, truth[1].Row(n)[f]/v
			}
		}
	}
	return p, truth
}

func solve(t *testing.T, p *problem, steps int, solver func(tiles []*tile, x []kernel.Matrix) func(context.Context) (float64, error)) []kernel.Matrix {
	t.Helper()
	tiles, x := p.newTiles(), p.planes(p.v.Rows)
	if err := p.startLazily(t.Context(), tiles, x); err != nil {
		t.Fatal(err)
	}
	step := solver(tiles, x)
	for range steps {
		if _, err := step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	return x
}

func solveProximal(t *testing.T, p *problem, rank int) []kernel.Matrix {
	return solve(t, p, 120, func(tiles []*tile, x []kernel.Matrix) func(context.Context) (float64, error) {
		return newProximal(p, tiles, x, rank).step
	})
}

func TestBothSolversReachTheSameObjective(t *testing.T) {
	for _, shape := range [][2]int{{30, 41}, {41, 30}} {
		p, _ := puzzle(shape[0], shape[1])
		want := objective(p, solve(t, p, 500, func(tiles []*tile, x []kernel.Matrix) func(context.Context) (float64, error) {
			return (&subgradient{problem: p, tiles: tiles, x: x, first: 8}).step
		}))
		for _, rank := range []int{12, maxRank} {
			if got := objective(p, solveProximal(t, p, rank)); math.Abs(got-want) > 0.005*want {
				t.Errorf("%v, following %d values: the objective is %g, and the subgradient's %g", shape, rank, got, want)
			}
		}
	}
}

func TestLowRankSourcesAreRecoveredAndMarksMetExactly(t *testing.T) {
	p, truth := puzzle(60, 70)
	for g, x := range solveProximal(t, p, 12) {
		var miss mat.Dense
		miss.Sub(double(x), double(truth[g]))
		if relative := miss.Norm(2) / double(truth[g]).Norm(2); !(relative < 0.05) {
			t.Errorf("source %d is off by %.3f of its norm", g, relative)
		}
		for n := range x.Rows {
			for f, got := range x.Row(n) {
				if got < 0 || p.labels(n)[f] > 0 && math.Abs(float64(got-truth[g].Row(n)[f])) > 1e-5 {
					t.Fatalf("source %d, frame %d, bin %d is %g, and truly %g", g, n, f, got, truth[g].Row(n)[f])
				}
			}
		}
	}
}

func TestProjectionMatchesCoordinateDescent(t *testing.T) {
	const sources, bins, pull = 3, 200, 2.5
	rng := rand.New(rand.NewPCG(5, 5))
	kinds := [][sources]float32{{}, {1, 0, 0}, {0.3, 0.7, 0}, {0, -1, 0}}
	labels := make([]float32, sources*bins)
	p := &problem{v: kernel.NewMatrix(1, bins), labels: func(int) []float32 { return labels }, sources: sources, threads: 1}
	tile, want := p.newTiles()[0], make([][sources]float32, bins)
	for f := range bins {
		v, kind, x := rng.Float32(), kinds[f%len(kinds)], &want[f]
		p.v.Row(0)[f] = v
		for g, point := range tile.points {
			labels[g*bins+f], point.Row(0)[f], x[g] = kind[g], v*(rng.Float32()-0.4), max(kind[g], 0)*v
		}
		if kind[0] != 0 {
			continue
		}
		for i := range 3000 {
			if g := i % sources; kind[g] == 0 {
				x[g] = max((tile.points[g].Row(0)[f]+pull*(v-x[(g+1)%sources]-x[(g+2)%sources]))/(1+pull), 0)
			}
		}
	}
	tile.project(0, 0, pull)
	for f := range bins {
		for g, point := range tile.points {
			if got := point.Row(0)[f]; !(math.Abs(float64(got-want[f][g])) < 1e-4) {
				t.Fatalf("labels %v: source %d is %g, want %g", kinds[f%len(kinds)], g, got, want[f][g])
			}
		}
	}
}

func TestWeakMarksAreBounds(t *testing.T) {
	// Bin 0 is half claimed by the first source, and in bin 1 that source is three quarters absent.
	labels := []float32{0.5, -0.75, 0, 0}
	p := &problem{v: kernel.Packed([]float32{8, 8}, 1, 2), labels: func(int) []float32 { return labels }, sources: 2, threads: 1}
	x := []kernel.Matrix{kernel.Packed([]float32{1, 7}, 1, 2), kernel.Packed([]float32{7, 1}, 1, 2)}
	if err := p.constrain(t.Context(), p.newTiles(), x); err != nil {
		t.Fatal(err)
	}
	if got := [4]float32(append(x[0].Data, x[1].Data...)); got != [4]float32{4, 2, 4, 1} {
		t.Errorf("got %v", got)
	}
}

func TestTheSubspaceFindsTheLeadingSingularValues(t *testing.T) {
	p, _ := puzzle(50, 300)
	s, want := newSubspace(50, 300, 8), singularValues(p.v)
	for range 3 {
		if err := s.follow(t.Context(), p.v, 2); err != nil {
			t.Fatal(err)
		}
	}
	for k, got := range s.values {
		if !(math.Abs(got-want[k]) < 1e-3*want[0]) {
			t.Errorf("value %d is %g, want %g", k, got, want[k])
		}
	}
}

func TestPolarMatchesTheSVD(t *testing.T) {
	for _, shape := range [][2]int{{7, 19}, {19, 7}} {
		x := newSubspace(1, shape[1], shape[0]).right
		var svd mat.SVD
		var u, v, want mat.Dense
		svd.Factorize(double(x), mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		want.Mul(&u, v.T())
		got, norm, err := polar(t.Context(), x)
		if err != nil || !mat.EqualApprox(double(got), &want, 1e-4) || math.Abs(norm-floats.Sum(svd.Values(nil))) > 1e-6 {
			t.Errorf("%v: the direction or the norm %g is wrong (error: %v)", shape, norm, err)
		}
	}
}
