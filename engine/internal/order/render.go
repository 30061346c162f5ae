package order

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Result is a separation before the orders.
type Result interface {
	method.Estimate
	method.Renderer
}

// pieceWindows is how many analysis windows are rendered at a time, which bounds the memory.
const pieceWindows = 32

// MakesSumExact reports whether Render gives sources that sum to the recording even if the result's
// do not: a sole unconfined source is always what the confined ones leave.
func (o *Orders) MakesSumExact() bool {
	_, sole := SoleUnconfined(o.sources)
	return sole
}

// Render fills dst (source × channel × samples) from sample start on with a result of rec, and
// carries out the orders. Away from them it is exactly the result's sound, but that confined sources
// are exactly silent.
func (o *Orders) Render(dst [][][]float32, start int, result Result, rec *audio.Recording) error {
	length, piece := len(dst[0][0]), pieceWindows*o.grid.Window
	for from := 0; from < length; from += piece {
		if err := o.renderPiece(method.SliceSources(dst, from, min(from+piece, length)), start+from, result, rec); err != nil {
			return err
		}
	}
	return nil
}

func (o *Orders) renderPiece(dst [][][]float32, start int, result Result, rec *audio.Recording) error {
	f, end := &o.filter, start+len(dst[0][0])
	const reach = longestGap + edgeSteps + 1
	marks := marksDuring(nil, o.marks, f.Time(start/f.Hop-reach), f.Time(end/f.Hop+reach))
	idle := !slices.ContainsFunc(marks, mark.acts)
	rest, sole := SoleUnconfined(o.sources)
	switch {
	case idle && !anyConfined(o.sources):
		return result.Render(dst, start)
	case idle && sole:
		for _, channel := range slices.Concat(dst...) {
			clear(channel)
		}
	default:
		if err := o.filterPiece(dst, start, result, marks); err != nil {
			return err
		}
	}
	if !sole {
		return nil
	}
	if err := rec.Read(dst[rest], start); err != nil {
		return err
	}
	for _, confined := range slices.Concat(dst[:rest], dst[rest+1:]) {
		for c, channel := range confined {
			kernel.AddScaled(dst[rest][c], channel, -1)
		}
	}
	return nil
}

// filterPiece renders the result, and passes it through the filter of the marks near dst.
func (o *Orders) filterPiece(dst [][][]float32, start int, result Result, marks []mark) error {
	f, length := &o.filter, len(dst[0][0])
	knots := f.knots(marks, start, start+length)
	p := &pass{Orders: o, result: result, marks: marks, knots: knots, first: knots[0].step*f.Hop - f.Window/2, frame: f.newFrame(len(dst))}
	defer p.frame.transform.Release()
	samples := knots[len(knots)-1].step*f.Hop + f.Window/2 - p.first
	p.src, p.dst = buffer.PerSource(len(dst), len(dst[0]), samples), buffer.PerSource(len(dst), len(dst[0]), samples)
	if err := result.Render(p.src, p.first); err != nil {
		return err
	}
	copySources(p.dst, p.src)
	if slices.ContainsFunc(marks, func(m mark) bool { return m.Channel != 0 }) {
		for c := range dst[0] {
			p.run(c+1, c, c+1)
		}
	} else {
		p.run(0, 0, len(dst[0]))
	}
	copySources(dst, method.SliceSources(p.dst, start-p.first, start-p.first+length))
	return nil
}

func copySources(dst, src [][][]float32) {
	for g := range dst {
		for c := range dst[g] {
			copy(dst[g][c], src[g][c])
		}
	}
}

// pass is the filtering of one piece.
type pass struct {
	*Orders
	result   Result
	marks    []mark
	knots    []knot
	frame    *frame
	first    int           // the recording's sample at which src and dst begin
	src, dst [][][]float32 // source × channel × samples, before and after the orders
}

// run filters the channels from, ..., to-1, counted from 0, by the marks for channel (see place).
func (p *pass) run(channel, from, to int) {
	f := &p.filter
	c := borrowColumn(p.sources, f.freqs)
	defer c.release()
	src, dst := make([][]float32, len(p.sources)), make([][]float32, len(p.sources))
	silentBefore := make([]bool, len(p.sources))
	var fade []float32
	for i, k := range p.knots {
		if k.changes {
			c.sample(p.marks, place{at: f.Time(k.step), step: f.Time(1), channel: channel, widen: true})
		}
		if len(c.transfers) == 0 {
			continue
		}
		if slices.ContainsFunc(c.transfers, func(t transfer) bool { return c.receivers(t) > 1 }) {
			p.readPreferences(c, k.step)
		}
		centre := k.step*f.Hop - p.first
		rise := (k.step - p.knots[max(i-1, 0)].step) * f.Hop
		fall := (p.knots[min(i+1, len(p.knots)-1)].step - k.step) * f.Hop
		fade = triangle(fade[:0], rise, fall)
		for ch := from; ch < to; ch++ {
			for g := range src {
				src[g], dst[g] = p.src[g][ch][centre-f.Window/2:], p.dst[g][ch][centre-rise:]
			}
			p.frame.change(dst, src, c, fade, f.Window/2-rise)
			for g := range dst {
				if silentBefore[g] && c.silent[g] {
					clear(dst[g][:rise]) // of rounding errors
				}
			}
		}
		copy(silentBefore, c.silent)
	}
}

// readPreferences gives a column the result's masks at the frame nearest to a step.
func (p *pass) readPreferences(c *column, step int) {
	method.Regrid(c.preferences, max(step, 0), len(p.sources), p.filter.Grid, p.grid, p.result.Masks)
}

// triangle appends a ramp from 0 over rise samples, and one from 1 over fall samples.
func triangle(dst []float32, rise, fall int) []float32 {
	for i := range rise {
		dst = append(dst, float32(i)/float32(rise))
	}
	for i := range fall {
		dst = append(dst, 1-float32(i)/float32(fall))
	}
	return dst
}
