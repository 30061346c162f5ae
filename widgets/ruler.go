package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/internal/ink"
)

// Ruler labels an axis of the view with round times or frequencies. A time ruler goes above a plot of the same
// width, and a frequency ruler to the left of one of the same height. The wheel zooms the axis, and a drag pans it.
type Ruler struct {
	widget.BaseWidget
	camera *Camera
	axis   Axis
	texts  []*canvas.Text // reused from one view to the next
}

// NewRuler makes a ruler for an axis.
func NewRuler(camera *Camera, axis Axis) *Ruler {
	r := &Ruler{camera: camera, axis: axis}
	r.ExtendBaseWidget(r)
	shown := camera.View()
	camera.Follow(func() {
		view := camera.View()
		if axis == TimeAxis || view.Freq != shown.Freq || view.Scale != shown.Scale {
			r.Refresh()
		}
		shown = view
	})
	return r
}

// Scrolled implements [fyne.Scrollable].
func (r *Ruler) Scrolled(e *fyne.ScrollEvent) {
	wheel(r.camera, r.axis, e.Scrolled, shareAt(r, r.axis, e.Position))
}

// Dragged implements [fyne.Draggable].
func (r *Ruler) Dragged(e *fyne.DragEvent) {
	r.camera.Pan(r.axis, shareAt(r, r.axis, e.Position.Subtract(e.Dragged))-shareAt(r, r.axis, e.Position))
}

// DragEnd implements [fyne.Draggable].
func (r *Ruler) DragEnd() {}

// Cursor implements [desktop.Cursorable].
func (r *Ruler) Cursor() desktop.Cursor {
	if r.axis == TimeAxis {
		return desktop.HResizeCursor
	}
	return desktop.VResizeCursor
}

// CreateRenderer implements [fyne.Widget].
func (r *Ruler) CreateRenderer() fyne.WidgetRenderer {
	if r.axis == TimeAxis {
		return newDrawing(r, fyne.NewSize(40, 20), r.draw, r.labels)
	}
	return newDrawing(r, fyne.NewSize(42, 30), r.draw, r.labels)
}

func (r *Ruler) ticks() []tick {
	frame := frameOf(r, r.camera.View())
	switch {
	case frame.Width <= 1 || frame.Height <= 1:
		return nil
	case r.axis == TimeAxis:
		return timeTicks(frame)
	default:
		return freqTicks(frame)
	}
}

func (r *Ruler) draw(sheet *ink.Canvas) {
	colour := theme.ColorForWidget(theme.ColorNameDisabled, r)
	for _, t := range r.ticks() {
		switch {
		case r.axis == FreqAxis:
			sheet.Fill(ink.Rect{Left: sheet.Width - 4, Top: t.at - 0.5, Right: sheet.Width, Bottom: t.at + 0.5}, colour)
		case t.label == "":
			sheet.Fill(ink.Rect{Left: t.at, Top: sheet.Height - 3, Right: t.at + 1, Bottom: sheet.Height}, colour)
		default:
			sheet.Fill(ink.Rect{Left: t.at, Top: 6, Right: t.at + 1, Bottom: sheet.Height}, colour)
		}
	}
}

// labels places a text beside each labelled tick that has room for one.
func (r *Ruler) labels() (labels []fyne.CanvasObject) {
	room := r.Size()
	for _, t := range r.ticks() {
		if t.label == "" {
			continue
		}
		if len(labels) == len(r.texts) {
			r.texts = append(r.texts, &canvas.Text{})
		}
		text := r.texts[len(labels)]
		text.Text = t.label
		text.Color = theme.ColorForWidget(theme.ColorNamePlaceHolder, r)
		text.TextSize = theme.SizeForWidget(theme.SizeNameCaptionText, r)
		size := text.MinSize()
		x, middle := float32(t.at)+4, float32(9)
		if r.axis == FreqAxis {
			x, middle = max(room.Width-7-size.Width, 0), float32(t.at)
		} else if x+size.Width > room.Width {
			continue
		}
		text.Move(fyne.NewPos(x, max(min(middle-size.Height/2, room.Height-size.Height), 0)))
		text.Resize(size)
		labels = append(labels, text)
	}
	return labels
}
