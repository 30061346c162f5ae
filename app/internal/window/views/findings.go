package views

import (
	"image/color"
	"slices"

	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

// drawFindings shows where the repairs found their faults, in the faults' colours. Every place has a pointer at the view's
// edge. Those of the current source, or under a selected removal, also have a dashed line.
func (p *Plot) drawFindings(pen *pen) {
	s := p.owner.session
	for _, found := range s.Separation.Repairs() {
		selected := slices.Contains(s.Selection.Indices(), found.Mark) && found.Kind != sketch.Sound // whose place is the whole mark
		if pen.legend.Number(found.Source) == 0 || found.Mark >= 0 && !selected || p.source != tools.OnMixture && p.source != found.Source {
			continue
		}
		for _, place := range found.Places {
			if pen.frame.Shows(place.Time, place.Freq) {
				pen.finding(pen.frame.Rect(place.Time, place.Freq), pen.legend.Colour(found.Source), selected || found.Mark < 0 && found.Source == s.Selection.Source())
			}
		}
	}
}

// finding points at a place: from above at a brief one such as a click, from the left at a line such as a hum's partial, and
// with a bar along the top at any other.
func (p *pen) finding(place ink.Rect, colour color.NRGBA, dashed bool) {
	const size, thin = 7, 12
	x, y := (place.Left+place.Right)/2, (place.Top+place.Bottom)/2
	guide := []ink.Point{{X: x, Y: place.Top}, {X: x, Y: place.Bottom}}
	switch left := max(place.Left, 0); {
	case place.Right-place.Left < thin:
		for row := 0.0; row < size; row++ {
			p.Fill(ink.Rect{Left: x - (size-row)*0.7, Top: row, Right: x + (size-row)*0.7, Bottom: row + 1}, colour)
		}
	case place.Bottom-place.Top < p.Height/4:
		p.Fill(ink.Rect{Left: left, Top: y - 1, Right: left + size, Bottom: y + 1}, colour)
		guide = []ink.Point{{X: left, Y: y}, {X: place.Right, Y: y}}
	default:
		p.Fill(ink.Rect{Left: left, Right: place.Right, Bottom: 3}, colour)
		return
	}
	if dashed {
		p.Dashes(guide, 1, 8, ink.Faded(colour, 0x80))
	}
}
