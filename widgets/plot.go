package widgets

import (
	"image"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

// Plot shows a picture of the time-frequency plane through a camera. The wheel zooms time about the pointer,
// or frequency with Ctrl, and pans with Shift. A plot takes no clicks or drags: stack a widget over it for those.
type Plot struct {
	widget.BaseWidget
	// Overlay, if set, draws over the picture whenever the plot is redrawn. frame has Fyne's units, each of
	// which is dst.Rect.Dx()/frame.Width pixels; that is fewer while a dense screen's plot is in motion. Call Refresh to have it drawn again.
	Overlay func(dst *image.RGBA, frame Frame)

	camera   *Camera
	picture  *image.RGBA
	pictured Viewport
	playhead *playhead
	onDraw   func(pixels image.Point)
}

// NewPlot makes a blank plot.
func NewPlot(camera *Camera) *Plot {
	p := &Plot{}
	p.init(p, camera)
	return p
}

func (p *Plot) init(self fyne.Widget, camera *Camera) {
	p.camera, p.playhead = camera, newPlayhead()
	p.ExtendBaseWidget(self)
	camera.Follow(p.Refresh)
}

// SetPicture shows a picture that covers a viewport, or nothing if it is nil. The plot keeps the picture, which
// must not change, and moves and stretches it to follow the camera.
func (p *Plot) SetPicture(picture *image.RGBA, covers Viewport) {
	if picture != p.picture || covers != p.pictured {
		p.picture, p.pictured = picture, covers
		p.Refresh()
	}
}

// SetPlayhead moves the play cursor without redrawing the picture. A negative time hides it.
func (p *Plot) SetPlayhead(t sketch.Seconds) {
	p.playhead.at = t
	p.playhead.place(p.Frame())
}

// Frame maps between the plane and positions on the plot, in Fyne's units.
func (p *Plot) Frame() Frame { return frameOf(p, p.camera.View()) }

// Scrolled implements [fyne.Scrollable].
func (p *Plot) Scrolled(e *fyne.ScrollEvent) {
	axis := TimeAxis
	if controlHeld() {
		axis = FreqAxis
	}
	wheel(p.camera, axis, e.Scrolled, shareAt(p, axis, e.Position))
}

// CreateRenderer implements [fyne.Widget].
func (p *Plot) CreateRenderer() fyne.WidgetRenderer {
	d := newDrawing(p, fyne.NewSize(40, 30), p.draw, func() []fyne.CanvasObject { return p.playhead.place(p.Frame()) })
	d.large = true
	return d
}

func (p *Plot) draw(sheet *ink.Canvas) {
	if p.onDraw != nil {
		p.onDraw(sheet.Image.Rect.Size())
	}
	project(sheet.Image, p.camera.View(), p.picture, p.pictured)
	if p.Overlay != nil {
		p.Overlay(sheet.Image, p.Frame())
	}
}

// project fills dst with a view, by moving and stretching a picture that covers another. The picture may be nil.
func project(dst *image.RGBA, view Viewport, picture *image.RGBA, covers Viewport) {
	if picture != nil && view == covers && dst.Rect == picture.Rect && dst.Stride == picture.Stride {
		copy(dst.Pix, picture.Pix)
		return
	}
	width, height := dst.Rect.Dx(), dst.Rect.Dy()
	blank := make([]byte, 4*width)
	for x := range width {
		spectrogram.Background.Put(blank[4*x:])
	}
	here, there := view.On(float64(width), float64(height)), Frame{}
	var first int     // the first column of dst that the picture reaches
	var offsets []int // in bytes along the picture's rows, for the columns from first on
	if picture != nil && !picture.Rect.Empty() {
		there = covers.On(float64(picture.Rect.Dx()), float64(picture.Rect.Dy()))
		first, offsets = columnsOf(here, there)
	}
	for y := range height {
		to, row := dst.Pix[y*dst.Stride:][:4*width], -1.0
		if len(offsets) > 0 {
			row = there.Y(here.FreqAt(float64(y) + 0.5))
		}
		if !(row >= 0 && row < there.Height) {
			copy(to, blank)
			continue
		}
		copy(to[:4*first], blank)
		gather(to[4*first:], picture.Pix[int(row)*picture.Stride:], offsets)
		copy(to[4*(first+len(offsets)):], blank)
	}
}

func columnsOf(here, there Frame) (first int, offsets []int) {
	for x := range int(here.Width) {
		switch column := there.X(here.TimeAt(float64(x) + 0.5)); {
		case column < 0:
			first++
		case column < there.Width:
			offsets = append(offsets, 4*int(column))
		}
	}
	return first, offsets
}

// gather copies the pixels at some rising offsets. After a pan they are one run.
func gather(to, from []byte, offsets []int) {
	if count := len(offsets); offsets[count-1]-offsets[0] == 4*(count-1) {
		copy(to[:4*count], from[offsets[0]:])
		return
	}
	for i, offset := range offsets {
		ink.PixelAt(from[offset:]).Put(to[4*i:])
	}
}
