package guided

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// prior adds weight times the negative and positive parts of the gradient of ψ(a | ã) to an update's
// numerator and denominator. ratio holds a/ã, and may be overwritten. a and ã count in units of 1/scale.
type prior func(numerator, denominator, ratio, example []float32, weight, scale float32)

// activationPriorWeight weakens the prior on activations: an example's dynamics are less like the source's than
// its partials are.
const activationPriorWeight = 0.3

var priorNames = []string{"kl", "is", "euclidean", "gamma", "dirichlet"}

// priors are eq. 17 to 21.
var priors = map[string]prior{
	// -ã·log a
	"dirichlet": func(numerator, _, ratio, _ []float32, weight, scale float32) {
		addReciprocal(numerator, ratio, weight*scale)
	},
	// a/ã
	"gamma": func(_, denominator, _, example []float32, weight, _ float32) {
		addReciprocal(denominator, example, weight)
	},
	// The gradient log(a/ã) is split as log(1 + a/ã) - log(1 + ã/a), which is stable at any weight.
	"kl": func(numerator, denominator, ratio, _ []float32, weight, scale float32) {
		above := method.Borrow(len(ratio))
		defer method.Return(above)
		kernel.Affine(*above, ratio, 1, 1)
		kernel.Divide(ratio, *above, ratio)
		kernel.Log(*above, *above)
		kernel.Log(ratio, ratio)
		kernel.AddScaled(denominator, *above, weight*scale)
		kernel.AddScaled(numerator, ratio, weight*scale)
	},
	// a/ã - log(a/ã)
	"is": func(numerator, denominator, ratio, example []float32, weight, _ float32) {
		addReciprocal(denominator, example, weight)
		kernel.Multiply(ratio, ratio, example)
		addReciprocal(numerator, ratio, weight)
	},
	// (a - ã)²
	"euclidean": func(numerator, denominator, ratio, example []float32, weight, scale float32) {
		kernel.Multiply(ratio, ratio, example)
		kernel.AddScaled(denominator, ratio, 2*weight*scale*scale)
		kernel.AddScaled(numerator, example, 2*weight*scale*scale)
	},
}

// addReciprocal sets dst += weight / x.
func addReciprocal(dst, x []float32, weight float32) {
	spare := method.Borrow(len(dst))
	defer method.Return(spare)
	kernel.Fill(*spare, weight)
	kernel.Divide(*spare, *spare, x)
	kernel.Add(dst, dst, *spare)
}

// pull adds a prior's gradient for the factor a, whose example is of the same shape.
func (p prior) pull(g nmf.Gradient, a, example kernel.Matrix, weight, scale float32) {
	ratio := method.Borrow(a.Cols)
	defer method.Return(ratio)
	for r := range a.Rows {
		kernel.Divide(*ratio, a.Row(r), example.Row(r))
		p(g.Numerator.Row(r), g.Denominator.Row(r), *ratio, example.Row(r), weight, scale)
	}
}

// hold makes an update leave its factor as it is.
func hold(g nmf.Gradient) { g.Numerator.CopyFrom(g.Denominator) }

// constrain sets the penalties of p for one fit, whose example models are in from. With no prior, the
// example's components are held if supervised, and otherwise free. Spectra have a mean of 1 and so
// activations one near 1/K, which is their unit in the prior: ψ then weighs both factors alike.
func (st *start) constrain(p *nmf.Problem, from nmf.Factors, supervised bool, ψ prior, λ float32) {
	components := float32(from.W.Rows)
	p.PenaliseH = func(numerator, denominator, h kernel.Matrix, first int) {
		for _, r := range st.guided {
			g := nmf.Gradient{Numerator: numerator.ColRange(r.from, r.to), Denominator: denominator.ColRange(r.from, r.to)}
			if supervised {
				hold(g)
			} else if ψ != nil { // eq. 16
				ψ.pull(g, h.ColRange(r.from, r.to), from.Frames(first, first+h.Rows).H.ColRange(r.from, r.to), λ*activationPriorWeight*float32(from.W.Cols)/components, components)
			}
		}
	}
	p.PenaliseW = func(numerator, denominator, w kernel.Matrix) {
		rows := func(r run) nmf.Gradient {
			return nmf.Gradient{Numerator: numerator.RowRange(r.from, r.to), Denominator: denominator.RowRange(r.from, r.to)}
		}
		for _, r := range st.sampled {
			hold(rows(r))
		}
		for _, r := range st.guided {
			if supervised {
				hold(rows(r))
			} else if ψ != nil { // eq. 15
				ψ.pull(rows(r), w.RowRange(r.from, r.to), from.W.RowRange(r.from, r.to), λ*float32(from.H.Rows)/components, 1)
			}
		}
	}
}
