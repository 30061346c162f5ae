package views

import (
	"image/color"
	"math"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

var (
	white = color.NRGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xff}
	black = color.NRGBA{A: 0xff}
)

// pen draws marks on a sheet, as lines that follow the pointer and the camera at once. Their translucent
// fill is part of the painted picture.
type pen struct {
	*ink.Canvas
	frame  plane.Frame
	legend *session.Legend
	points []ink.Point
}

func (p *pen) colourOf(mark *sketch.Mark) color.NRGBA {
	if mark.Kind == sketch.Erase {
		return white
	}
	return p.legend.Colour(mark.Source)
}

// trace is where a multiple of a mark's points lies. The next call reuses the slice.
func (p *pen) trace(mark *sketch.Mark, multiple int) []ink.Point {
	p.points = p.points[:0]
	for _, point := range mark.Points {
		p.points = append(p.points, ink.Point{X: p.frame.X(point.Time), Y: p.frame.Y(point.Freq * sketch.Hertz(multiple))})
	}
	return p.points
}

// edge is the line around a mark, or along the middle of one that was traced. The next call reuses the slice.
func (p *pen) edge(mark *sketch.Mark) []ink.Point {
	switch mark.Shape {
	case sketch.Polygon:
		points := p.trace(mark, 1)
		return append(points, points[0])
	case sketch.Brush, sketch.Harmonics:
		return p.trace(mark, 1)
	default:
		r := p.frame.Rect(mark.Bounds())
		left, top, right, bottom := math.Round(r.Left)+0.5, math.Round(r.Top)+0.5, math.Round(r.Right)-0.5, math.Round(r.Bottom)-0.5
		p.points = append(p.points[:0], ink.Point{X: left, Y: top}, ink.Point{X: right, Y: top}, ink.Point{X: right, Y: bottom},
			ink.Point{X: left, Y: bottom}, ink.Point{X: left, Y: top})
		return p.points
	}
}

// outline draws a mark's edge as a solid line.
func (p *pen) outline(mark *sketch.Mark, width float64, c color.NRGBA) {
	if mark.Points == nil {
		p.Outline(p.frame.Rect(mark.Bounds()), width, c)
	} else {
		p.Path(p.edge(mark), width, c)
	}
}

// partials draws the lines of a stack above its fundamental, until they run together.
func (p *pen) partials(mark *sketch.Mark, c color.NRGBA) {
	pitch := mark.Points[0].Freq
	for k := 2; k <= mark.Partials; k++ {
		if p.frame.Y(pitch*sketch.Hertz(k-1))-p.frame.Y(pitch*sketch.Hertz(k)) < 3 {
			return
		}
		p.Path(p.trace(mark, k), 1, c)
	}
}

// preview draws a mark that is not in the picture yet, with a fill of its own.
func (p *pen) preview(mark *sketch.Mark, c color.NRGBA) {
	switch mark.Shape {
	case sketch.Brush:
		radius := p.frame.X(p.frame.Time.From + mark.Radius.Time)
		p.Smear(p.trace(mark, 1), min(radius, 150), ink.Faded(c, 0x70))
	case sketch.Harmonics:
		p.partials(mark, ink.Faded(c, 0xa0))
		p.outline(mark, 2, c)
	case sketch.Polygon:
		p.outline(mark, 1.5, c)
	default:
		p.Fill(p.frame.Rect(mark.Bounds()), ink.Faded(c, 0x30))
		p.outline(mark, 1, c)
	}
}

func (p *pen) handle(x, y float64) {
	const half = 3.5
	box := ink.Rect{Left: x - half, Top: y - half, Right: x + half, Bottom: y + half}
	p.Fill(box, white)
	p.Outline(box, 1, black)
}
