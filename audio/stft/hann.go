package stft

import (
	"slices"
	"sync"

	"stemsketch/internal/dsp/kernel"
)

var hannBySize sync.Map

// NewHann is New with the square of the sine window, which is Griffin and Lim's modified Hann
// window. Its main lobe is four bins wide, not three, and it leaks far less outside it.
func NewHann(window int) *Transform {
	shared, ok := hannBySize.Load(window)
	if !ok {
		sine := windowsFor(window)
		w := &windows{sine: slices.Clone(sine.sine), analysis: make([]float32, window), synthesis: make([]float32, window), factors: sine.factors}
		kernel.Multiply(w.sine, w.sine, w.sine)
		w.scale()
		shared, _ = hannBySize.LoadOrStore(window, w)
	}
	return shared.(*windows).transform()
}
