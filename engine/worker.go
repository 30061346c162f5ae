package engine

import (
	"cmp"
	"context"
	"sync/atomic"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// worker is the state of an Engine's goroutine.
type worker struct {
	rec    *audio.Recording
	latest *atomic.Pointer[Snapshot]
	notify func()

	run    *run
	model  int            // the request.model that run was built for
	failed *sketch.Sketch // with model, the request that failed, which is not tried again
}

// advance does the next thing that wanted calls for, and reports whether there was one.
// modelCtx ends when the model is no longer wanted, stepCtx also when the sketch has changed.
func (w *worker) advance(modelCtx, stepCtx context.Context, wanted request) bool {
	if wanted.model != w.model {
		w.run, w.model, w.failed = nil, wanted.model, nil
	}
	if w.failed == wanted.sketch {
		return false
	}
	var err error
	ctx := stepCtx
	switch {
	case w.run == nil:
		if ctx, err = modelCtx, wanted.sketch.Validate(); err == nil {
			w.run, err = newRun(ctx, w.rec, len(wanted.sketch.Sources), wanted.settings, cmp.Or(wanted.base, w.latest.Load()))
		}
	case !sameEvidence(w.run.sketch, wanted.sketch):
		// Taking and the first step are not cancelled by the next stroke, or a long drag, which sends
		// sketches faster than they are answered, would show nothing until it ends.
		if ctx, err = modelCtx, wanted.sketch.Validate(); err == nil {
			err = w.answer(ctx, wanted)
		}
	case w.run.status.Settled || wanted.paused:
		return w.restate(wanted)
	default:
		w.run.sketch = wanted.sketch
		err = w.step(ctx, wanted)
	}
	if err != nil && ctx.Err() == nil {
		w.fail(wanted, err)
	} else if err != nil && w.run != nil {
		w.run.sketch = nil // the step was cut short, so take whatever sketch comes, even the same one
	}
	return true
}

func (w *worker) answer(ctx context.Context, wanted request) error {
	w.failed = nil
	w.focus(wanted)
	if err := w.run.setSketch(ctx, wanted.sketch); err != nil {
		return err
	}
	return w.step(ctx, wanted)
}

func (w *worker) focus(wanted request) {
	if focuser, ok := w.run.model.(method.Focuser); ok {
		focuser.Focus(wanted.view)
	}
}

func (w *worker) step(ctx context.Context, wanted request) error {
	w.focus(wanted)
	show, err := w.run.step(ctx)
	if err != nil || !show {
		return err
	}
	snapshot, err := w.run.snapshot()
	if err == nil {
		w.publish(snapshot)
	}
	return err
}

// restate republishes an idle result if its state or its sources' names are out of date.
func (w *worker) restate(wanted request) bool {
	next := *w.latest.Load()
	if next.State == Working || next.Sketch != wanted.sketch {
		if next.Sketch = wanted.sketch; next.State == Working {
			next.State = Paused
		}
		w.publish(&next)
	}
	return false
}

// fail drops the model, which may be broken, and keeps the last estimate on show.
func (w *worker) fail(wanted request, err error) {
	next := Snapshot{Sketch: wanted.sketch, Settings: wanted.settings}
	if last := w.latest.Load(); last.HasEstimate() {
		next = *last
	}
	next.State, next.Err = Failed, err
	w.run, w.failed = nil, wanted.sketch
	w.publish(&next)
}

func (w *worker) publish(s *Snapshot) {
	w.latest.Store(s)
	if w.notify != nil {
		w.notify()
	}
}
