package engine

import (
	"context"
	"sync"
	"sync/atomic"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// Engine follows a changing sketch in its own goroutine, which prepares for the next stroke and then
// sleeps once the result has settled.
// Its methods are safe for concurrent use, and only Close waits.
type Engine struct {
	latest atomic.Pointer[Snapshot]
	wake   chan struct{}
	stop   context.CancelFunc
	done   chan struct{}

	mu                      sync.Mutex
	wanted                  request
	cancelModel, cancelStep context.CancelFunc // of the running step
}

// request is the latest of all that was asked for; earlier requests are dropped unseen.
type request struct {
	sketch   *sketch.Sketch
	settings Settings
	model    int       // goes up whenever the model must be built anew
	base     *Snapshot // that a range is refined in, if not the latest
	paused   bool
	focus    method.Focus
}

// Start makes an engine that waits for its first Update. notify, which may be nil, is called from
// the engine's goroutine after each new snapshot.
func Start(rec *audio.Recording, notify func()) *Engine {
	ctx, stop := context.WithCancel(context.Background())
	e := &Engine{wake: make(chan struct{}, 1), stop: stop, done: make(chan struct{}), cancelModel: func() {}, cancelStep: func() {}}
	w := &worker{rec: rec, latest: &e.latest, notify: notify}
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

// runOnce lets the worker do one thing, and reports whether it may have more to do.
func (e *Engine) runOnce(ctx context.Context, w *worker) bool {
	modelCtx, cancelModel := context.WithCancel(ctx)
	defer cancelModel()
	stepCtx, cancelStep := context.WithCancel(modelCtx)
	defer cancelStep()
	e.mu.Lock()
	wanted := e.wanted
	e.cancelModel, e.cancelStep = cancelModel, cancelStep
	e.mu.Unlock()
	return wanted.sketch != nil && w.advance(modelCtx, stepCtx, wanted)
}

// submit changes the request, cancels the work that this makes useless, and wakes the goroutine.
func (e *Engine) submit(change func(r *request)) {
	e.mu.Lock()
	before := e.wanted
	change(&e.wanted)
	if e.wanted.model != before.model {
		e.cancelModel()
	} else if !sameEvidence(before.sketch, e.wanted.sketch) {
		e.cancelStep()
	}
	e.mu.Unlock()
	select {
	case e.wake <- struct{}{}:
	default:
	}
}

// Update moves to a sketch, which must not change afterwards. New marks warm-start the model, and
// another list of refined ranges keeps it. Other new settings, or another number of sources, build
// a new one.
func (e *Engine) Update(sk *sketch.Sketch, s Settings) {
	s = s.clone()
	e.submit(func(r *request) {
		if r.sketch == nil || len(r.sketch.Sources) != len(sk.Sources) || !r.settings.sameBase(s) {
			r.model++
		}
		if r.sketch != sk {
			r.focus.Stroke = strokeIn(r.focus.View, r.sketch, sk)
		}
		r.sketch, r.settings = sk, s
	})
}

// SetPaused stops or resumes iterating. A paused engine still takes one step for each new sketch.
func (e *Engine) SetPaused(paused bool) { e.submit(func(r *request) { r.paused = paused }) }

// Restart forgets the fit and starts afresh on the same sketch.
func (e *Engine) Restart() { e.submit(func(r *request) { r.model++ }) }

// Snapshot is the latest result, or nil before the first.
func (e *Engine) Snapshot() *Snapshot { return e.latest.Load() }

// Close stops the goroutine. Snapshots stay usable for as long as the recording is open.
func (e *Engine) Close() {
	e.stop()
	<-e.done
}
