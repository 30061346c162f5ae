package online

import (
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// learner is the state of Alg. 3: spectra, and the sums A and B (components × bins) that stand for
// all frames seen so far. They are the coefficients of a bound on the cost of those frames:
//
//	Itakura-Saito     A/W + B·W        least at √(A/B)
//	Kullback-Leibler  B·W - A·log W    least at A/B
//	Euclidean         B·W²/2 - A·W     least at A/B
type learner struct {
	nmf.Factors // H is for the held frames
	beta        kernel.Beta
	a, b        kernel.Matrix
	fixed       []bool // by source: its spectra come from a dictionary
}

func newLearner(f nmf.Factors, beta kernel.Beta, fixed []bool) *learner {
	return &learner{f, beta, kernel.NewMatrix(f.W.Rows, f.W.Cols), kernel.NewMatrix(f.W.Rows, f.W.Cols), fixed}
}

// forget discounts the past by ρ. The thesis prints ρ on the new terms, but eq. 3.8 shows the intent.
func (l *learner) forget(rho float32) {
	kernel.Affine(l.a.Data, l.a.Data, rho, 0)
	kernel.Affine(l.b.Data, l.b.Data, rho, 0)
}

// absorb adds the gradient of a mini-batch to the sums, and overwrites it.
func (l *learner) absorb(g nmf.Gradient) {
	for k := range l.W.Rows {
		w, p, q := l.W.Row(k), g.Numerator.Row(k), g.Denominator.Row(k)
		switch l.beta {
		case kernel.ItakuraSaito:
			kernel.Multiply(p, p, w)
			kernel.Multiply(p, p, w)
		case kernel.KullbackLeibler:
			kernel.Multiply(p, p, w)
		default:
			kernel.Divide(q, q, w)
		}
		kernel.Add(l.a.Row(k), l.a.Row(k), p)
		kernel.Add(l.b.Row(k), l.b.Row(k), q)
	}
}

// update moves the spectra to the least of the bound.
func (l *learner) update() {
	for k := range l.W.Rows {
		if w := l.W.Row(k); !l.fixed[k/l.PerSource()] {
			kernel.Divide(w, l.a.Row(k), l.b.Row(k))
			if l.beta == kernel.ItakuraSaito {
				kernel.Sqrt(w, w)
			}
			kernel.Clamp(w, w, nmf.Floor, 1/nmf.Floor)
		}
	}
}

// rescale gives every spectrum a mean of 1, and changes H and the sums to match.
func (l *learner) rescale() {
	for k := range l.W.Rows {
		s := float32(kernel.Sum(l.W.Row(k))) / float32(l.W.Cols)
		scaleA, scaleB := float32(1), s
		switch l.beta {
		case kernel.ItakuraSaito:
			scaleA = 1 / s
		case kernel.Euclidean:
			scaleA, scaleB = s, s*s
		}
		kernel.Affine(l.a.Row(k), l.a.Row(k), scaleA, 0)
		kernel.Affine(l.b.Row(k), l.b.Row(k), scaleB, 0)
	}
	l.Rescale()
}

// usage is each component's share of the activations of the held frames.
func (l *learner) usage() []float32 {
	shares := make([]float32, l.H.Cols)
	for n := range l.H.Rows {
		kernel.Add(shares, shares, l.H.Row(n))
	}
	kernel.Affine(shares, shares, float32(1/kernel.Sum(shares)), 0)
	return shares
}

// fitFresh finds activations for fixed spectra with a mean near 1. Each frame starts from its level,
// shared by usage: where two sources have learned the same sound, the one that uses it more keeps it.
func fitFresh(solver *nmf.Solver, p *nmf.Problem, f nmf.Factors, usage []float32, updates int) {
	for n := range p.V.Rows {
		kernel.Affine(f.H.Row(n), usage, float32(kernel.Sum(p.V.Row(n)))/float32(p.V.Cols), nmf.Floor)
	}
	for range updates {
		solver.Sweep(p, f, true, false)
	}
}
