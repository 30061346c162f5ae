package player

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gopxl/beep/v2"
	"github.com/gopxl/beep/v2/speaker"
)

const (
	// deviceRate is fixed because beep's speaker can be opened only once in a process.
	deviceRate = 44100
	// deviceBuffer is the delay in samples. It has to outlast the 10 to 20 ms for which Go may leave
	// the device's goroutines waiting, each in turn, while the engine fills every core.
	deviceBuffer = 6144
)

// output is a sound device. start and stop may block for ever if it is unplugged.
type output interface {
	start(fill func([][2]float64)) (stop func(), err error)
	latency() int
	// timeout is how long it may go without asking for samples before it is taken for lost.
	timeout() time.Duration
}

// manageDevice runs the device while there is something to hear, and lets it sleep otherwise.
func (p *Player) manageDevice(out output) {
	for {
		select {
		case <-p.wakeDevice:
		case <-p.closed:
			return
		}
		p.mu.Lock()
		idle := p.transport.mode == stopped
		p.mu.Unlock()
		if !idle {
			p.deviceDone(p.runDevice(out))
		}
	}
}

var errDeviceLost = errors.New("the sound device stopped responding; reconnect it and start Stemsketch again to hear sound")

// runDevice returns once the device has played silence for long enough to empty its buffers.
func (p *Player) runDevice(out output) error {
	started, done := make(chan error, 1), make(chan struct{})
	defer close(done)
	go func() { // on its own, since a lost device may never return
		stop, err := out.start(p.fill)
		started <- err
		if err == nil {
			<-done
			stop()
		}
	}()
	watchdog := time.NewTimer(out.timeout())
	defer watchdog.Stop()
	p.mu.Lock()
	sent := p.clock.sent
	p.mu.Unlock()
	for busyAt := sent; sent-busyAt <= 2*out.latency(); {
		select {
		case err := <-started:
			if err != nil {
				return err
			}
		case <-watchdog.C:
			return errDeviceLost
		case <-p.closed:
			return nil
		case <-p.wakeDevice:
		}
		p.stopAtEnd()
		p.mu.Lock()
		if p.clock.sent > sent {
			sent = p.clock.sent
			watchdog.Reset(out.timeout())
		}
		if p.transport.mode != stopped {
			busyAt = sent
		}
		p.mu.Unlock()
	}
	return nil
}

// stopAtEnd stops once the last sample has been heard, not merely sent.
func (p *Player) stopAtEnd() {
	p.mu.Lock()
	tr := &p.transport
	ended := tr.finished() && p.position() >= tr.cursor
	switch {
	case !ended:
	case tr.mode == auditioning:
		tr.stop(tr.home)
	default:
		tr.stop(tr.cursor)
	}
	p.mu.Unlock()
	if ended {
		p.notify(nil)
	}
}

// deviceDone reports a fault, unless the device was already known to be out of use.
func (p *Player) deviceDone(err error) {
	p.mu.Lock()
	known := p.err != nil
	p.err = err
	p.mu.Unlock()
	if err == nil {
		return
	}
	p.Pause()
	if known {
		err = nil
	}
	p.notify(err)
}

// sharedSpeaker is beep's speaker, which all the players of a process share.
type sharedSpeaker struct {
	open  func() error
	mu    sync.Mutex
	users int
}

var theSpeaker = &sharedSpeaker{open: sync.OnceValue(func() error { return speaker.Init(deviceRate, deviceBuffer) })}

func (*sharedSpeaker) latency() int           { return deviceBuffer }
func (*sharedSpeaker) timeout() time.Duration { return 5 * time.Second }

func (s *sharedSpeaker) start(fill func([][2]float64)) (stop func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err = s.open()
	if err == nil {
		err = speaker.Resume() // Init succeeds with no sound card; this does not
	}
	if err != nil {
		return nil, fmt.Errorf("there is no sound device to play on; everything else works (%w)", err)
	}
	s.users++
	stream := &beep.Ctrl{Streamer: beep.StreamerFunc(func(dst [][2]float64) (int, bool) {
		fill(dst)
		return len(dst), true
	})}
	speaker.Play(stream)
	return func() {
		speaker.Lock()
		stream.Streamer = nil
		speaker.Unlock()
		s.mu.Lock()
		defer s.mu.Unlock()
		s.users--
		if s.users == 0 {
			_ = speaker.Suspend() // a fault shows at the next Resume
		}
	}, nil
}
