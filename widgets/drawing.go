package widgets

import (
	"image"
	"image/color"
	"math"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

// drawing is the renderer of a widget that is drawn by a function, at most once a frame.
type drawing struct {
	raster *canvas.Raster
	least  fyne.Size
	// over places and returns the objects that lie over the raster. It may be nil.
	over    func() []fyne.CanvasObject
	objects []fyne.CanvasObject

	// large says that draw fills every pixel, and may be given fewer of them while it changes quickly.
	large   bool
	drawnAt time.Time
	sharpen *time.Timer
}

func newDrawing(w fyne.Widget, least fyne.Size, draw func(*ink.Canvas), over func() []fyne.CanvasObject) *drawing {
	d := &drawing{least: least, over: over}
	var pixels *image.RGBA
	d.raster = canvas.NewRaster(func(width, height int) image.Image {
		units := frameOf(w, Viewport{})
		if step := d.coarseness(float64(width) / units.Width); step > 1 {
			width, height = width/step, height/step
		}
		if !d.large || pixels == nil || pixels.Rect.Max != image.Pt(width, height) {
			pixels = ink.Blank(pixels, width, height)
		}
		draw(ink.On(pixels, units.Width, units.Height))
		return pixels
	})
	d.raster.ScaleMode = canvas.ImageScalePixels
	d.Layout(w.Size()) // Fyne drops the renderer of a hidden widget, and does not lay out the next
	return d
}

// coarseness is how many of the screen's pixels, each way, one of this frame's is to cover. On a dense screen a
// large drawing that is in motion takes a quarter of the pixels, and is drawn in full when it has come to rest.
func (d *drawing) coarseness(pixelsPerUnit float64) int {
	const dense, rest = 1.9, 250 * time.Millisecond
	moving := time.Since(d.drawnAt) < rest
	d.drawnAt = time.Now()
	if !d.large || !moving || pixelsPerUnit < dense {
		return 1
	}
	if d.sharpen == nil {
		d.sharpen = time.AfterFunc(rest, func() { fyne.Do(d.raster.Refresh) })
	}
	d.sharpen.Reset(rest)
	return 2
}

func (d *drawing) Destroy()                     {}
func (d *drawing) MinSize() fyne.Size           { return d.least }
func (d *drawing) Objects() []fyne.CanvasObject { return d.objects }

func (d *drawing) Layout(size fyne.Size) {
	if size != d.raster.Size() || d.objects == nil {
		d.raster.Resize(size)
		d.Refresh()
	}
}

func (d *drawing) Refresh() {
	d.objects = append(d.objects[:0], d.raster)
	if d.over != nil {
		d.objects = append(d.objects, d.over()...)
	}
	d.raster.Refresh()
}

// frameOf lays a viewport over a widget, in Fyne's units.
func frameOf(w fyne.CanvasObject, view Viewport) Frame {
	return view.On(float64(w.Size().Width), float64(w.Size().Height))
}

var playheadColour = color.NRGBA{R: 0xff, G: 0x5a, B: 0x5a, A: 0xff}

// playhead is the line that follows playback. It is an object of its own, so that moving it redraws no picture.
// Out of view it is transparent, not hidden, since Fyne does not repaint for an object that it has not yet drawn.
type playhead struct {
	line canvas.Rectangle
	at   sketch.Seconds
}

func newPlayhead() *playhead { return &playhead{at: -1} }

func (p *playhead) place(frame Frame) []fyne.CanvasObject {
	var colour color.Color = color.Transparent
	if x := frame.X(p.at); x >= 0 && x <= frame.Width {
		colour = playheadColour
		p.line.Resize(fyne.NewSize(1, float32(frame.Height)))
		p.line.Move(fyne.NewPos(float32(min(math.Round(x), frame.Width-1)), 0))
	}
	if colour != p.line.FillColor {
		p.line.FillColor = colour
		p.line.Refresh()
	}
	return []fyne.CanvasObject{&p.line}
}
