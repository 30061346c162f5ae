package player

import (
	"math"

	"stemsketch/engine/sketch"
)

// Lengths in samples at the device's rate.
const (
	fadeLength  = 384  // across every join
	grainLength = 1536 // played unbroken when scrubbing or changing speed
	// settleLength is the least time between two changes of sound, so that a stream of snapshots
	// does not take the processor from the engine that makes them.
	settleLength = 4096
)

type mode int

const (
	stopped mode = iota
	playing
	auditioning
	scrubbing
)

type interval struct{ from, to int }

// deck decides which samples of which tape go to the device. Positions are in device samples.
type deck struct {
	length int
	loop   *interval
	speed  float64
	// straight sets the loop and the speed aside, while a take is recorded.
	straight bool

	mode           mode
	run            int // counts starts, to tell this stretch of playback from earlier ones
	origin         int // where the run began
	cursor         int // what goes to the device next
	home           int // where the cursor returns after an audition
	auditionEnd    int
	playAfterScrub bool

	sound, audition *tape // what was asked for
	next            *tape // being rendered to take over
	heard           *tape
	heardFor        int // samples since it took over

	head      head
	underruns int
}

func (d *deck) start(m mode, at int) {
	d.mode, d.origin, d.cursor = m, at, at
	d.run++
	if m != auditioning {
		d.audition = nil
	}
	// A new run has no sound to keep going, so it must not begin with one that is out of date.
	d.heard, d.next = d.wanted(), nil
}

func (d *deck) stop(at int) { d.start(stopped, at) }

func (d *deck) wanted() *tape {
	if d.mode == auditioning {
		return d.audition
	}
	return d.sound
}

func (d *deck) clamp(t sketch.Seconds) int {
	if math.IsNaN(float64(t)) {
		return 0
	}
	return toSamples(min(max(t, 0), sketch.Seconds(d.length)/deviceRate))
}

func (d *deck) looping() bool { return d.loop != nil && !d.straight }

func (d *deck) startingPoint(cursor int) int {
	switch {
	case d.looping() && (cursor < d.loop.from || cursor >= d.loop.to):
		return d.loop.from
	case cursor >= d.length:
		return 0
	default:
		return cursor
	}
}

// end returns where playback from a position ends, and whether it then loops.
func (d *deck) end(from int) (end int, loops bool) {
	switch {
	case d.mode == auditioning:
		return d.auditionEnd, false
	case d.mode == playing && d.looping() && from < d.loop.to:
		return d.loop.to, true
	default:
		return d.length, false
	}
}

// finished reports whether the run has sent its last sample to the device.
func (d *deck) finished() bool {
	end, _ := d.end(d.cursor)
	return (d.mode == playing || d.mode == auditioning) && d.cursor >= end
}

// produce fills the first n > 0 samples of dst, over which the cursor advances by moved.
func (d *deck) produce(dst [][2]float64) (n, moved int) {
	if d.mode == stopped || d.finished() {
		return d.head.silence(dst), 0
	}
	d.takeOver()
	if !d.heard.holds(around(d.cursor)) {
		if d.head.tape == d.heard && d.head.run == d.run {
			d.underruns++
		}
		return d.head.silence(dst), 0
	}
	end, loops := d.end(d.cursor)
	speed := d.speed
	if d.straight {
		speed = 1
	}
	n = min(len(dst), fadeLength)
	if d.mode == scrubbing {
		speed = 0
	} else {
		n = min(n, int(math.Ceil(float64(end-d.cursor)/speed)))
	}
	d.head.follow(d.heard, d.run, d.cursor, speed != 1)
	d.head.read(dst[:n])
	d.heardFor += n
	moved = int(math.Ceil(float64(n) * speed))
	if d.cursor = min(d.cursor+moved, end); d.cursor == end && loops {
		d.cursor = d.loop.from
		d.head.lost = true
	}
	return n, moved
}

// takeOver changes to the next tape once it has as much in hand as playback needs.
func (d *deck) takeOver() {
	if d.next == nil {
		return
	}
	if _, missing := d.missingFrom(d.next, leastAhead); !missing {
		d.heard, d.next, d.heardFor = d.next, nil, 0
	}
}

// How far ahead of the cursor tapes are rendered, in samples.
const (
	leastAhead = pageLength
	mostAhead  = 4 * pageLength
)

// missingPage returns the most urgent page to render, or a nil tape if there is none.
func (d *deck) missingPage() (*tape, int) {
	if d.mode == stopped {
		return nil, 0
	}
	if d.next == nil && d.wanted() != d.heard && d.heardFor >= settleLength {
		d.next = d.wanted()
	}
	if index, missing := d.missingFrom(d.heard, leastAhead); missing {
		return d.heard, index
	}
	t := d.heard
	if d.next != nil {
		t = d.next
	}
	ahead := mostAhead
	if t != d.wanted() || t == d.next {
		ahead = leastAhead + pageLength/2 // it may soon be replaced
	}
	if index, missing := d.missingFrom(t, ahead); missing {
		return t, index
	}
	return nil, 0
}

// missingFrom returns the first page that t lacks on the cursor's way, following the loop.
func (d *deck) missingFrom(t *tape, ahead int) (index int, missing bool) {
	if d.mode == scrubbing {
		return t.firstMissing(interval{d.cursor - ahead, d.cursor + ahead}, d.cursor)
	}
	end, loops := d.end(d.cursor)
	reach := d.cursor + int(float64(ahead)*max(d.speed, 1))
	index, missing = t.firstMissing(interval{around(d.cursor).from, around(min(reach, end)).to}, d.cursor)
	if missing || !loops || reach < end {
		return index, missing
	}
	again := d.loop.from
	return t.firstMissing(interval{around(again).from, around(min(again+reach-end, end)).to}, again)
}

// around returns the samples that the head may touch while the cursor is at a position.
func around(cursor int) interval {
	return interval{cursor - grainLength - searchLength - 2*fadeLength, cursor + grainLength + searchLength + 3*fadeLength}
}
