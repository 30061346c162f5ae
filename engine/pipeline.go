package engine

import (
	"context"
	"slices"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// publishEvery spaces the snapshots of a fast method: no screen shows more.
const publishEvery = 40 * time.Millisecond

// pipeline turns a sketch and settings into a result, a step at a time. Separate and Engine both
// drive one. The base method runs to its end, on the whole recording or on the stretches around
// confined marks. Then each range is refined in its result. A snapshot lays the orders over all that.
type pipeline struct {
	analysis // of the whole recording
	sketch   *sketch.Sketch
	ranged   bool      // the base method's own settings name a range
	previous *previous // the result in which it refines that range, or nil

	base      []*task // in order of time
	ranges    []*task // as in Settings.Refine
	current   *task   // the last that took a step, or nil
	published time.Time
}

// newPipeline checks the settings. last, which may be nil, is the result that it takes over from.
func newPipeline(rec *audio.Recording, sources int, s Settings, last *Snapshot) (*pipeline, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	d, _ := declarationOf(s.Method)
	p := &pipeline{analysis: analysis{rec: rec, method: d, settings: s}}
	if err := p.takeOver(last, sources); err != nil {
		return nil, err
	}
	return p, nil
}

// update moves to a sketch and a list of refined ranges, and keeps all work that they leave true. It
// reports whether there is new work.
func (p *pipeline) update(sk *sketch.Sketch, refine []sketch.Span[sketch.Seconds]) (changed bool, err error) {
	if err := sk.Validate(); err != nil {
		return false, err
	}
	if err := checkRangesFor(refine, p.rec); err != nil {
		return false, err
	}
	changed = p.updateBase(sk)
	if changed {
		p.ranges = nil
	}
	changed = p.updateRanges(sk, refine) || changed
	p.sketch, p.settings.Refine, p.published = sk, refine, time.Time{}
	if !slices.Contains(p.base, p.current) && !slices.Contains(p.ranges, p.current) {
		p.current = nil
	}
	return changed, nil
}

func (p *pipeline) updateBase(sk *sketch.Sketch) (changed bool) {
	known := map[sketch.Span[sketch.Seconds]]*task{}
	for _, t := range p.base {
		known[t.span] = t
	}
	p.base = nil
	for _, e := range p.excerpts(sk) {
		span := sketch.Span[sketch.Seconds]{From: timeOf(p.rec, e.from), To: timeOf(p.rec, e.to)}
		t := known[span]
		if t == nil {
			t = &task{analysis: p.analysis, span: span, start: e.from, previous: p.previous}
			if e.to-e.from < p.rec.Len() {
				t.rec, t.kept = p.rec.Excerpt(e.from, e.to), nil
			}
		}
		changed = t.setSketch(e.sketch) || changed
		p.base = append(p.base, t)
	}
	return changed || len(p.base) != len(known)
}

// next returns the task to step, or nil if the result has settled. The running task goes on unless the
// sketch has just changed. Otherwise the most urgent one is taken.
func (p *pipeline) next(focus method.Focus) *task {
	if p.current != nil && !p.current.status.Settled && !p.published.IsZero() {
		return p.current
	}
	for _, tasks := range [][]*task{p.base, p.ranges} {
		at := focus.Next(len(tasks), func(i int) (sketch.Span[sketch.Seconds], bool) { return tasks[i].span, !tasks[i].status.Settled })
		if at >= 0 {
			return tasks[at]
		}
	}
	return nil
}

func (p *pipeline) settled() bool { return p.next(method.Focus{}) == nil }

// interrupted reports whether the last step was cut short or failed, and left no estimate of the sketch.
func (p *pipeline) interrupted() bool {
	return p.current != nil && !p.current.hasSketch && !p.current.status.Settled
}

// step does a little work, and reports whether its result is worth a snapshot.
func (p *pipeline) step(ctx context.Context, focus method.Focus) (show bool, err error) {
	defer guard(&err)
	t := p.next(focus)
	if t == nil {
		return true, nil
	}
	// Only a sole base model is kept for the next stroke: there may be thousands of stretches.
	if p.current != nil && p.current != t && !slices.Equal(p.base, []*task{p.current}) {
		p.current.release()
	}
	p.current = t
	isRange := slices.Contains(p.ranges, t)
	if isRange && t.previous == nil {
		p.beginRange(t)
	}
	if err := t.step(ctx, focus); err != nil {
		return false, err
	}
	if isRange && t.status.Settled {
		t.release()
	}
	return t.status.Settled || t.status.Show || time.Since(p.published) >= publishEvery, nil
}

// prepare lets a sole base model work ahead of the next stroke, and reports whether there may be more
// to do. A fault is left for the step that meets it again.
func (p *pipeline) prepare(ctx context.Context, focus method.Focus) bool {
	if len(p.base) != 1 {
		return false
	}
	worked, err := p.base[0].prepare(ctx, focus)
	return worked && err == nil || ctx.Err() != nil
}

// Separate runs a method until it settles, and then refines the ranges that the settings list.
// progress, which may be nil, sees snapshots on the way.
func Separate(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch, s Settings, progress func(*Snapshot)) (*Snapshot, error) {
	if err := sk.Validate(); err != nil {
		return nil, err
	}
	p, err := newPipeline(rec, len(sk.Sources), s, nil)
	if err != nil {
		return nil, err
	}
	if _, err := p.update(sk, s.Refine); err != nil {
		return nil, err
	}
	for ctx.Err() == nil {
		show, err := p.step(ctx, method.Focus{})
		if err != nil {
			return nil, err
		}
		if !p.settled() && (!show || progress == nil) {
			continue
		}
		snapshot, err := p.snapshot()
		if err != nil {
			return nil, err
		}
		if progress != nil {
			progress(snapshot)
		}
		if snapshot.State == Settled {
			return snapshot, nil
		}
	}
	return nil, ctx.Err()
}
