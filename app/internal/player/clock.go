package player

import (
	"slices"
	"time"
)

// clock works out what is being heard from what was sent to the device, and when.
type clock struct {
	rate     int // of the device
	latency  int // samples between the start of a callback and the loudspeaker
	sent     int // samples so far
	called   time.Time
	sentThen int // when it was last called
	reached  int // the latest sample taken for heard, so that the cursor never steps back
	recent   []sentRun
}

// sentRun records n samples that were sent to the device from its sample first on. They belong to one run of playback,
// and moved the cursor from at to at+moved.
type sentRun struct{ first, n, run, at, moved int }

// begin notes the start of a callback.
func (c *clock) begin(now time.Time) {
	c.called, c.sentThen = now, c.sent
	c.recent = slices.DeleteFunc(c.recent, func(s sentRun) bool { return s.first+s.n < c.sent-2*c.latency })
}

func (c *clock) record(n, run, at, moved int) {
	c.recent = append(c.recent, sentRun{c.sent, n, run, at, moved})
	c.sent += n
}

// sounding returns the samples that are at the loudspeaker, and how far into them it is.
func (c *clock) sounding(now time.Time) (s sentRun, offset int) {
	elapsed := int(min(now.Sub(c.called), time.Minute).Seconds() * float64(c.rate))
	c.reached = max(c.reached, min(c.sentThen-c.latency+elapsed, c.sent-1))
	for _, s := range slices.Backward(c.recent) {
		if s.first <= c.reached {
			return s, c.reached - s.first
		}
	}
	return sentRun{n: 1, run: -1}, 0
}

// position returns the cursor as it is heard, unless the run has yet to reach the loudspeaker.
func (c *clock) position(now time.Time, run int) (at int, ok bool) {
	s, offset := c.sounding(now)
	return s.at + s.moved*offset/s.n, s.run == run
}
