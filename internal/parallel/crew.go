package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine with nothing to do stays awake. To wake a core takes about as long as a small layer
// of the network does, and a stroke runs two hundred of those in a row.
const patience = 300 * time.Microsecond

var (
	idle   atomic.Int32            // goroutines that are awake for a further task, and have none promised
	offers = make(chan func(), 64) // the tasks that were promised to them
)

// crew is a sync.WaitGroup whose goroutines are at hand for the next crew.
type crew struct {
	group   sync.WaitGroup
	running atomic.Int32
}

// start runs a task, which must not panic, on another goroutine.
func (c *crew) start(task func()) {
	c.group.Add(1)
	c.running.Add(1)
	whole := func() {
		defer c.group.Done()
		defer c.running.Add(-1)
		task()
		idle.Add(1) // before the wait ends, so that the next crew finds this goroutine
	}
	if claimIdle() {
		offers <- whole
	} else {
		go serve(whole)
	}
}

func (c *crew) wait() {
	poll(func() bool { return c.running.Load() == 0 })
	c.group.Wait()
}

// serve runs tasks until none comes in time.
func serve(task func()) {
	offered := func() bool {
		select {
		case task = <-offers:
			return true
		default:
			return false
		}
	}
	for {
		task()
		if poll(offered) {
			continue
		}
		if claimIdle() {
			return
		}
		task = <-offers // one has just been promised
	}
}

// claimIdle counts one idle goroutine fewer, if there is any.
func claimIdle() bool {
	for count := idle.Load(); count > 0; count = idle.Load() {
		if idle.CompareAndSwap(count, count-1) {
			return true
		}
	}
	return false
}

// poll reports whether something happens within the patience. Any other goroutine may run meanwhile.
func poll(happened func() bool) bool {
	for start := time.Now(); !happened(); runtime.Gosched() {
		if time.Since(start) > patience {
			return false
		}
	}
	return true
}
