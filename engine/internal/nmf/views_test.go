package nmf

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"stemsketch/internal/dsp/kernel"
)

// A view is the same as more bins, in which each source's spectra are repeated at its gain.
func TestAViewEqualsMoreBins(t *testing.T) {
	const frames, bins, sources, per = 53, 421, 3, 4
	for beta := range kernel.Beta(3) {
		p, f := randomProblem(beta, frames, bins, sources, per)
		view, gains := kernel.NewMatrix(frames, bins), []float32{0.2, 1, 3}
		wide := Factors{kernel.NewMatrix(f.W.Rows, 2*bins), f.H.Clone(), sources}
		widened := &Problem{V: kernel.NewMatrix(frames, 2*bins), Beta: beta, Targets: make(Targets, frames)}
		for n, target := range p.Targets {
			copy(view.Row(n), p.V.Row(frames-1-n))
			copy(widened.V.Row(n), p.V.Row(n))
			copy(widened.V.Row(n)[bins:], view.Row(n))
			if target != nil {
				wider := Target{kernel.NewMatrix(sources, 2*bins), kernel.NewMatrix(sources, 2*bins), target.From, target.To}
				wider.Weight.CopyFrom(target.Weight)
				wider.Share.CopyFrom(target.Share)
				widened.Targets[n] = &wider
			}
		}
		for k := range f.W.Rows {
			copy(wide.W.Row(k), f.W.Row(k))
			kernel.Affine(wide.W.Row(k)[bins:], f.W.Row(k), gains[k/per], 0)
		}
		p.Views = Views{[]kernel.Matrix{view}, kernel.Packed(gains, 1, sources)}
		got, want := new(Solver).Sweep(p, f, true, true), new(Solver).Sweep(widened, wide, true, true)
		if !mat.EqualApprox(dense(f.H), dense(wide.H), 1e-5) {
			t.Errorf("β = %d: the activations differ", beta)
		}
		for _, side := range [][2]kernel.Matrix{{got.Numerator, want.Numerator}, {got.Denominator, want.Denominator}} {
			for k := range f.W.Rows {
				for bin, x := range side[0].Row(k) {
					if y := side[1].Row(k)[bin] + gains[k/per]*side[1].Row(k)[bins+bin]; !(math.Abs(float64(x/y)-1) < 1e-3) {
						t.Fatalf("β = %d: the gradient of spectrum %d, bin %d is %g, want %g", beta, k, bin, x, y)
					}
				}
			}
		}
	}
}
