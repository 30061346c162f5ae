package spectrogram

import (
	"errors"
	"image"
	"sync/atomic"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/plane"
)

// Tint is what the mixture's colours say, besides level.
type Tint int

// The tints.
const (
	ByMarks Tint = iota
	ByOwner
	ByDoubt
	ByPan
)

// Estimate is a separation, as the shares (sources × bins) that the sources have of each frame of a grid.
type Estimate struct {
	Grid    sketch.Grid
	Sources int
	Masks   func(dst []float32, frame int)
	// Gains is like Masks, but gives each source's magnitude over the mixture's, which may exceed 1.
	Gains func(dst []float32, frame int)
}

// Scene is everything that the pictures depend on. What it points to must not change.
type Scene struct {
	View        plane.Viewport
	MixtureSize image.Point // pixels
	SourceSize  image.Point // pixels; zero for no pictures of the sources
	Channel     Channel
	Style       Style
	Tint        Tint
	Sketch      *sketch.Sketch // may be nil
	Estimate    *Estimate      // may be nil
}

// Pictures is a painted scene.
type Pictures struct {
	Mixture *Picture
	Sources []*Picture
	Err     error // why the recording could not be read
}

// Painter paints scenes in its own goroutine. It skips those that were superseded, and sleeps between them.
type Painter struct {
	easel  *easel
	next   atomic.Pointer[Scene]
	wake   chan struct{}
	done   chan struct{}
	closed atomic.Bool
}

// NewPainter starts a painter, which hands each result to deliver from its own goroutine.
func NewPainter(rec *audio.Recording, deliver func(Pictures)) *Painter {
	p := &Painter{easel: newEasel(rec), wake: make(chan struct{}, 1), done: make(chan struct{})}
	go func() {
		defer close(p.done)
		for range p.wake {
			if scene := p.next.Swap(nil); scene != nil {
				p.paint(scene, deliver)
			}
		}
	}()
	return p
}

// Paint asks for a scene, and does not wait. Call it and Close from one goroutine.
func (p *Painter) Paint(scene Scene) {
	if p.closed.Load() {
		return
	}
	p.next.Store(&scene)
	select {
	case p.wake <- struct{}{}:
	default:
	}
}

// Close stops the painter, and waits until it no longer reads the recording.
func (p *Painter) Close() {
	if !p.closed.Swap(true) {
		close(p.wake)
		<-p.done
	}
}

// paint delivers a draft of one window a column and then, if that skipped sound and there is time, the rest.
func (p *Painter) paint(scene *Scene, deliver func(Pictures)) {
	pictures, rough := p.easel.paint(scene, false, p.closed.Load)
	if p.closed.Load() {
		return
	}
	deliver(pictures)
	if rough && p.next.Load() == nil {
		pictures, _ = p.easel.paint(scene, true, func() bool { return p.closed.Load() || p.next.Load() != nil })
		if !errors.Is(pictures.Err, errSuperseded) {
			deliver(pictures)
		}
	}
}
