package engine

import (
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// previous is the result that a method refines a range of. It is that method's Input.Previous.
type previous struct {
	*Snapshot
	grid sketch.Grid // of the refining method
	span sketch.Span[sketch.Seconds]
}

// SetBase names the result in which later settings with a range will refine it, such as a restored
// one. It must be of the engine's recording. With nil, the default, that is the engine's latest.
func (e *Engine) SetBase(s *Snapshot) { e.ask(func(r *request) { r.base = s }) }

// refineWithin hands the last result to a method whose settings name a range.
func refineWithin(last *Snapshot, in *method.Input) {
	span, err := in.Range() // the method reports the error
	whole := math.IsInf(float64(span.From), 0) && math.IsInf(float64(span.To), 0)
	if err != nil || whole || !last.HasEstimate() || last.input.Sources != in.Sources {
		return
	}
	// Ranges pile up, so that one can refine several; but one that the new range hides is dropped.
	for p := last.previous(); p != nil && span.From <= p.span.From && p.span.To <= span.To; p = last.previous() {
		last = p.Snapshot
	}
	in.Previous = &previous{last, in.Grid, span}
}

func (s *Snapshot) previous() *previous {
	if s.input == nil {
		return nil
	}
	p, _ := s.input.Previous.(*previous)
	return p
}

// Masks implements method.Estimate.
func (p *previous) Masks(dst []float32, frame int) {
	method.Regrid(dst, frame, p.input.Sources, p.grid, p.Grid, p.Snapshot.Masks)
}

// Gains implements method.Unbounded.
func (p *previous) Gains(dst []float32, frame int) {
	method.Regrid(dst, frame, p.input.Sources, p.grid, p.Grid, p.Snapshot.Gains)
}

// renderAround renders the previous result with refined faded in over the range. Samples outside
// the fades are exactly what they were.
func (p *previous) renderAround(refined *Snapshot, dst [][][]float32, start int) error {
	if err := p.Render(dst, start); err != nil {
		return err
	}
	rate, n := sketch.Seconds(p.grid.Rate), len(dst[0][0])
	index := func(t sketch.Seconds) int { return int(min(max(t*rate-sketch.Seconds(start), 0), sketch.Seconds(n))) }
	from, to := index(p.span.From-method.Fade), index(p.span.To+method.Fade)
	if from == to {
		return nil
	}
	inside := buffer.PerSource(len(dst), len(dst[0]), to-from)
	if err := refined.renderOwn(inside, start+from); err != nil {
		return err
	}
	weights := make([]float32, to-from)
	for i := range weights {
		weights[i] = method.Coverage(p.span, sketch.Seconds(start+from+i)/rate)
	}
	for g, channels := range inside {
		for c, change := range channels {
			kernel.AddScaled(change, dst[g][c][from:to], -1)
			kernel.AddProduct(dst[g][c][from:to], change, weights)
		}
	}
	return nil
}
