package nmf

import (
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
)

var solverSetting = method.Setting{
	Name: "solver", Title: "Solver", Default: "multiplicative", Choices: []string{"multiplicative", "em"},
	Help: "multiplicative updates, or expectation-maximisation, which needs several times the iterations",
}

// UseEM makes the updates of an Itakura-Saito problem those of the EM algorithm (eqs. 2.14 and 2.15).
//
// The posterior powers T are never formed: put into eq. 2.15, they give x ← x + x²·(p - q)/count,
// where p/q is the multiplicative step and count is the number of bins in which x is observed. A
// marked bin is observed once more, with its weight.
func (p *Problem) UseEM(sources int) {
	p.PenaliseH = func(numerator, denominator, h kernel.Matrix, firstFrame int) {
		counts := method.Borrow(h.Cols)
		defer method.Return(counts)
		per := h.Cols / sources
		for n := range h.Rows {
			kernel.Fill(*counts, float32(p.V.Cols))
			if t := p.Targets.at(firstFrame + n); t != nil {
				for g := range sources {
					kernel.Fill((*counts)[g*per:g*per+per], float32(p.V.Cols)+float32(kernel.Sum(t.Weight.Row(g))))
				}
			}
			emStep(numerator.Row(n), denominator.Row(n), h.Row(n), *counts)
		}
	}
	p.PenaliseW = func(numerator, denominator, w kernel.Matrix) {
		counts := kernel.NewMatrix(sources, w.Cols)
		kernel.Fill(counts.Data, float32(p.V.Rows))
		for _, t := range p.Targets {
			if t == nil {
				continue
			}
			for g := range sources {
				kernel.Add(counts.Row(g), counts.Row(g), t.Weight.Row(g))
			}
		}
		for k := range w.Rows {
			emStep(numerator.Row(k), denominator.Row(k), w.Row(k), counts.Row(k*sources/w.Rows))
		}
	}
}

// emStep rewrites the two sides of a multiplicative update so that their ratio is EM's.
func emStep(numerator, denominator, x, counts []float32) {
	kernel.AddScaled(numerator, denominator, -1)
	kernel.Multiply(numerator, numerator, x)
	kernel.Add(numerator, numerator, counts)
	copy(denominator, counts)
}
