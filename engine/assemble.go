package engine

import (
	"fmt"
	"slices"
	"time"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/timespans"
)

// snapshot assembles the results of all tasks so far.
func (p *pipeline) snapshot() (s *Snapshot, err error) {
	defer guard(&err)
	s = &Snapshot{Sketch: p.sketch, Settings: p.settings, State: Working, rec: p.rec}
	result, estimate := p.baseResult()
	s.estimate = estimate
	for _, t := range p.ranges {
		if refined := t.result(); refined != nil {
			result = newOverlay(result, refined, result.grid())
			s.refinements = append(s.refinements, refined.estimate)
		}
	}
	p.report(s)
	s.setResult(result)
	p.published = time.Now()
	return s, nil
}

// baseResult returns the result before any listed range is refined, and the estimate that has its
// components and dictionary.
func (p *pipeline) baseResult() (layer, method.Estimate) {
	if len(p.base) != 1 || p.base[0].rec != p.rec {
		s := p.stretches()
		return s, s
	}
	whole := p.base[0].result()
	if p.previous != nil {
		return newOverlay(p.previous.layer, whole, whole.grid()), whole.estimate
	}
	return whole, whole.estimate
}

// report tells in s how far the tasks have come.
func (p *pipeline) report(s *Snapshot) {
	var done, all float64 // seconds
	for _, t := range slices.Concat(p.base, p.ranges) {
		length := float64(t.span.To - t.span.From)
		done, all = done+length*t.status.Progress, all+length
		s.Pending = append(s.Pending, p.pending(t)...)
		for _, notice := range slices.Concat(t.status.Notices, t.unused) {
			s.notify(notice)
		}
	}
	s.Pending = timespans.Merged(s.Pending)
	if all > 0 {
		s.Progress = done / all
	}
	if p.settled() {
		s.State, s.Progress = Settled, 1
	}
	if len(p.base) > 0 {
		shown := p.base[max(slices.Index(p.base, p.current), 0)]
		s.Iteration, s.Costs = shown.status.Iteration, slices.Clip(shown.costs)
	}
	if p.previous != nil {
		span, _ := p.base[0].in.Range()
		s.notify(fmt.Sprintf("Refining %.2f to %.2f s. The rest keeps the earlier result, and follows only the marks that are orders.",
			max(span.From, 0), min(span.To, p.base[0].span.To)))
	}
}

// pending returns the times of a task that its sketch has not reached.
func (p *pipeline) pending(t *task) []sketch.Span[sketch.Seconds] {
	whole := t.rec == p.rec && slices.Contains(p.base, t)
	switch {
	case t.status.Settled:
		return nil
	case !whole:
		return []sketch.Span[sketch.Seconds]{t.span}
	}
	if partial, ok := t.result().estimate.(method.Partial); ok {
		return partial.Pending()
	}
	return nil
}
