package engine

import (
	"context"
	"sync"
	"sync/atomic"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/sketch"
)

// Engine follows a changing sketch in its own goroutine. Once the result has settled, the goroutine does any work that
// speeds up the next stroke, and then sleeps. The settled result is the one that [Separate] gives, whatever sketches
// came before. The methods are safe for concurrent use, and only Close waits.
type Engine struct {
	rec    *audio.Recording
	latest atomic.Pointer[Snapshot]
	wake   chan struct{}
	stop   context.CancelFunc
	done   chan struct{}

	mu      sync.Mutex
	wanted  request
	running *work // or nil
}

// request is what the caller wants now. Each call overwrites a part of it, so the goroutine never sees a sketch that
// was replaced before its turn came.
type request struct {
	doc    *document
	paused bool
	focus  method.Focus
}

// work is the job that the goroutine is running, and the means to cancel it.
type work struct {
	job    *plan.Job
	begun  bool // the job has a result
	cancel context.CancelFunc
}

// Start makes an engine that waits for its first Update. from, which may be nil, is a snapshot of the same recording,
// such as a restored one, whose finished work need not be done again. notify, which may be nil, is called from the
// engine's goroutine after each new snapshot.
func Start(rec *audio.Recording, from *Snapshot, notify func()) *Engine {
	ctx, stop := context.WithCancel(context.Background())
	e := &Engine{rec: rec, wake: make(chan struct{}, 1), stop: stop, done: make(chan struct{})}
	results := plan.NoResults()
	if from.HasEstimate() {
		results = from.results
	}
	w := &worker{runner: plan.NewRunner(results), latest: &e.latest, notify: notify}
	go func() {
		defer close(e.done)
		for ctx.Err() == nil {
			if e.runOnce(ctx, w) {
				continue
			}
			select {
			case <-e.wake:
			case <-ctx.Done():
			}
		}
	}()
	return e
}

// runOnce lets the worker take one step toward the latest request, and reports whether it may have more to do.
func (e *Engine) runOnce(ctx context.Context, w *worker) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	e.mu.Lock()
	wanted := e.wanted
	e.running = nil
	e.mu.Unlock()
	return wanted.doc != nil && w.advance(wanted, func(job *plan.Job, begun bool) context.Context {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.running = &work{job, begun, cancel}
		if e.wanted.doc != wanted.doc {
			e.cancelIfUseless()
		}
		return ctx
	})
}

// cancelIfUseless cancels the running job if the latest document does not need its result. There is one exception: a
// job's first step is allowed to finish if only the marks have changed. A drag sends sketches faster than they can be
// answered, so without this it would show nothing until it ended.
func (e *Engine) cancelIfUseless() {
	if e.running == nil || e.wanted.doc.plan == nil {
		return
	}
	result, model := e.wanted.doc.plan.Keeps(e.running.job)
	if !result && (e.running.begun || !model) {
		e.running.cancel()
	}
}

// submit changes the request, and wakes the goroutine.
func (e *Engine) submit(change func(r *request)) {
	e.mu.Lock()
	change(&e.wanted)
	e.mu.Unlock()
	select {
	case e.wake <- struct{}{}:
	default:
	}
}

// Update moves to a sketch, which must not change afterwards. Only the work that the change calls for is done.
func (e *Engine) Update(sk *sketch.Sketch, s Settings) {
	e.submit(func(r *request) {
		if r.doc != nil && r.doc.sketch == sk && r.doc.settings.equal(s) {
			return
		}
		if r.doc != nil && r.doc.sketch != sk {
			r.focus.Stroke = strokeIn(r.focus.View, r.doc.sketch, sk)
		}
		r.doc = documentOf(e.rec, sk, s)
		e.cancelIfUseless()
	})
}

// SetPaused stops or resumes iterating. A paused engine still takes one step for each new sketch.
func (e *Engine) SetPaused(paused bool) { e.submit(func(r *request) { r.paused = paused }) }

// Snapshot is the latest result, or nil before the first.
func (e *Engine) Snapshot() *Snapshot { return e.latest.Load() }

// Close stops the goroutine. Snapshots stay usable for as long as the recording is open.
func (e *Engine) Close() {
	e.stop()
	<-e.done
}
