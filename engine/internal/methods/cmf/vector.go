package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

const huge = 1e30

// vector is a run of complex numbers, in the layout that the kernels work on.
type vector struct{ re, im []float32 }

func (v vector) clear() {
	clear(v.re)
	clear(v.im)
}

func (v vector) copy(from vector) {
	copy(v.re, from.re)
	copy(v.im, from.im)
}

func (v vector) setTimes(a vector, gains []float32) {
	kernel.Multiply(v.re, a.re, gains)
	kernel.Multiply(v.im, a.im, gains)
}

func (v vector) addTimes(a vector, gains []float32) {
	kernel.AddProduct(v.re, a.re, gains)
	kernel.AddProduct(v.im, a.im, gains)
}

func (v vector) scale(by float32) {
	kernel.Affine(v.re, v.re, by, 0)
	kernel.Affine(v.im, v.im, by, 0)
}

func (v vector) addScaled(a vector, scale float32) {
	kernel.AddScaled(v.re, a.re, scale)
	kernel.AddScaled(v.im, a.im, scale)
}

// subtractFrom sets v to a - v.
func (v vector) subtractFrom(a vector) {
	v.scale(-1)
	v.addScaled(a, 1)
}

// inner sets dst to Re(v̄·a), element by element.
func (v vector) inner(dst []float32, a vector) {
	kernel.Multiply(dst, v.re, a.re)
	kernel.AddProduct(dst, v.im, a.im)
}

// dot is the sum of inner.
func (v vector) dot(a vector) float64 { return kernel.Dot(v.re, a.re) + kernel.Dot(v.im, a.im) }

// setDirection sets v to a/|a|, or to 1 where a is zero. It overwrites a and spare.
func (v vector) setDirection(a vector, spare []float32) {
	kernel.Affine(a.re, a.re, 1, 1e-17)
	a.inner(spare, a)
	kernel.Affine(spare, spare, 1, 1e-37)
	kernel.Sqrt(spare, spare)
	kernel.Divide(v.re, a.re, spare)
	kernel.Divide(v.im, a.im, spare)
}

// rowOf views one frame.
func rowOf(s stft.Spectra, n int) vector { return vector{s.Re.Row(n), s.Im.Row(n)} }

// planeOf views all frames of spectra that own their memory, with the padding between them.
func planeOf(s stft.Spectra) vector { return vector{s.Re.Data, s.Im.Data} }
