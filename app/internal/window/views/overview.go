package views

import (
	"image"

	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/internal/graphics/ink"
	"stemsketch/widgets"
)

// overview is the whole waveform, with where the marks are and what is not separated yet.
type overview struct {
	*widgets.Overview
	marks   []sketch.Mark
	pending []plane.Times
}

func newOverview(camera *widgets.Camera) *overview {
	o := &overview{Overview: widgets.NewOverview(camera)}
	o.Overlay = o.draw
	return o
}

func (o *overview) draw(dst *image.RGBA, frame widgets.Frame) {
	const lane = 3 // the height of the marks' lane, at the foot
	sheet, whole := ink.On(dst, frame.Width, frame.Height), plane.Frame{Frame: frame}
	for _, span := range o.pending {
		box := whole.Rect(span, whole.Freq)
		sheet.Fill(box, ink.Faded(theme.Color(theme.ColorNameBackground), 0xb0))
		box.Bottom = 2
		sheet.Fill(box, theme.Color(theme.ColorNameWarning))
	}
	for i := range o.marks {
		if mark := &o.marks[i]; !mark.Erase && (mark.Time != nil || mark.Points != nil) {
			box := whole.Rect(mark.Bounds())
			box.Top, box.Bottom = sheet.Height-lane, sheet.Height
			sheet.Fill(box, look.Source(mark.Source))
		}
	}
}
