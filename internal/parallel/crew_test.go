package parallel

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

// The pauses are about as long as the patience, so tasks are offered just as goroutines give up.
func TestNoTaskIsLostBetweenCrewsAndNoGoroutineStays(t *testing.T) {
	const callers, rounds, inner = 3, 200, 4
	before := runtime.NumGoroutine()
	var done atomic.Int64
	For(callers, callers, func(_, caller int) {
		rng := rand.New(rand.NewPCG(1, uint64(caller)))
		for range rounds {
			For(inner, inner, func(_, _ int) { done.Add(1) })
			pause := time.Duration(rng.Int64N(int64(2 * patience)))
			for start := time.Now(); time.Since(start) < pause; {
				runtime.Gosched()
			}
		}
	})
	if done.Load() != callers*rounds*inner {
		t.Errorf("%d jobs were done", done.Load())
	}
	for start := time.Now(); runtime.NumGoroutine() > before || idle.Load() != 0; time.Sleep(patience) {
		if time.Since(start) > time.Minute {
			t.Fatalf("%d goroutines stay, and %d count as idle", runtime.NumGoroutine()-before, idle.Load())
		}
	}
}
