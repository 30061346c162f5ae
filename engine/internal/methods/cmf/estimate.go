package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// blockResult is what is kept of a finished block. It keeps sound and not spectra, because sound takes a quarter of the
// memory and does not depend on the window.
type blockResult struct {
	span  sketch.Span[sketch.Seconds]
	first int             // frame
	sound [][][]float32   // source × channel × samples, from the start of the first frame
	gains []kernel.Matrix // by source, frames × modelled bins: its magnitude over the mixture's
}

// weight is the result's weight in a frame of the grid: 1 inside its span, fading to 0 across the ends.
func (p *blockResult) weight(grid sketch.Grid, frame int) float32 {
	if frame < p.first || frame >= p.first+p.gains[0].Rows {
		return 0
	}
	return method.Coverage(p.span, grid.Time(frame))
}

// estimate is the masks of an earlier stage, under, with the results of the finished blocks laid over them.
type estimate struct {
	in      *method.Input
	under   func(dst []float32, frame int)
	results []*blockResult
}

// masks fills dst (sources × bins) with the gains, scaled to sum to 1 in every bin.
func (e *estimate) masks(dst []float32, frame int) {
	e.gains(dst, frame)
	method.ToShares(kernel.Packed(dst, e.in.Sources, e.in.Grid.Bins()))
}

// gains fills dst (sources × bins) with each source's magnitude over the mixture's.
func (e *estimate) gains(dst []float32, frame int) {
	gains := kernel.Packed(dst, e.in.Sources, e.in.Grid.Bins())
	e.under(dst, frame)
	e.eachResult(frame, func(p *blockResult, part float32) {
		for g, own := range p.gains {
			blend(gains.Row(g)[:own.Cols], own.Row(frame-p.first), part)
		}
	})
}

// eachResult visits the results that reach a frame. part is chosen such that, if each is blended in by it in turn, each
// ends up with its weight, and the masks underneath keep the rest.
func (e *estimate) eachResult(frame int, visit func(p *blockResult, part float32)) {
	laid := float32(1)
	for _, p := range e.results {
		laid -= p.weight(e.in.Grid, frame)
	}
	laid = max(laid, 0)
	for _, p := range e.results {
		if weight := p.weight(e.in.Grid, frame); weight > 0 {
			laid += weight
			visit(p, weight/laid)
		}
	}
}

// blend moves dst part of the way to x.
func blend(dst, x []float32, part float32) {
	kernel.Affine(dst, dst, 1-part, 0)
	kernel.AddScaled(dst, x, part)
}

// split fills dst (source × channel) with the sources' spectra: the masked mixture, replaced by the blocks' own sound
// wherever a block is finished.
func (e *estimate) split(dst [][]stft.Spectra, mix *stft.Block) {
	method.SplitByMasks(dst, mix, e.under, e.in.Grid)
	t, bins := stft.New(e.in.Grid.Window), e.in.Grid.Bins()
	defer t.Release()
	spare := method.Borrow(2 * bins)
	defer method.Return(spare)
	re, im := (*spare)[:bins], (*spare)[bins:]
	for i := range mix.Len() {
		e.eachResult(mix.First+i, func(p *blockResult, part float32) {
			for g, channels := range p.sound {
				for c, sound := range channels {
					t.Forward(re, im, sound[(mix.First+i-p.first)*e.in.Grid.Hop:])
					blend(dst[g][c].Re.Row(i), re, part)
					blend(dst[g][c].Im.Row(i), im, part)
				}
			}
		})
	}
}
