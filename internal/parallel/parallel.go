// Package parallel spreads numbered jobs over goroutines.
//
// Unlike errgroup, it tells each job which worker runs it, so that jobs can share scratch memory, and it hands a
// panic to the caller.
package parallel

import (
	"context"
	"log/slog"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

var reserved atomic.Int32

// Reserve lets Go run so many more goroutines at once than For uses. One that wakes for a moment, as the
// player's do, then gets a core from the system at once, and does not wait for a worker's turn to end.
func Reserve(goroutines int) {
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + goroutines)
	reserved.Add(int32(goroutines))
}

// Workers is how many goroutines For uses for a thread setting, where 0 means every core.
func Workers(threads int) int {
	if threads <= 0 {
		return max(runtime.GOMAXPROCS(0)-int(reserved.Load()), 1)
	}
	return threads
}

// For runs do for every job below jobs and waits. worker is below Workers(threads) and picks
// scratch memory. Results must depend on job alone, so that they do not depend on the thread count.
// A panic in a job is raised again in the caller, where it can be reported. If the job ran on
// another goroutine, whose stack the caller cannot see, that stack goes to the default logger.
func For(threads, jobs int, do func(worker, job int)) {
	var (
		next    atomic.Int64
		failure atomic.Pointer[any]
		helpers crew
	)
	work := func(worker int) {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	defer helpers.wait() // so that no job outlives a panic of the caller's own share
	for worker := 1; worker < min(Workers(threads), jobs); worker++ {
		helpers.start(func() {
			defer func() {
				if cause := recover(); cause != nil {
					slog.Error("a parallel job panicked", "cause", cause, "stack", string(debug.Stack()))
					failure.Store(&cause)
				}
			}()
			work(worker)
		})
	}
	work(0)
	helpers.wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}

// ForContext is For, but begins no job once ctx has ended. It returns ctx.Err().
func ForContext(ctx context.Context, threads, jobs int, do func(worker, job int)) error {
	For(threads, jobs, func(worker, job int) {
		if ctx.Err() == nil {
			do(worker, job)
		}
	})
	return ctx.Err()
}
