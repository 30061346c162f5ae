package auto

import (
	"math"
	"sync"

	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// components shows the NMF of one block as the components of the whole recording. A nil one has none.
type components struct {
	bands nmf.Factors
	first int // the frame at which the block starts
	grid  sketch.Grid

	once sync.Once
	bins nmf.Factors
}

// onBins spreads the spectra from bands to bins, when they are first asked for.
func (f *components) onBins() nmf.Factors {
	f.once.Do(func() {
		f.bins = nmf.Factors{W: kernel.NewMatrix(f.bands.W.Rows, f.grid.Bins()), H: f.bands.H, Sources: f.bands.Sources}
		ones, widths, spectrum := make([]float32, f.grid.Bins()), make([]float32, completion.Bands), make([]float32, completion.Bands)
		kernel.Fill(ones, 1)
		completion.SumBands(widths, ones)
		for k := range f.bins.W.Rows {
			for b, x := range f.bands.W.Row(k) {
				spectrum[b] = x / float32(math.Sqrt(max(float64(widths[b]), 1)))
			}
			completion.SpreadBands(f.bins.W.Row(k), spectrum)
		}
	})
	return f.bins
}

// Components gives each component's spectrum on bins, and its activation, which is zero outside the block.
func (f *components) Components() (all []method.Component) {
	for k := 0; f != nil && k < f.bands.W.Rows; k++ {
		c := method.Component{Source: k / f.bands.PerSource(), Spectrum: f.onBins().W.Row(k), Activation: make([]float32, f.grid.Frames)}
		for n := range f.bands.H.Rows {
			c.Activation[f.first+n] = f.bands.H.Row(n)[k]
		}
		all = append(all, c)
	}
	return all
}

// ComponentMask fills dst with one component's share of each bin of a frame.
func (f *components) ComponentMask(dst []float32, component, frame int) {
	clear(dst)
	if f != nil && frame >= f.first && frame < f.first+f.bands.H.Rows {
		f.onBins().ComponentShare(dst, component, frame-f.first)
	}
}

// Dictionary gives the components' spectra in the form in which they are saved.
func (f *components) Dictionary() *dictionary.Dictionary {
	if f == nil {
		return nil
	}
	return dictionary.New(f.onBins().W, f.bands.Sources, f.grid, kernel.KullbackLeibler)
}
