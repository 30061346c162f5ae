package views

import (
	"image"

	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// overview is the whole waveform, with where the marks and the proposed ones are, and what is not separated yet.
type overview struct {
	*widgets.Overview
	sketch   *sketch.Sketch
	legend   *session.Legend
	proposal *session.Proposal // may be nil
	pending  []plane.Times
}

func newOverview(camera *widgets.Camera) *overview {
	o := &overview{Overview: widgets.NewOverview(camera)}
	o.Overlay = o.draw
	return o
}

func (o *overview) draw(dst *image.RGBA, frame widgets.Frame) {
	const lane = 3      // the height of the lanes: examples at the foot, and edits at the top
	const narrowest = 2 // so that a short mark shows on hours of sound
	sheet, whole := ink.On(dst, frame.Width, frame.Height), plane.Frame{Frame: frame}
	for _, span := range o.pending {
		box := whole.Rect(span, whole.Freq)
		sheet.Fill(box, ink.Faded(theme.Color(theme.ColorNameBackground), 0xb0))
		box.Bottom = 2
		sheet.Fill(box, theme.Color(theme.ColorNameWarning))
	}
	for i := range o.sketch.Marks {
		mark := &o.sketch.Marks[i]
		if mark.Kind == sketch.Erase || mark.Time == nil && mark.Points == nil || !o.legend.Shows(mark) {
			continue
		}
		box, colour := whole.Rect(mark.Bounds()), o.legend.Colour(mark.Source)
		box.Top, box.Bottom = sheet.Height-lane, sheet.Height
		box.Right = max(box.Right, box.Left+narrowest)
		switch {
		case mark.Kind == sketch.Absent: // which must not look as if the source sounded there
			y := box.Top - lane + 0.5
			sheet.Dashes([]ink.Point{{X: box.Left, Y: y}, {X: box.Right, Y: y}}, 1, 6, colour)
		case project.IsEdit(o.sketch, mark):
			box.Top, box.Bottom = 0, lane
			sheet.Fill(box, colour)
		default:
			sheet.Fill(box, colour)
		}
	}
	if o.proposal == nil {
		return
	}
	for i := range o.proposal.Marks {
		box := whole.Rect(o.proposal.Marks[i].Bounds())
		box.Top, box.Bottom = sheet.Height-2*lane, sheet.Height
		box.Right = max(box.Right, box.Left+narrowest)
		sheet.Fill(box, theme.Color(theme.ColorNameForeground))
	}
}
