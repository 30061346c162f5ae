// Package player is the only code that touches the sound device. It plays any [Sound] in the time of
// one recording, and records takes from the microphone.
//
// One goroutine renders the sound ahead of the cursor, a page at a time. The device, through malgo, pulls a chain
// of beep's streamers that only reads finished pages, so nothing here waits for the engine. The chain loops, and
// fades across every seek, loop, pause and change of sound, so nothing clicks.
//
// Pages are resampled by our own filter, because beep's Resample has none: at twice the speed it plays a tone of
// 15 kHz as one of 14.1 kHz at full level. A pause is a fade, because beep's Ctrl would cut the wave with a click.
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
	MinTapeSpeed = 0.05
	MinSpeed     = 0.25
	MaxSpeed     = 2.0
)

// Player is a transport. Its methods are safe for concurrent use, and only Record waits for a device.
type Player struct {
	changed func()
	failed  func(error)

	mu                         sync.Mutex
	transport                  transport
	clipped                    bool
	err                        error // the device's fault, until it plays again
	outputName, microphoneName string

	wakeRenderer, wakeDevice signal
	closed                   chan struct{}
	close                    func()
}

// New returns a player with nothing loaded; it opens the device when first asked to play. changed is
// called when playback stops by itself, and failed for each fault. Both are called from the
// player's own goroutines, and either may be nil.
func New(changed func(), failed func(error)) *Player {
	return newPlayer(speakers{theSystem}, changed, failed)
}

func newPlayer(out output, changed func(), failed func(error)) *Player {
	p := &Player{
		changed: changed, failed: failed, transport: transport{deviceRate: usualRate, speed: 1, clock: clock{rate: usualRate}},
		wakeRenderer: make(signal, 1), wakeDevice: make(signal, 1), closed: make(chan struct{}),
	}
	silent := &pageReader{}
	p.transport.reader = reader{Streamer: silent, voice: silent}
	p.transport.stop(0)
	p.close = sync.OnceFunc(func() { close(p.closed) })
	go p.render()
	go p.manageDevice(out)
	return p
}

// Close stops the sound and ends the player's goroutines.
func (p *Player) Close() {
	p.Pause()
	p.close()
}

// control changes the transport and lets the goroutines act on it.
func (p *Player) control(change func(tr *transport)) {
	p.mu.Lock()
	change(&p.transport)
	p.mu.Unlock()
	p.wakeRenderer.raise()
	p.wakeDevice.raise()
}

// Load stops, rewinds and makes rec both the timeline and the sound that is heard.
func (p *Player) Load(rec *audio.Recording) {
	p.control(func(tr *transport) {
		tr.stop(0)
		tr.duration = sketch.Duration(rec)
		tr.length, p.clipped = tr.toSamples(tr.duration), false
		tr.loop, tr.heard, tr.next = nil, nil, nil
		tr.sound = tr.newPageCache(rec)
	})
}

// Hear changes what is heard without moving the cursor. The sound takes over as soon as enough of
// it has been rendered; of several in quick succession, some are skipped but never the last.
func (p *Player) Hear(s Sound) {
	p.control(func(tr *transport) { tr.sound = tr.newPageCache(s) })
}

// Play starts from the cursor: from the start if that is at the end, and from the start of the loop
// if it is outside.
func (p *Player) Play() {
	p.control(func(tr *transport) {
		if tr.mode == playing || tr.length == 0 {
			return
		}
		from := p.position()
		if tr.mode == auditioning {
			from = tr.home
		}
		tr.start(playing, tr.startingPoint(from))
	})
}

// Pause stops where the sound was last heard, or where the cursor was before PlayOnce.
func (p *Player) Pause() {
	p.control(func(tr *transport) {
		if tr.mode == auditioning {
			tr.stop(tr.home)
		} else {
			tr.stop(p.position())
		}
	})
}

// Playing reports whether the cursor is running, after Play or PlayOnce.
func (p *Player) Playing() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.transport.mode == playing || p.transport.mode == auditioning
}

// PlayOnce plays part of another sound, then stops and restores the cursor and what was heard. The
// span may be infinite, as from [sketch.Mark.Bounds].
func (p *Player) PlayOnce(s Sound, span sketch.Span[sketch.Seconds]) {
	p.control(func(tr *transport) {
		if tr.mode != auditioning {
			tr.home = p.position()
		}
		tr.audition, tr.auditionEnd = tr.newPageCache(s), tr.clamp(span.To)
		tr.start(auditioning, tr.clamp(span.From))
	})
}

// Seek moves the cursor. Playback goes on from there.
func (p *Player) Seek(t sketch.Seconds) {
	p.control(func(tr *transport) {
		if tr.mode == playing {
			tr.start(playing, tr.clamp(t))
		} else {
			tr.stop(tr.clamp(t))
		}
	})
}

// SetLoop repeats a range whenever playback reaches its end; nil plays straight through. Playback
// that is outside the range moves into it.
func (p *Player) SetLoop(span *sketch.Span[sketch.Seconds]) {
	p.control(func(tr *transport) {
		defer tr.arrange()
		tr.loop = nil
		if span == nil {
			return
		}
		from, to := tr.clamp(min(span.From, span.To)), tr.clamp(max(span.From, span.To))
		if to-from < fadeLength {
			return
		}
		tr.loop = &interval{from, to}
		if tr.mode == playing && (tr.cursor < from || tr.cursor >= to) {
			tr.start(playing, from)
		}
	})
}

// SetSpeed plays slower or faster; 1 is as recorded. As on a tape the pitch follows, or else it stays.
func (p *Player) SetSpeed(speed float64, tape bool) {
	least := MinSpeed
	if tape {
		least = MinTapeSpeed
	}
	if !math.IsNaN(speed) {
		p.control(func(tr *transport) {
			tr.changeRate(p.position(), func() { tr.speed, tr.tape = min(max(speed, least), MaxSpeed), tape })
		})
	}
}

// SetDevices chooses from Outputs and Microphones. For "", and for one that is gone, the system's default is used.
func (p *Player) SetDevices(output, microphone string) {
	p.control(func(*transport) { p.outputName, p.microphoneName = output, microphone })
}

// Scrub moves the cursor to t and sounds what is there, at its own pitch, until EndScrub.
func (p *Player) Scrub(t sketch.Seconds) {
	p.control(func(tr *transport) {
		switch {
		case tr.mode == scrubbing:
			tr.cursor = tr.clamp(t)
		case tr.length > 0:
			tr.playAfterScrub = tr.mode == playing
			tr.start(scrubbing, tr.clamp(t))
		}
	})
}

// EndScrub leaves the cursor where it is, and plays on if Scrub interrupted playback.
func (p *Player) EndScrub() {
	p.control(func(tr *transport) {
		switch {
		case tr.mode != scrubbing:
		case tr.playAfterScrub:
			tr.start(playing, tr.cursor)
		default:
			tr.stop(tr.cursor)
		}
	})
}

// Position returns the time that is being heard now, allowing for the device's delay.
func (p *Player) Position() sketch.Seconds {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.transport.toSeconds(p.position())
}

func (p *Player) position() int {
	tr := &p.transport
	if tr.mode == stopped || tr.mode == scrubbing {
		return tr.cursor
	}
	if at, ok := tr.clock.position(time.Now(), tr.run); ok {
		return min(at, tr.length)
	}
	return tr.origin
}

// signal wakes a goroutine without ever blocking the one that raises it.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
