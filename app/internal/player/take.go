package player

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// maxTake bounds a take and the silence before it: 30 minutes, or 320 MB.
const maxTake = 30 * 60 * usualRate

// takeSlack is how many samples a take may run past the end, for the time that playback takes to start.
const takeSlack = 2 * usualRate

// input is the microphones, which give mono samples at usualRate. start and stop may block for ever.
type input interface {
	start(name string, heard func([]float32)) (stop func(), err error)
	// timeout is how long to wait for one to start.
	timeout() time.Duration
}

// Take is a recording from the microphone that is in progress. Its positions are at usualRate.
type Take struct {
	player *Player
	from   int // where playback began
	length int // of the timeline
	end    func()

	mu       sync.Mutex
	samples  []float32
	offset   int  // where samples[0] lies on the timeline
	anchored bool // offset has been measured against what was heard
	level    float32
	stopped  bool
}

// Record starts a take and plays from the cursor, without loop or change of speed. It waits until the
// microphone is open, which can take many seconds, or until ctx ends. With no device to play on, it
// records all the same.
func (p *Player) Record(ctx context.Context) (*Take, error) {
	return p.record(ctx, microphones{theSystem})
}

func (p *Player) record(ctx context.Context, in input) (*Take, error) {
	// Until playback starts, the take has no room and drops what it hears.
	t := &Take{player: p}
	p.mu.Lock()
	name := p.microphoneName
	p.mu.Unlock()
	started, done := make(chan error, 1), make(chan struct{})
	go func() { // on its own, since a lost device may never return
		stop, err := in.start(name, t.hear)
		started <- err
		if err == nil {
			<-done
			stop()
		}
	}()
	err := errMicrophoneLost
	select {
	case err = <-started:
	case <-time.After(in.timeout()):
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		close(done)
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	p.control(func(tr *transport) {
		tr.changeRate(p.position(), func() { tr.recording = true })
		tr.start(playing, tr.startingPoint(p.position()))
		t.from, t.length = inTake(tr.toSeconds(tr.cursor)), min(inTake(tr.duration), maxTake)
		t.offset = t.from
	})
	t.end = sync.OnceFunc(func() {
		close(done)
		p.Pause()
		p.control(func(tr *transport) { tr.changeRate(tr.cursor, func() { tr.recording = false }) })
	})
	return t, nil
}

// hear is the microphone's callback.
func (t *Take) hear(samples []float32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.level = 0
	for _, s := range samples {
		t.level = max(t.level, s, -s)
	}
	if t.stopped || t.length == 0 || t.offset+len(t.samples) >= t.length+takeSlack {
		return
	}
	t.samples = append(t.samples, samples...)
	if at, ok := t.player.positionHeard(); ok && !t.anchored && at > t.from {
		t.offset, t.anchored = at-len(t.samples), true
	}
}

func inTake(t sketch.Seconds) int { return int(math.Round(float64(t) * usualRate)) }

// positionHeard returns the position at the loudspeaker, once the present run has reached it.
func (p *Player) positionHeard() (at int, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	at, ok = p.transport.clock.position(time.Now(), p.transport.run)
	return inTake(p.transport.toSeconds(at)), ok && p.transport.mode == playing
}

// Level is the microphone's latest peak, for a meter; 1 is full scale.
func (t *Take) Level() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return float64(t.level)
}

// Stop ends the take and playback. The take is mono and in the recording's time: it is silent up to
// where playback began.
func (t *Take) Stop() (*audio.Recording, error) {
	t.end()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stopped = true
	if t.from >= t.length {
		return nil, errors.New("a take must lie in the first 30 minutes of the recording; choose a file as the example")
	}
	sung := t.samples[min(max(t.from-t.offset, 0), len(t.samples)):]
	start := min(max(t.from, t.offset), t.length)
	sung = sung[:min(len(sung), t.length-start)]
	const faintest = 1e-4 // -80 dB
	if !slices.ContainsFunc(sung, func(s float32) bool { return max(s, -s) > faintest }) {
		return nil, errors.New("the microphone heard nothing; check that it is not muted and that Stemsketch may use it, and record again")
	}
	return audio.FromSamples(usualRate, [][]float32{append(make([]float32, start), sung...)}), nil
}
