package spectrogram

import (
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync/atomic"
)

// ErrSuperseded ends a pass that has Stopped.
var ErrSuperseded = errors.New("a newer scene is waiting")

// Pass says how much work to spend on a picture. The zero Pass is a draft, of one window a column.
type Pass struct {
	Thorough bool // take in the sound between the columns too
	stop     func() bool
}

// Stopped reports whether the picture is no longer wanted.
func (p Pass) Stopped() bool { return p.stop != nil && p.stop() }

// Renderer turns a scene into pictures, and may keep what it can reuse. It hands the pass on to Cache.Analyse.
type Renderer[Scene, Pictures any] interface {
	// Render reports rough if a thorough pass would show more.
	Render(scene Scene, pass Pass) (pictures Pictures, rough bool, err error)
}

// Painter runs a renderer in its own goroutine. It skips scenes that were superseded, and sleeps between them.
type Painter[Scene comparable, Pictures any] struct {
	newRenderer func() Renderer[Scene, Pictures]
	deliver     func(Pictures, error)

	renderer Renderer[Scene, Pictures] // the goroutine's; nil at first and after a panic
	last     *Scene                    // the caller's: the scene last asked for
	next     atomic.Pointer[Scene]
	wake     chan struct{}
	done     chan struct{}
	closed   atomic.Bool
}

// NewPainter starts a painter, which calls deliver from its own goroutine. A renderer's panic is logged with
// its stack and delivered as an error, and the next scene gets a new renderer.
func NewPainter[Scene comparable, Pictures any](newRenderer func() Renderer[Scene, Pictures], deliver func(Pictures, error)) *Painter[Scene, Pictures] {
	p := &Painter[Scene, Pictures]{newRenderer: newRenderer, deliver: deliver, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go func() {
		defer close(p.done)
		for range p.wake {
			if scene := p.next.Swap(nil); scene != nil {
				p.paint(*scene)
			}
		}
	}()
	return p
}

// Paint asks for a scene, unless it is the one last asked for, and does not wait. Call it and Close from one goroutine.
func (p *Painter[Scene, Pictures]) Paint(scene Scene) {
	if p.closed.Load() || p.last != nil && *p.last == scene {
		return
	}
	p.last = &scene
	p.next.Store(&scene)
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// Close stops the painter, and waits until it no longer reads the recording. It lets go of the renderer and the scene.
func (p *Painter[Scene, Pictures]) Close() {
	if !p.closed.Swap(true) {
		close(p.wake)
		<-p.done
		p.renderer, p.last = nil, nil
	}
}

// paint delivers a draft and then, if that skipped sound and no newer scene waits, the thorough pictures.
func (p *Painter[Scene, Pictures]) paint(scene Scene) {
	pictures, rough, err := p.render(scene, Pass{stop: p.closed.Load})
	if p.closed.Load() {
		return
	}
	p.deliver(pictures, err)
	superseded := func() bool { return p.closed.Load() || p.next.Load() != nil }
	if !rough || superseded() {
		return
	}
	pictures, _, err = p.render(scene, Pass{Thorough: true, stop: superseded})
	if !errors.Is(err, ErrSuperseded) {
		p.deliver(pictures, err)
	}
}

func (p *Painter[Scene, Pictures]) render(scene Scene, pass Pass) (pictures Pictures, rough bool, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("panic while painting a spectrogram", "cause", cause, "stack", string(debug.Stack()))
			p.renderer = nil // its caches may be half written
			err = fmt.Errorf("the spectrogram could not be drawn, through a fault in the program that the log describes: %v", cause)
		}
	}()
	if p.renderer == nil {
		p.renderer = p.newRenderer()
	}
	return p.renderer.Render(scene, pass)
}
