package widgets

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/internal/ink"
)

// ScrollBar shows and moves the part of an axis that is in view. It is blank while all of it is.
type ScrollBar struct {
	widget.BaseWidget
	slider slider
}

// NewScrollBar makes a bar that lies along the time axis, or stands along the frequency axis.
func NewScrollBar(camera *Camera, axis Axis) *ScrollBar {
	b := &ScrollBar{slider: slider{camera: camera, axis: axis}}
	b.ExtendBaseWidget(b)
	camera.Follow(b.Refresh)
	return b
}

// MouseDown implements [desktop.Mouseable].
func (b *ScrollBar) MouseDown(e *desktop.MouseEvent) {
	b.slider.press(shareAt(b, b.slider.axis, e.Position))
}

// MouseUp implements [desktop.Mouseable].
func (b *ScrollBar) MouseUp(*desktop.MouseEvent) {}

// Dragged implements [fyne.Draggable].
func (b *ScrollBar) Dragged(e *fyne.DragEvent) { b.slider.drag(shareAt(b, b.slider.axis, e.Position)) }

// DragEnd implements [fyne.Draggable].
func (b *ScrollBar) DragEnd() {}

// CreateRenderer implements [fyne.Widget].
func (b *ScrollBar) CreateRenderer() fyne.WidgetRenderer {
	return newDrawing(b, fyne.NewSquareSize(10), b.draw, nil)
}

func (b *ScrollBar) draw(sheet *ink.Canvas) {
	from, to := b.slider.camera.Part(b.slider.axis)
	if to-from > 0.9999 {
		return
	}
	const radius, leastReach = 2.5, 8
	ends := func(middle, length float64) (float64, float64) {
		reach := max((to-from)/2*length-radius, leastReach)
		return middle*length - reach, middle*length + reach
	}
	first := ink.Point{X: sheet.Width / 2, Y: sheet.Height / 2}
	last := first
	if b.slider.axis == TimeAxis {
		first.X, last.X = ends((from+to)/2, sheet.Width)
	} else {
		first.Y, last.Y = ends(1-(from+to)/2, sheet.Height)
	}
	sheet.Smear([]ink.Point{first, last}, radius, theme.ColorForWidget(theme.ColorNameScrollBar, b))
}
