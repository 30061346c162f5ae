package widgets

import (
	"image"
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

// Overview shows the whole waveform and the part of it that is in view. A press or a drag moves the view, and
// the wheel zooms it.
type Overview struct {
	widget.BaseWidget
	// Overlay is like that of a [Plot]. Its frame covers the whole recording.
	Overlay func(dst *image.RGBA, frame Frame)

	camera   *Camera
	slider   slider
	envelope Envelope
	playhead *playhead
	wave     *image.RGBA // drawn once for a size, an envelope and a theme
	waveOn   color.Color
}

// NewOverview makes an overview, which has no waveform until SetEnvelope.
func NewOverview(camera *Camera) *Overview {
	o := &Overview{camera: camera, slider: slider{camera: camera, axis: TimeAxis}, playhead: newPlayhead()}
	o.ExtendBaseWidget(o)
	camera.Follow(o.Refresh)
	return o
}

// SetEnvelope shows a waveform.
func (o *Overview) SetEnvelope(envelope Envelope) {
	o.envelope, o.wave = envelope, nil
	o.Refresh()
}

// SetPlayhead moves the play cursor without redrawing the waveform. A negative time hides it.
func (o *Overview) SetPlayhead(t sketch.Seconds) {
	o.playhead.at = t
	o.playhead.place(o.frame())
}

// Scrolled implements [fyne.Scrollable].
func (o *Overview) Scrolled(e *fyne.ScrollEvent) { wheel(o.camera, TimeAxis, e.Scrolled, 0.5) }

// MouseDown implements [desktop.Mouseable].
func (o *Overview) MouseDown(e *desktop.MouseEvent) { o.slider.press(shareAt(o, TimeAxis, e.Position)) }

// MouseUp implements [desktop.Mouseable].
func (o *Overview) MouseUp(*desktop.MouseEvent) {}

// Dragged implements [fyne.Draggable].
func (o *Overview) Dragged(e *fyne.DragEvent) { o.slider.drag(shareAt(o, TimeAxis, e.Position)) }

// DragEnd implements [fyne.Draggable].
func (o *Overview) DragEnd() {}

// CreateRenderer implements [fyne.Widget].
func (o *Overview) CreateRenderer() fyne.WidgetRenderer {
	return newDrawing(o, fyne.NewSize(40, 36), o.draw, func() []fyne.CanvasObject { return o.playhead.place(o.frame()) })
}

func (o *Overview) frame() Frame { return frameOf(o, o.camera.Whole()) }

func (o *Overview) draw(sheet *ink.Canvas) {
	whole, shown := o.frame(), o.camera.View().Time
	inView := ink.Rect{Left: whole.X(shown.From), Right: whole.X(shown.To), Bottom: sheet.Height}
	accent := theme.ColorForWidget(theme.ColorNamePrimary, o)
	if back := theme.ColorForWidget(theme.ColorNameHeaderBackground, o); o.wave == nil || o.wave.Rect != sheet.Image.Rect || back != o.waveOn {
		o.wave, o.waveOn = image.NewRGBA(sheet.Image.Rect), back
		wave := ink.On(o.wave, sheet.Width, sheet.Height)
		wave.Fill(wave.All(), back)
		o.drawWave(wave, o.envelope.peak, 0x70)
		o.drawWave(wave, o.envelope.rms, 0xff)
	}
	copy(sheet.Image.Pix, o.wave.Pix)
	sheet.Fill(inView, ink.Faded(accent, 0x30))
	sheet.Outline(inView, 1, accent)
	if o.Overlay != nil {
		o.Overlay(sheet.Image, whole)
	}
}

func (o *Overview) drawWave(sheet *ink.Canvas, values []float32, alpha uint8) {
	const margin = 3
	middle, colour := sheet.Height/2, ink.Faded(theme.ColorForWidget(theme.ColorNamePlaceHolder, o), alpha)
	sheet.EachColumn(values, func(column ink.Rect, value float64) {
		column.Top, column.Bottom = middle-value*(middle-margin), middle+value*(middle-margin)
		sheet.Fill(column, colour)
	})
}
