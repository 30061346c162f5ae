// Package nmf is annotated non-negative matrix factorisation under a β-divergence (Lefèvre,
// "Dictionary learning methods for single-channel source separation", chapter 4).
//
// The thesis writes V ≈ WH with V bins × frames. Here bins run along rows, so that the kernels
// run along them: V is frames × bins, H is frames × components, W is components × bins, V ≈ HW.
// Each source owns an equal run of the components.
package nmf

import (
	"math/rand/v2"

	"stemsketch/internal/dsp/kernel"
)

// Floor is the least value of a factor. It keeps products clear of denormals, which are slow.
const Floor = 1e-10

// Factors is one fit.
type Factors struct {
	W, H    kernel.Matrix
	Sources int
}

// RandomFactors starts a fit to v from its mean spectrum and its frames' levels, both roughened.
func RandomFactors(rng *rand.Rand, v kernel.Matrix, sources, perSource int) Factors {
	return RandomFits(rng, v, sources, perSource, 1)[0]
}

// RandomFits is RandomFactors for several restarts, with one pass over v.
func RandomFits(rng *rand.Rand, v kernel.Matrix, sources, perSource, restarts int) Fits {
	k := sources * perSource
	spectrum, levels := make([]float32, v.Cols), make([]float32, v.Rows)
	for n := range v.Rows {
		kernel.AddScaled(spectrum, v.Row(n), 1/float32(v.Rows))
		levels[n] = float32(kernel.Sum(v.Row(n))) / float32(v.Cols*k)
	}
	fits := make(Fits, restarts)
	for i := range fits {
		f := Factors{kernel.NewMatrix(k, v.Cols), kernel.NewMatrix(v.Rows, k), sources}
		for n, level := range levels {
			for j := range k {
				f.H.Row(n)[j] = max(level*(0.5+rng.Float32()), Floor)
			}
		}
		for j := range k {
			for bin, x := range spectrum {
				f.W.Row(j)[bin] = max(x*(0.2+1.6*rng.Float32()), Floor)
			}
		}
		fits[i] = f
	}
	return fits
}

// Clone copies the factors.
func (f Factors) Clone() Factors { return Factors{f.W.Clone(), f.H.Clone(), f.Sources} }

// PerSource is the number of components of each source.
func (f Factors) PerSource() int { return f.W.Rows / f.Sources }

// Source views one source's factors.
func (f Factors) Source(g int) Factors {
	k := f.PerSource()
	return Factors{f.W.RowRange(g*k, g*k+k), f.H.ColRange(g*k, g*k+k), 1}
}

// Frames views the factors of the frames from, ..., to-1.
func (f Factors) Frames(from, to int) Factors { return Factors{f.W, f.H.RowRange(from, to), f.Sources} }

// Bins views the factors of the bins from, ..., to-1.
func (f Factors) Bins(from, to int) Factors { return Factors{f.W.ColRange(from, to), f.H, f.Sources} }

// Parts fills dst (sources × bins) with each source's model of one frame.
func (f Factors) Parts(dst kernel.Matrix, frame int) {
	for g := range f.Sources {
		source := f.Frames(frame, frame+1).Source(g)
		kernel.Mul(dst.RowRange(g, g+1), source.H, source.W)
	}
}

// Rescale gives every spectrum a mean of 1 and moves the difference into H.
func (f Factors) Rescale() {
	means := make([]float32, f.W.Rows)
	for k := range means {
		row := f.W.Row(k)
		means[k] = float32(kernel.Sum(row)) / float32(len(row))
		kernel.Affine(row, row, 1/means[k], 0)
	}
	for n := range f.H.Rows {
		kernel.Multiply(f.H.Row(n), f.H.Row(n), means)
	}
}

// Multiplicative takes the step x ← x · numerator / denominator. It overwrites numerator.
func Multiplicative(x, numerator, denominator kernel.Matrix) {
	for r := range x.Rows {
		ratio := numerator.Row(r)
		kernel.Divide(ratio, ratio, denominator.Row(r))
		kernel.Multiply(ratio, ratio, x.Row(r))
		kernel.Clamp(x.Row(r), ratio, Floor, 1/Floor)
	}
}
