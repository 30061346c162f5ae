package nmf

import (
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Solution makes masks from factors as they are asked for, so that a snapshot costs little.
// The first fit stands for all where components are shown.
type Solution struct {
	Fits      Fits
	Beta      kernel.Beta
	Grid      sketch.Grid
	Labels    *sketch.Raster
	Firmness  float32 // see method.Obey
	Sharpness float32 // see method.Sharpen; 0 leaves the masks as they are
}

// Estimate gives the solution to the engine.
func (e *Solution) Estimate() method.Estimate {
	return method.Estimate{Masks: e.Masks, Findings: method.Findings{Components: e.Components, ComponentMask: e.ComponentMask, Dictionary: e.Dictionary}}
}

// Masks fills dst (sources × bins) with the mean masks of the fits in a frame, moved toward the marks.
func (e *Solution) Masks(dst []float32, frame int) {
	masks, modelled := kernel.Packed(dst, e.Fits[0].Sources, e.Grid.Bins()), e.Fits[0].W.Cols
	e.Fits.Shares(masks.ColRange(0, modelled), frame)
	method.ExtendUpwards(masks, modelled)
	if e.Sharpness != 0 {
		method.Sharpen(masks, e.Sharpness)
	}
	method.Obey(masks, e.Labels.Row(frame), e.Firmness)
}

// Components returns the spectra and activations of the first fit.
func (e *Solution) Components() []method.Component {
	f := e.Fits[0]
	activations, components := f.H.Transposed(), make([]method.Component, f.W.Rows)
	for k := range components {
		components[k] = method.Component{Source: k / f.PerSource(), Spectrum: make([]float32, e.Grid.Bins()), Activation: activations.Row(k)}
		copy(components[k].Spectrum, f.W.Row(k))
	}
	return components
}

// ComponentMask fills dst with one component's share of each bin of a frame.
func (e *Solution) ComponentMask(dst []float32, component, frame int) {
	clear(dst)
	e.Fits[0].ComponentShare(dst, component, frame)
}

// Dictionary returns the spectra of the first fit.
func (e *Solution) Dictionary() *dictionary.Dictionary {
	return dictionary.New(e.Fits[0].W, e.Fits[0].Sources, e.Grid, e.Beta)
}

// ComponentShare fills the first bins of dst with one component's part of the model of a frame.
func (f Factors) ComponentShare(dst []float32, component, frame int) {
	dst = dst[:f.W.Cols]
	kernel.Mul(kernel.Packed(dst, 1, len(dst)), f.H.RowRange(frame, frame+1), f.W)
	kernel.Divide(dst, f.W.Row(component), dst)
	kernel.Affine(dst, dst, f.H.Row(frame)[component], 0)
}
