package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// piece is what is kept of a block. Sound takes a quarter of the memory of its spectra, and does
// not depend on the window.
type piece struct {
	span  sketch.Span[sketch.Seconds]
	first int             // frame
	sound [][][]float32   // source × channel × samples, from the start of the first frame
	gains []kernel.Matrix // by source, frames × modelled bins: its magnitude over the mixture's
}

// weight is the piece's part in a frame of the grid.
func (p *piece) weight(grid sketch.Grid, frame int) float32 {
	if frame < p.first || frame >= p.first+p.gains[0].Rows {
		return 0
	}
	return method.Coverage(p.span, grid.Time(frame))
}

// estimate is masks with pieces laid over them.
type estimate struct {
	in     *method.Input
	under  func(dst []float32, frame int)
	pieces []*piece
}

// masks is method.Estimate's Masks.
func (e *estimate) masks(dst []float32, frame int) {
	e.gains(dst, frame)
	method.ToShares(kernel.Packed(dst, e.in.Sources, e.in.Grid.Bins()))
}

// gains is method.Estimate's Gains.
func (e *estimate) gains(dst []float32, frame int) {
	gains := kernel.Packed(dst, e.in.Sources, e.in.Grid.Bins())
	e.under(dst, frame)
	e.eachPiece(frame, func(p *piece, part float32) {
		for g, own := range p.gains {
			blend(gains.Row(g)[:own.Cols], own.Row(frame-p.first), part)
		}
	})
}

// eachPiece visits the pieces in a frame. Blending each in turn by part gives each its weight.
func (e *estimate) eachPiece(frame int, visit func(p *piece, part float32)) {
	laid := float32(1)
	for _, p := range e.pieces {
		laid -= p.weight(e.in.Grid, frame)
	}
	laid = max(laid, 0)
	for _, p := range e.pieces {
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

// split is method.Estimate's Split.
func (e *estimate) split(dst [][]stft.Spectra, mix *stft.Block) {
	method.SplitByMasks(dst, mix, e.under, e.in.Grid)
	t, bins := stft.New(e.in.Grid.Window), e.in.Grid.Bins()
	defer t.Release()
	spare := method.Borrow(2 * bins)
	defer method.Return(spare)
	re, im := (*spare)[:bins], (*spare)[bins:]
	for i := range mix.Len() {
		e.eachPiece(mix.First+i, func(p *piece, part float32) {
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
