package engine

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/cmf"
	"stemsketch/engine/sketch"
)

const maxRanges = 1000

// previous is the result in which a range is refined, and the sketch that it answers.
type previous struct {
	layer  layer
	sketch *sketch.Sketch
}

func checkRanges(ranges []sketch.Span[sketch.Seconds]) error {
	if len(ranges) > maxRanges {
		return fmt.Errorf("there are %d refined ranges, but the limit is %d: join some", len(ranges), maxRanges)
	}
	for _, r := range ranges {
		if !(0 <= r.From && r.From < r.To) || math.IsInf(float64(r.To), 0) {
			return fmt.Errorf("cannot refine %g to %g s: a range needs a start from 0 on and a later end", r.From, r.To)
		}
	}
	return nil
}

// checkRangesFor is checkRanges, and also checks that each begins within a recording.
func checkRangesFor(ranges []sketch.Span[sketch.Seconds], rec *audio.Recording) error {
	for _, r := range ranges {
		if length := timeOf(rec, rec.Len()); r.From >= length {
			return fmt.Errorf("cannot refine %g to %g s: the recording is only %.2f s long; choose an earlier range", r.From, r.To, length)
		}
	}
	return checkRanges(ranges)
}

// updateRanges gives each range a task, the one that it had if any, and reports whether one is new.
func (p *pipeline) updateRanges(sk *sketch.Sketch, refine []sketch.Span[sketch.Seconds]) (added bool) {
	known := p.ranges
	p.ranges = nil
	for _, span := range refine {
		span.To = min(span.To, timeOf(p.rec, p.rec.Len()))
		at := slices.IndexFunc(known, func(t *task) bool { return t.span == span })
		if at < 0 {
			at, added = len(known), true
			known = append(known, &task{span: span})
		}
		added = known[at].setSketch(sk) || added
		p.ranges = append(p.ranges, known[at])
	}
	return added
}

// beginRange has a task refine its range in the settled base, on the base's window. It sees no other
// range, so that each can be added or removed alone.
func (p *pipeline) beginRange(t *task) {
	base, _ := p.baseResult()
	t.previous = &previous{base, p.sketch}
	seconds := func(x sketch.Seconds) string { return strconv.FormatFloat(float64(x), 'f', -1, 64) }
	s := p.settings
	t.analysis = analysis{rec: p.rec, method: &cmf.Method, settings: Settings{
		Window: base.grid().Window, Hop: s.Hop, AnalysisRate: s.AnalysisRate, Threads: s.Threads, Seed: s.Seed,
		Values: map[string]string{method.RangeSetting().Name: seconds(t.span.From) + "-" + seconds(t.span.To)},
	}}
}

// SetBase names the result in which a method with the setting "range" will refine that range, such as
// a restored one. It must be of the engine's recording. With nil, the default, that is the engine's
// latest. [Settings.Refine] needs no base, and follows new marks everywhere.
func (e *Engine) SetBase(s *Snapshot) { e.submit(func(r *request) { r.base = s }) }

// takeOver hands the last result, which may be nil, to a method whose own settings name a range.
func (p *pipeline) takeOver(last *Snapshot, sources int) error {
	span, err := (&method.Input{Recording: p.rec, Values: p.settings.Values}).Range()
	if err != nil {
		return err
	}
	p.ranged = !math.IsInf(float64(span.From), 0) || !math.IsInf(float64(span.To), 0)
	if p.ranged && last.HasEstimate() && len(last.Sketch.Sources) == sources {
		p.previous = &previous{uncovered(last.result, span), last.Sketch}
	}
	return nil
}

// uncovered drops from a result the latest refinements that lie within span, and so would be hidden.
func uncovered(result layer, span sketch.Span[sketch.Seconds]) layer {
	if o, ok := result.(*overlay); ok && span.From <= o.span.From && o.span.To <= span.To {
		return uncovered(o.under.layer, span)
	}
	return result
}
