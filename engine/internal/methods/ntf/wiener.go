package ntf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
)

// wiener makes its sound with the multichannel Wiener filter, s_g = v_g·R_g·(Σ_j v_j·R_j)⁻¹·x, where
// the masks stand for the variances v and R is a spatial covariance. Unlike a mask, it can part two
// sources that share a bin.
type wiener struct {
	*estimate
	variances   func(dst []float32, frame int)
	covariances []kernel.Matrix // by source: channels × channels
	bySource    kernel.Matrix   // the same as (channel × channel) × sources
}

func newWiener(e *estimate, places []place, variances func(dst []float32, frame int)) wiener {
	channels := len(places[0].direction)
	w := wiener{estimate: e, variances: variances, bySource: kernel.NewMatrix(channels*channels, len(places))}
	for g, p := range places {
		r, trace := kernel.NewMatrix(channels, channels), float32(1+float64(channels)*p.spread)
		for a := range channels {
			kernel.Affine(r.Row(a), p.direction, p.direction[a]/trace, 0)
			r.Row(a)[a] += float32(p.spread) / trace
			for b, x := range r.Row(a) {
				w.bySource.Row(a*channels + b)[g] = x
			}
		}
		w.covariances = append(w.covariances, r)
	}
	return w
}

// Filter is the multichannel filter of a model of this method that has been given a sketch, but with the
// variances of other masks.
func Filter(of method.Model, masks func(dst []float32, frame int)) func(dst [][]stft.Spectra, mix *stft.Block) {
	e, places := of.(*model).estimate()
	return newWiener(e, places, masks).Split
}

func (w wiener) Split(dst [][]stft.Spectra, mix *stft.Block) {
	sources, channels, bins := len(dst), len(mix.Spectra), w.grid.Bins()
	spare := method.Borrow((sources + channels*channels + 3*channels + 2) * bins)
	defer method.Return(spare)
	unused := *spare
	rows := func(n int) kernel.Matrix {
		m := kernel.Packed(unused, n, bins)
		unused = unused[n*bins:]
		return m
	}
	variances, total, image, scratch := rows(sources), rows(channels*channels), rows(channels), rows(2)
	y := [2]kernel.Matrix{rows(channels), rows(channels)} // real and imaginary
	for i := range mix.Len() {
		frame := w.grid.Nearest(mix.First + i)
		w.variances(variances.Data, frame)
		if w.beta == kernel.ItakuraSaito { // shares of magnitude hedge against the model's errors
			method.Sharpen(variances, 0.5)
		}
		kernel.Mul(total, w.bySource, variances)
		for side := range y {
			for c, x := range mix.Spectra {
				copy(y[side].Row(c), sideOf(x, side).Row(i))
			}
		}
		solve(total, y, scratch.Row(0))
		for g, covariance := range w.covariances {
			for side := range y {
				kernel.Mul(image, covariance, y[side])
				for c, out := range dst[g] {
					kernel.Multiply(sideOf(out, side).Row(i), image.Row(c), variances.Row(g))
				}
			}
		}
		w.obey(dst, mix, i, w.labels.Row(frame), scratch)
	}
}

// obey hands marked bins to their sources. The variances alone would not: where there are as many
// channels as sources, the filter unmixes by position whatever they are.
func (w wiener) obey(dst [][]stft.Spectra, mix *stft.Block, i int, labels []float32, scratch kernel.Matrix) {
	if labels == nil {
		return
	}
	free, claim := scratch.Row(0), scratch.Row(1)
	kernel.Fill(free, 1)
	for g := range dst {
		kernel.Clamp(claim, labels[g*len(claim):], 0, 1)
		kernel.AddScaled(free, claim, -w.firmness)
	}
	for g := range dst {
		kernel.Clamp(claim, labels[g*len(claim):], 0, 1)
		kernel.Affine(claim, claim, w.firmness, 0)
		for c, out := range dst[g] {
			out.Mask(out, i, free)
			kernel.AddProduct(out.Re.Row(i), claim, mix.Spectra[c].Re.Row(i))
			kernel.AddProduct(out.Im.Row(i), claim, mix.Spectra[c].Im.Row(i))
		}
	}
}

// solve replaces each y (n × bins) by a⁻¹·y in every bin, by elimination. a is (n × n) × bins and
// positive definite, so it needs no pivoting; it is overwritten.
func solve(a kernel.Matrix, ys [2]kernel.Matrix, factor []float32) {
	n := ys[0].Rows
	for pivot := range n {
		for row := range n {
			if row == pivot {
				continue
			}
			kernel.Divide(factor, a.Row(row*n+pivot), a.Row(pivot*n+pivot))
			kernel.Affine(factor, factor, -1, 0)
			for col := pivot + 1; col < n; col++ {
				kernel.AddProduct(a.Row(row*n+col), factor, a.Row(pivot*n+col))
			}
			for _, y := range ys {
				kernel.AddProduct(y.Row(row), factor, y.Row(pivot))
			}
		}
	}
	for row := range n {
		for _, y := range ys {
			kernel.Divide(y.Row(row), y.Row(row), a.Row(row*n+row))
		}
	}
}
