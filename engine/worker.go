package engine

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
)

// worker is the state of an Engine's goroutine.
type worker struct {
	rec    *audio.Recording
	latest *atomic.Pointer[Snapshot]
	notify func()

	pipeline *pipeline // nil until one has been built for current.model
	current  request   // the latest that was begun
	failed   bool      // current has failed, and is not tried again

	kept   any // outlives a model: see method.Input.Kept
	keptBy *method.Declaration
}

// advance does the next thing that wanted calls for, and reports whether there was one.
// modelCtx ends when the model is no longer wanted, stepCtx also when the sketch has changed.
func (w *worker) advance(modelCtx, stepCtx context.Context, wanted request) bool {
	var err error
	ctx := stepCtx
	switch {
	case wanted.model != w.current.model || wanted.sketch != w.current.sketch || !slices.Equal(wanted.settings.Refine, w.current.settings.Refine):
		// The first step is not cancelled by the next stroke, or a long drag, which sends sketches
		// faster than they are answered, would show nothing until it ends.
		ctx = modelCtx
		err = w.begin(ctx, wanted)
	case w.failed:
		return false
	case wanted.paused:
		w.showPaused()
		return false
	case w.pipeline.settled():
		return w.pipeline.prepare(ctx, wanted.focus)
	case len(wanted.sketch.Marks) == 0 && w.pipeline.prepare(ctx, wanted.focus):
		// The user is still looking, and the first stroke matters more than a result with no marks.
	default:
		err = w.step(ctx, wanted)
	}
	if err != nil && ctx.Err() == nil {
		w.fail(wanted, err)
	}
	return true
}

// begin takes up a new request, and publishes a first answer.
func (w *worker) begin(ctx context.Context, wanted request) error {
	sameModel := wanted.model == w.current.model
	if !sameModel {
		w.pipeline = nil
	}
	w.current, w.failed = wanted, false
	if w.pipeline == nil {
		p, err := newPipeline(w.rec, len(wanted.sketch.Sources), wanted.settings, cmp.Or(wanted.base, w.latest.Load()))
		if err != nil {
			return err
		}
		if p.method != w.keptBy {
			w.kept, w.keptBy = nil, p.method
		}
		p.kept, w.pipeline = &w.kept, p
	}
	newWork, err := w.pipeline.update(wanted.sketch, wanted.settings.Refine)
	if err != nil {
		return err
	}
	if !newWork && !w.pipeline.interrupted() {
		return w.show()
	}
	if early := w.latest.Load().WithOrders(wanted.sketch); sameModel && early != nil && early.orders != nil {
		w.publish(early)
	}
	return w.step(ctx, wanted)
}

func (w *worker) step(ctx context.Context, wanted request) error {
	show, err := w.pipeline.step(ctx, wanted.focus)
	if err != nil || !show {
		return err
	}
	return w.show()
}

func (w *worker) show() error {
	snapshot, err := w.pipeline.snapshot()
	if err == nil {
		w.publish(snapshot)
	}
	return err
}

// showPaused republishes a result that is left unfinished.
func (w *worker) showPaused() {
	if next := *w.latest.Load(); next.State == Working {
		next.State = Paused
		w.publish(&next)
	}
}

// fail keeps the last estimate on show.
func (w *worker) fail(wanted request, err error) {
	next := Snapshot{Sketch: wanted.sketch, Settings: wanted.settings}
	if last := w.latest.Load(); last.HasEstimate() {
		next = *last
	}
	next.State, next.Err, next.failure = Failed, err, &failure{wanted.sketch, wanted.settings}
	w.failed = true
	w.publish(&next)
}

func (w *worker) publish(s *Snapshot) {
	w.latest.Store(s)
	if w.notify != nil {
		w.notify()
	}
}
