// Package stft is the short-time Fourier transform, with a sine window for both analysis and
// synthesis. Frame n is centred on sample n·hop.
//
// The Fourier transform runs in our matrix kernels, because at 5,632 points that takes 42 µs and gonum's takes 205 µs.
package stft

import (
	"math"
	"math/bits"
	"sync"

	"stemsketch/internal/dsp/kernel"
)

// fourier is an unnormalised real transform: inverse(forward(x)) is len(x)·x.
type fourier interface {
	forward(re, im, x []float32)
	inverse(x, re, im []float32)
}

// Transform turns frames into spectra and back. It holds scratch memory: use one per goroutine.
type Transform struct {
	*windows
	fourier fourier
	frame   []float32
}

// windows holds the tables of one size, which Transforms share.
type windows struct {
	sine, analysis, synthesis []float32
	factors                   *factorTables // nil where gonum is faster
	idle                      sync.Pool
}

var windowsBySize sync.Map

func windowsFor(size int) *windows {
	if w, ok := windowsBySize.Load(size); ok {
		return w.(*windows)
	}
	w := &windows{sine: make([]float32, size), analysis: make([]float32, size), synthesis: make([]float32, size), factors: newFactorTables(size)}
	for i := range size {
		w.sine[i] = float32(math.Sin(math.Pi * (float64(i) + 0.5) / float64(size)))
	}
	w.scale()
	shared, _ := windowsBySize.LoadOrStore(size, w)
	return shared.(*windows)
}

func (w *windows) scale() {
	scale := 2 / kernel.Sum(w.sine)
	kernel.Affine(w.analysis, w.sine, float32(scale), 0)
	kernel.Affine(w.synthesis, w.sine, float32(1/scale/float64(len(w.sine))), 0)
}

// New makes a transform for an even window size, in samples.
func New(window int) *Transform { return windowsFor(window).transform() }

func (w *windows) transform() *Transform {
	window := len(w.sine)
	if t, ok := w.idle.Get().(*Transform); ok {
		return t
	}
	t := &Transform{windows: w, frame: kernel.Aligned(window)}
	if w.factors != nil {
		t.fourier = newFactored(w.factors)
	} else {
		t.fourier = newGeneral(window)
	}
	return t
}

// Release lets New hand out t again. It is optional.
func (t *Transform) Release() { t.idle.Put(t) }

// Forward turns a window of samples into window/2+1 bins. A full-scale sine peaks at magnitude 1.
// Phases refer to the frame's first sample.
func (t *Transform) Forward(re, im, samples []float32) {
	kernel.Multiply(t.frame, t.analysis, samples)
	t.fourier.forward(re, im, t.frame)
}

// addInverse adds to samples what Forward was given, times the squared window.
func (t *Transform) addInverse(samples, re, im []float32) {
	t.fourier.inverse(t.frame, re, im)
	kernel.AddProduct(samples[:len(t.frame)], t.frame, t.synthesis)
}

// WindowFor is the fast window size nearest to a duration: 8 to 16 times a power of two.
func WindowFor(rate int, seconds float64) int {
	samples := max(float64(rate)*seconds, 32)
	step := 1 << (bits.Len(uint(samples)) - 4)
	return int(math.Round(samples/float64(step))) * step
}

// FrameCount is how many frames it takes for their centres to span a signal.
func FrameCount(samples, hop int) int { return (samples+hop-1)/hop + 1 }
