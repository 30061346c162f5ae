package nmf

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
)

// randomProblem has full, weak and absent marks on two frames in three.
func randomProblem(beta kernel.Beta, frames, bins, sources, perSource int) (*Problem, Factors) {
	rng := rand.New(rand.NewPCG(7, uint64(beta)))
	v := kernel.NewMatrix(frames, bins)
	for n := range frames {
		for f := range bins {
			v.Row(n)[f] = float32(rng.ExpFloat64())
		}
	}
	var labels []float32
	row := func(n int) []float32 {
		if n%30 == 0 {
			labels = make([]float32, sources*bins)
			kernel.Fill(labels[rng.IntN(sources)*bins+rng.IntN(bins/2):][:bins/3], []float32{1, 0.5, -1}[n/30%3])
		}
		if n%30 >= 20 {
			return nil
		}
		return labels
	}
	return &Problem{V: v, Beta: beta, Targets: NewTargets(row, frames, sources, bins, 2)}, RandomFactors(rng, v, sources, perSource)
}

func dense(m kernel.Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	d.Apply(func(r, c int, _ float64) float64 { return float64(m.Row(r)[c]) }, d)
	return d
}

// plain is eq. 4.12 in float64, written for clarity.
type plain struct {
	*Problem
	w, h []*mat.Dense // by source
}

// terms calls visit for every divergence in the cost in which source g takes part.
func (o *plain) terms(g int, visit func(n, f int, weight, x, y float64, ofMixture bool)) {
	parts := make([]mat.Dense, len(o.w))
	model := mat.NewDense(o.V.Rows, o.V.Cols, nil)
	for i := range parts {
		parts[i].Mul(o.h[i], o.w[i])
		model.Add(model, &parts[i])
	}
	for n := range o.V.Rows {
		for f, v := range o.V.Row(n) {
			visit(n, f, 1, float64(v)+Epsilon, model.At(n, f)+Epsilon, true)
			if t := o.Targets[n]; t != nil {
				visit(n, f, float64(t.Weight.Row(g)[f]), float64(v*t.Share.Row(g)[f])+Epsilon, parts[g].At(n, f)+Epsilon, false)
			}
		}
	}
}

func (o *plain) update(factors []*mat.Dense, back func(dst, gradient *mat.Dense, g int)) {
	steps := make([]mat.Dense, len(factors))
	for g := range factors {
		p, q := mat.NewDense(o.V.Rows, o.V.Cols, nil), mat.NewDense(o.V.Rows, o.V.Cols, nil)
		o.terms(g, func(n, f int, weight, x, y float64, _ bool) {
			p.Set(n, f, p.At(n, f)+weight*x*math.Pow(y, float64(o.Beta)-2))
			q.Set(n, f, q.At(n, f)+weight*math.Pow(y, float64(o.Beta)-1))
		})
		var denominator mat.Dense
		back(&steps[g], p, g)
		back(&denominator, q, g)
		steps[g].DivElem(&steps[g], &denominator)
	}
	for g, x := range factors {
		x.MulElem(x, &steps[g])
	}
}

func (o *plain) cost() (sum float64) {
	for g := range o.w {
		o.terms(g, func(_, _ int, weight, x, y float64, ofMixture bool) {
			if !ofMixture || g == 0 {
				sum += weight * [...]float64{x/y - math.Log(x/y) - 1, x*math.Log(x/y) - x + y, (x - y) * (x - y) / 2}[o.Beta]
			}
		})
	}
	return sum / float64(o.V.Rows*o.V.Cols)
}

func TestAnIterationMatchesFloat64(t *testing.T) {
	for beta := range kernel.Beta(3) {
		p, f := randomProblem(beta, 103, 421, 3, 5)
		oracle := &plain{Problem: p}
		for g := range f.Sources {
			oracle.w, oracle.h = append(oracle.w, dense(f.Source(g).W)), append(oracle.h, dense(f.Source(g).H))
		}
		oracle.update(oracle.h, func(dst, gradient *mat.Dense, g int) { dst.Mul(gradient, oracle.w[g].T()) })
		oracle.update(oracle.w, func(dst, gradient *mat.Dense, g int) { dst.Mul(oracle.h[g].T(), gradient) })
		var solver Solver
		solver.Iterate(p, f)
		for g := range f.Sources {
			if !mat.EqualApprox(dense(f.Source(g).W), oracle.w[g], 1e-4) || !mat.EqualApprox(dense(f.Source(g).H), oracle.h[g], 1e-5) {
				t.Errorf("β = %d: the factors of source %d differ", beta, g)
			}
		}
		if got, want := solver.Cost(p, f), oracle.cost(); math.Abs(got-want) > 1e-4*want {
			t.Errorf("β = %d: cost %g, want %g", beta, got, want)
		}
	}
}

func TestCostNeverRises(t *testing.T) {
	for beta := range kernel.Beta(3) {
		p, f := randomProblem(beta, 90, 70, 2, 4)
		var solver Solver
		first := solver.Cost(p, f)
		last := first
		for i := range 60 {
			solver.Iterate(p, f)
			cost := solver.Cost(p, f)
			if !(cost <= last*(1+1e-6)) {
				t.Fatalf("β = %d: iteration %d raised the cost from %g to %g", beta, i, last, cost)
			}
			last = cost
		}
		if last > 0.9*first {
			t.Errorf("β = %d: the cost fell only from %g to %g", beta, first, last)
		}
	}
}

func TestAHalfStrengthMarkHasAQuarterOfTheWeight(t *testing.T) {
	weight, share := make([]float32, 3), make([]float32, 3)
	binTarget(weight, share, []float32{0, 0.5, 0})
	if math.Abs(float64(weight[0])-0.25) > 1e-5 || math.Abs(float64(share[1])-(0.9*2/3+0.1/3)) > 1e-5 {
		t.Errorf("weights %v, shares %v", weight, share)
	}
}

// BenchmarkIteration sets one IS iteration beside the same update, without marks, on gonum's BLAS.
func BenchmarkIteration(b *testing.B) {
	p, f := randomProblem(kernel.ItakuraSaito, 2584, 1025, 2, 20)
	var solver Solver
	for name, problem := range map[string]*Problem{"marked": p, "unmarked": {V: p.V}} {
		b.Run(name, func(b *testing.B) {
			for f := f.Clone(); b.Loop(); {
				solver.Iterate(problem, f)
			}
		})
	}
	b.Run("gonum", func(b *testing.B) {
		gemm := func(ta, tb blas.Transpose, c, x, y kernel.Matrix) {
			general := func(m kernel.Matrix) blas32.General {
				return blas32.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data}
			}
			blas32.Gemm(ta, tb, 1, general(x), general(y), 0, general(c))
		}
		ratios, h, w := newGradient(p.V.Rows, p.V.Cols), newGradient(f.H.Rows, f.H.Cols), newGradient(f.W.Rows, f.W.Cols)
		form := func() {
			gemm(blas.NoTrans, blas.NoTrans, ratios.Denominator, f.H, f.W)
			p.Beta.Ratios(ratios.Numerator.Data, ratios.Denominator.Data, p.V.Data, ratios.Denominator.Data, Epsilon)
		}
		for b.Loop() {
			form()
			gemm(blas.NoTrans, blas.Trans, h.Numerator, ratios.Numerator, f.W)
			gemm(blas.NoTrans, blas.Trans, h.Denominator, ratios.Denominator, f.W)
			Multiplicative(f.H, h.Numerator, h.Denominator)
			form()
			gemm(blas.Trans, blas.NoTrans, w.Numerator, f.H, ratios.Numerator)
			gemm(blas.Trans, blas.NoTrans, w.Denominator, f.H, ratios.Denominator)
			Multiplicative(f.W, w.Numerator, w.Denominator)
		}
	})
}
