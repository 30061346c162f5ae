package online

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

func randomProblem(beta kernel.Beta) (*nmf.Problem, nmf.Factors) {
	rng, v := rand.New(rand.NewPCG(1, 2)), kernel.NewMatrix(20, 17)
	for i := range v.Data {
		v.Data[i] = float32(rng.ExpFloat64())
	}
	return &nmf.Problem{V: v, Beta: beta}, nmf.RandomFactors(rng, v, 2, 2)
}

// The bound that the sums stand for is rebuilt here term by term, in float64, from two mini-batches
// that met different spectra. The learner's spectra must be where its slope is zero.
func TestSpectraMinimiseTheDiscountedBound(t *testing.T) {
	const rho = 0.6
	for beta := range kernel.Beta(3) {
		p, f := randomProblem(beta)
		l := newLearner(f, beta, []bool{false, false})
		var met []nmf.Factors
		for from := 0; from < 20; from += 10 {
			met = append(met, l.Frames(from, from+10).Clone())
			l.forget(rho)
			l.absorb(new(nmf.Solver).Sweep(&nmf.Problem{V: p.V.RowRange(from, from+10), Beta: beta}, l.Frames(from, from+10), false, true))
			l.update()
		}
		for i := range l.W.Rows * l.W.Cols {
			k, bin := i/l.W.Cols, i%l.W.Cols
			var falling, rising float64
			for n := range 20 {
				old, model := met[n/10], 0.0
				for j, h := range old.H.Row(n % 10) {
					model += float64(h * old.W.Row(j)[bin])
				}
				weight, moved := []float64{rho, 1}[n/10]*float64(old.H.Row(n % 10)[k]), model*float64(l.W.Row(k)[bin]/old.W.Row(k)[bin])
				falling += weight * float64(p.V.Row(n)[bin]) * math.Pow(moved, float64(beta)-2)
				rising += weight * []float64{1 / model, 1, moved}[beta]
			}
			if !(math.Abs(falling-rising) < 1e-4*rising) {
				t.Fatalf("β = %d, component %d, bin %d: the slope is %g - %g", beta, k, bin, rising, falling)
			}
		}
	}
}

func TestRescalingDoesNotChangeWhatIsLearned(t *testing.T) {
	for beta := range kernel.Beta(3) {
		var costs [2]float64
		for i := range costs {
			p, f := randomProblem(beta)
			kernel.Affine(f.W.Row(1), f.W.Row(1), 9, 0)
			l, solver := newLearner(f, beta, []bool{false, false}), new(nmf.Solver)
			for range 6 {
				l.absorb(solver.Sweep(p, l.Factors, true, true))
				l.update()
				if i == 1 {
					l.rescale()
				}
			}
			costs[i] = solver.Cost(p, l.Factors)
		}
		if !(math.Abs(costs[0]-costs[1]) < 1e-4*costs[0]) {
			t.Errorf("β = %d: the cost is %g, and with rescaling %g", beta, costs[0], costs[1])
		}
	}
}
