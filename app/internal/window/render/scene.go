// Package render paints the window's waveform and spectrograms: the large one, tinted by the marks or by the estimate, and
// each source's. They share one analysis of the recording, off the window's thread.
package render

import (
	"image"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/audio/waveform"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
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
	View        widgets.Viewport
	MixtureSize image.Point // pixels
	SourceSize  image.Point // pixels; zero for no pictures of the sources
	Channel     spectrogram.Channel
	Style       spectrogram.Style
	Tint        Tint
	Sketch      *sketch.Sketch // may be nil
	Legend      *session.Legend
	Estimate    *Estimate      // may be nil
	Blend       *Blend         // what the large picture shows, if there is an estimate; nil for the recording
	Lanes       uint64         // a bit for each source that has a picture
	Result      Result         // once it has settled, if its masks are too coarse to draw the sources from; or else nil
	Sound       waveform.Sound // the Blend's samples, once the estimate has settled; or else nil
}

// Result gives the sound of the sum of some sources.
type Result interface {
	Source(sources ...int) *audio.Recording
}

// Blend is the sources, each times a gain.
type Blend struct {
	Gains  []float64
	Source int // if it is one source alone, which is painted in its colour; or else session.NoSource
}

// Pictures is a painted scene.
type Pictures struct {
	Mixture *Picture
	Sources []*Picture // nil for those that have no lane
}

// Picture is a painted viewport. It never changes.
type Picture struct {
	*spectrogram.Picture
	Frame plane.Frame // in pixels
}

// LevelAt is the level shown at a point, in dB relative to a full-scale sine. The picture may be nil.
func (p *Picture) LevelAt(at sketch.Point) (dB float64, ok bool) {
	if p == nil {
		return 0, false
	}
	return p.Decibels(image.Pt(int(p.Frame.X(at.Time)), int(p.Frame.Y(at.Freq))))
}

func (s *Scene) hasLane(source int) bool { return s.Lanes&(1<<source) != 0 }
