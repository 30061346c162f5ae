// Package player is the only code that touches the sound device. It plays any [Sound] in the time of
// one recording, and records takes from the microphone.
//
// One goroutine renders the sound ahead of the cursor, a page at a time. The device's callback only
// copies finished pages, fading across every seek, loop and change of sound, so nothing here waits
// for the engine and nothing clicks.
package player

import (
	"math"
	"sync"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// The range of SetSpeed.
const (
	MinSpeed = 0.25
	MaxSpeed = 2.0
)

// Player is a transport. Its methods are safe for concurrent use, and none waits for the device.
type Player struct {
	changed func()
	failed  func(error)

	mu    sync.Mutex
	deck  deck
	clock clock
	err   error // the device's fault, once reported

	wakeRenderer, wakeDevice signal
	closed                   chan struct{}
	close                    func()
}

// New returns a player with nothing loaded; it opens the device when first asked to play. changed is
// called when playback stops by itself, and failed once for each fault. Both are called from the
// player's own goroutines, and either may be nil.
func New(changed func(), failed func(error)) *Player {
	return newPlayer(theSpeaker, changed, failed)
}

func newPlayer(out output, changed func(), failed func(error)) *Player {
	p := &Player{
		changed: changed, failed: failed, deck: deck{speed: 1}, clock: clock{latency: out.latency()},
		wakeRenderer: make(signal, 1), wakeDevice: make(signal, 1), closed: make(chan struct{}),
	}
	p.close = sync.OnceFunc(func() { close(p.closed) })
	go p.render()
	go p.keep(out)
	return p
}

// Close stops the sound and ends the player's goroutines.
func (p *Player) Close() {
	p.Pause()
	p.close()
}

// control changes the deck and lets the goroutines act on it.
func (p *Player) control(change func(d *deck)) {
	p.mu.Lock()
	change(&p.deck)
	p.mu.Unlock()
	p.wakeRenderer.raise()
	p.wakeDevice.raise()
}

// Load stops, rewinds and makes rec both the timeline and the sound that is heard.
func (p *Player) Load(rec *audio.Recording) {
	p.control(func(d *deck) {
		d.stop(0)
		d.length = toSamples(sketch.Seconds(rec.Len()) / sketch.Seconds(rec.Rate()))
		d.loop, d.heard, d.next = nil, nil, nil
		d.sound = newTape(rec)
	})
}

// Hear changes what is heard without moving the cursor. The sound takes over as soon as enough of
// it has been rendered; of several in quick succession, some are skipped but never the last.
func (p *Player) Hear(s Sound) {
	p.control(func(d *deck) { d.sound = newTape(s) })
}

// Play starts from the cursor: from the start if that is at the end, and from the start of the loop
// if it is outside.
func (p *Player) Play() {
	p.control(func(d *deck) {
		if d.mode == playing || d.length == 0 {
			return
		}
		from := p.position()
		if d.mode == auditioning {
			from = d.home
		}
		d.start(playing, d.startingPoint(from))
	})
}

// Pause stops where the sound was last heard, or where the cursor was before PlayOnce.
func (p *Player) Pause() {
	p.control(func(d *deck) {
		if d.mode == auditioning {
			d.stop(d.home)
		} else {
			d.stop(p.position())
		}
	})
}

// Playing reports whether the cursor is running, after Play or PlayOnce.
func (p *Player) Playing() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.deck.mode == playing || p.deck.mode == auditioning
}

// PlayOnce plays part of another sound, then stops and restores the cursor and what was heard. The
// span may be infinite, as from [sketch.Mark.Bounds].
func (p *Player) PlayOnce(s Sound, span sketch.Span[sketch.Seconds]) {
	p.control(func(d *deck) {
		if d.mode != auditioning {
			d.home = p.position()
		}
		d.audition, d.auditionEnd = newTape(s), d.clamp(span.To)
		d.start(auditioning, d.clamp(span.From))
	})
}

// Seek moves the cursor. Playback goes on from there.
func (p *Player) Seek(t sketch.Seconds) {
	p.control(func(d *deck) {
		if d.mode == playing {
			d.start(playing, d.clamp(t))
		} else {
			d.stop(d.clamp(t))
		}
	})
}

// SetLoop repeats a range whenever playback reaches its end; nil plays straight through. Playback
// that is outside the range moves into it.
func (p *Player) SetLoop(span *sketch.Span[sketch.Seconds]) {
	p.control(func(d *deck) {
		d.loop = nil
		if span == nil {
			return
		}
		from, to := d.clamp(min(span.From, span.To)), d.clamp(max(span.From, span.To))
		if to-from < fadeLength {
			return
		}
		d.loop = &interval{from, to}
		if d.mode == playing && (d.cursor < from || d.cursor >= to) {
			d.start(playing, from)
		}
	})
}

// SetSpeed plays slower or faster at the same pitch; 1 is as recorded.
func (p *Player) SetSpeed(speed float64) {
	if !math.IsNaN(speed) {
		p.control(func(d *deck) { d.speed = min(max(speed, MinSpeed), MaxSpeed) })
	}
}

// Scrub moves the cursor to t and sounds what is there, at its own pitch, until EndScrub.
func (p *Player) Scrub(t sketch.Seconds) {
	p.control(func(d *deck) {
		switch {
		case d.mode == scrubbing:
			d.cursor = d.clamp(t)
		case d.length > 0:
			d.playAfterScrub = d.mode == playing
			d.start(scrubbing, d.clamp(t))
		}
	})
}

// EndScrub leaves the cursor where it is, and plays on if Scrub interrupted playback.
func (p *Player) EndScrub() {
	p.control(func(d *deck) {
		switch {
		case d.mode != scrubbing:
		case d.playAfterScrub:
			d.start(playing, d.cursor)
		default:
			d.stop(d.cursor)
		}
	})
}

// Position returns the time that is being heard now, allowing for the device's delay.
func (p *Player) Position() sketch.Seconds {
	p.mu.Lock()
	defer p.mu.Unlock()
	return sketch.Seconds(p.position()) / deviceRate
}

func (p *Player) position() int {
	d := &p.deck
	if d.mode == stopped || d.mode == scrubbing {
		return d.cursor
	}
	if at, ok := p.clock.position(time.Now(), d.run); ok {
		return min(at, d.length)
	}
	return d.origin
}

// Err returns why the device could not be used when it was last tried, or nil.
func (p *Player) Err() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.err
}

func toSamples(t sketch.Seconds) int { return int(math.Round(float64(t) * deviceRate)) }

// signal wakes a goroutine without ever blocking the one that raises it.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
