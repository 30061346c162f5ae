package nmf

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
)

func TestEMMatchesThePosteriorPowers(t *testing.T) {
	p, f := randomProblem(kernel.ItakuraSaito, 31, 45, 2, 3)
	p.Targets = nil
	w, h := dense(f.W), dense(f.H)
	// maximise is eq. 2.15 for one factor, with T formed as in eq. 2.14.
	maximise := func(x *mat.Dense, add func(next *mat.Dense, n, k, bin int, power float64)) {
		var model, next mat.Dense
		model.Mul(h, w)
		next.Scale(0, x)
		for n := range p.V.Rows {
			for bin, v := range p.V.Row(n) {
				for k := range f.W.Rows {
					part := h.At(n, k) * w.At(k, bin)
					gain := part / model.At(n, bin)
					add(&next, n, k, bin, gain*gain*float64(v)+part*(1-gain))
				}
			}
		}
		x.Copy(&next)
	}
	maximise(h, func(next *mat.Dense, n, k, bin int, power float64) {
		next.Set(n, k, next.At(n, k)+power/w.At(k, bin)/float64(p.V.Cols))
	})
	maximise(w, func(next *mat.Dense, n, k, bin int, power float64) {
		next.Set(k, bin, next.At(k, bin)+power/h.At(n, k)/float64(p.V.Rows))
	})
	p.UseEM(f.Sources)
	new(Solver).Iterate(p, f)
	if !mat.EqualApprox(dense(f.W), w, 1e-4) || !mat.EqualApprox(dense(f.H), h, 1e-4) {
		t.Error("the factors differ from those of eq. 2.15")
	}
}

func TestEMDescendsToTheCostOfMultiplicativeUpdates(t *testing.T) {
	p, f := randomProblem(kernel.ItakuraSaito, 48, 40, 2, 2)
	var solver Solver
	multiplicative := f.Clone()
	for range 200 {
		solver.Iterate(p, multiplicative)
	}
	p.UseEM(f.Sources)
	first, want := solver.Cost(p, f), solver.Cost(p, multiplicative)
	last := first
	for i := range 1500 {
		solver.Iterate(p, f)
		cost := solver.Cost(p, f)
		if !(cost <= last*(1+1e-5)) {
			t.Fatalf("iteration %d raised the cost from %g to %g", i, last, cost)
		}
		last = cost
	}
	if math.Abs(last-want) > 0.1*(first-want) {
		t.Errorf("from %g, EM reached %g and multiplicative updates %g", first, last, want)
	}
}
