package engine

import (
	"context"
	"sync/atomic"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/sketch"
)

// publishEvery is the least time between two snapshots of a fast method, since the screen could not show more.
const publishEvery = 40 * time.Millisecond

// Separate works until the result has settled. progress, which may be nil, sees snapshots on the way.
func Separate(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch, s Settings, progress func(*Snapshot)) (*Snapshot, error) {
	doc := documentOf(rec, sk, s)
	w := &worker{runner: plan.NewRunner(plan.NoResults()), latest: &atomic.Pointer[Snapshot]{}, quiet: progress == nil}
	if progress != nil {
		w.notify = func() { progress(w.latest.Load()) }
	}
	err := w.begin(doc)
	for err == nil && ctx.Err() == nil {
		job := w.runner.Next(method.Focus{})
		if job == nil {
			return w.latest.Load(), nil
		}
		err = w.step(ctx, job, method.Focus{})
	}
	if err == nil {
		err = ctx.Err()
	}
	return nil, err
}

// worker does the jobs of one document after another, and publishes snapshots. One goroutine uses it.
type worker struct {
	runner *plan.Runner
	latest *atomic.Pointer[Snapshot]
	notify func() // or nil
	quiet  bool   // only a settled result is published

	doc       *document // the latest that was begun
	failed    bool      // it has failed, and is not tried again
	published time.Time
}

// advance takes the next step that a request calls for, and reports whether there was one. contextFor registers the job
// that is about to run, and returns a context that ends when the job is no longer needed.
func (w *worker) advance(wanted request, contextFor func(job *plan.Job, begun bool) context.Context) bool {
	if wanted.doc != w.doc {
		w.failIf(w.begin(wanted.doc))
	}
	if w.failed {
		return false
	}
	job, prepared := w.runner.Next(wanted.focus), w.runner.Preparable()
	begun := job != nil && w.runner.HasBegun(job)
	// While there are no marks, preparing for the first stroke is more urgent than refining the result.
	unmarked := begun && len(w.doc.sketch.Marks) == 0
	switch {
	case wanted.paused && begun:
		w.showPaused()
		return false
	case (job == nil || unmarked) && !wanted.paused && prepared != nil && w.prepare(contextFor(prepared, true), wanted.focus):
		return true
	case job == nil:
		return false
	}
	ctx := contextFor(job, begun)
	if err := w.step(ctx, job, wanted.focus); ctx.Err() == nil {
		w.failIf(err)
	}
	return true
}

// begin switches to a new document. Whatever needs no model, such as the effect of a move, is published at once.
func (w *worker) begin(doc *document) (err error) {
	defer guard(&err)
	w.doc, w.failed = doc, false
	if doc.err != nil {
		return doc.err
	}
	w.runner.SetPlan(doc.plan)
	if w.latest.Load().HasEstimate() || w.runner.Next(method.Focus{}) == nil {
		w.publish(doc.snapshot(w.runner.Results()))
	}
	w.published = time.Time{}
	return nil
}

// step runs one step of a job. It publishes a snapshot if the job asks for one, if one is due, or if all work is done.
func (w *worker) step(ctx context.Context, job *plan.Job, focus method.Focus) (err error) {
	defer guard(&err)
	show, err := w.runner.Step(ctx, job, focus)
	if err != nil {
		return err
	}
	if !w.quiet && (show || time.Since(w.published) >= publishEvery) || w.runner.Next(focus) == nil {
		w.publish(w.doc.snapshot(w.runner.Results()))
	}
	return nil
}

// prepare lets the last model work ahead of the next stroke, and reports whether it may have more to do.
func (w *worker) prepare(ctx context.Context, focus method.Focus) (more bool) {
	defer guard(new(error)) // a panic is only logged here: the next step will meet it again, and report it
	return w.runner.Prepare(ctx, focus)
}

// showPaused publishes the unfinished result again, with the state Paused.
func (w *worker) showPaused() {
	if last := w.latest.Load(); last == nil || last.State == Working {
		next := w.doc.snapshot(w.runner.Results())
		next.State = Paused
		w.publish(next)
	}
}

// failIf publishes an error, unless it is nil. The snapshot keeps the last good estimate.
func (w *worker) failIf(err error) {
	if err == nil {
		return
	}
	next := Snapshot{Sketch: w.doc.sketch, Settings: w.doc.settings}
	if last := w.latest.Load(); last.HasEstimate() {
		next = *last
	}
	next.State, next.Err, next.failed, w.failed = Failed, err, w.doc, true
	w.publish(&next)
}

func (w *worker) publish(s *Snapshot) {
	w.latest.Store(s)
	w.published = time.Now()
	if w.notify != nil {
		w.notify()
	}
}
