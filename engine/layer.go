package engine

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// layer is a separation before the orders are carried out: one model's fit, stretches, or an overlay.
// It never changes. Masks and Gains take only frames of its grid.
type layer interface {
	method.Estimate
	method.Unbounded
	method.Renderer
	grid() sketch.Grid
	sumsToInput() bool
}

// regridded is a layer with its masks on another grid of the same recording.
type regridded struct {
	layer
	to      sketch.Grid
	sources int
}

func (r regridded) grid() sketch.Grid { return r.to }

func (r regridded) Masks(dst []float32, frame int) {
	method.Regrid(dst, frame, r.sources, r.to, r.layer.grid(), r.layer.Masks)
}

func (r regridded) Gains(dst []float32, frame int) {
	method.Regrid(dst, frame, r.sources, r.to, r.layer.grid(), r.layer.Gains)
}

// overlay is one layer with another faded in over a range. Outside the fades it is exactly the first.
type overlay struct {
	under, over regridded
	span        sketch.Span[sketch.Seconds] // an end at the recording's edge is infinite
}

func newOverlay(under layer, refined *fit, grid sketch.Grid) *overlay {
	span, _ := refined.input.Range() // the method has accepted it
	sources := refined.input.Sources
	return &overlay{regridded{under, grid, sources}, regridded{refined, grid, sources}, span}
}

func (o *overlay) grid() sketch.Grid { return o.under.to }

func (o *overlay) sumsToInput() bool { return o.under.sumsToInput() && o.over.sumsToInput() }

func (o *overlay) Masks(dst []float32, frame int) { o.blend(dst, frame, regridded.Masks) }

func (o *overlay) Gains(dst []float32, frame int) { o.blend(dst, frame, regridded.Gains) }

func (o *overlay) blend(dst []float32, frame int, read func(r regridded, dst []float32, frame int)) {
	switch weight := method.Coverage(o.span, o.grid().Time(frame)); weight {
	case 0:
		read(o.under, dst, frame)
	case 1:
		read(o.over, dst, frame)
	default:
		dst = dst[:o.under.sources*o.grid().Bins()]
		over := method.Borrow(len(dst))
		defer method.Return(over)
		read(o.under, dst, frame)
		read(o.over, *over, frame)
		kernel.Affine(dst, dst, 1-weight, 0)
		kernel.AddScaled(dst, *over, weight)
	}
}

func (o *overlay) Render(dst [][][]float32, start int) error {
	if err := o.under.Render(dst, start); err != nil {
		return err
	}
	rate, n := sketch.Seconds(o.grid().Rate), len(dst[0][0])
	index := func(t sketch.Seconds) int { return int(min(max(t*rate-sketch.Seconds(start), 0), sketch.Seconds(n))) }
	from, to := index(o.span.From-method.Fade), index(o.span.To+method.Fade)
	if from == to {
		return nil
	}
	inside := buffer.PerSource(len(dst), len(dst[0]), to-from)
	if err := o.over.Render(inside, start+from); err != nil {
		return err
	}
	weights := make([]float32, to-from)
	for i := range weights {
		weights[i] = method.Coverage(o.span, sketch.Seconds(start+from+i)/rate)
	}
	for g, channels := range inside {
		for c, change := range channels {
			kernel.AddScaled(change, dst[g][c][from:to], -1)
			kernel.AddProduct(dst[g][c][from:to], change, weights)
		}
	}
	return nil
}
