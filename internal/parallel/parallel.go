// Package parallel spreads numbered jobs over goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers is how many goroutines For uses for a thread setting, where 0 means every core.
func Workers(threads int) int {
	if threads <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return threads
}

// For runs do for every job below jobs and waits. worker is below Workers(threads) and picks
// scratch memory. Results must depend on job alone, so that they do not depend on the thread count.
// A panic in a job is raised again in the caller, where it can be reported.
func For(threads, jobs int, do func(worker, job int)) {
	var (
		next    atomic.Int64
		failure atomic.Pointer[any]
		group   sync.WaitGroup
	)
	work := func(worker int) {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			do(worker, job)
		}
	}
	defer group.Wait() // so that no job outlives a panic of the caller's own share
	for worker := 1; worker < min(Workers(threads), jobs); worker++ {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					failure.Store(&cause)
				}
			}()
			work(worker)
		})
	}
	work(0)
	group.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}
