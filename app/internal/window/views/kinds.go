package views

import (
	"image/color"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

// markLook is what tells a kind of mark from the others, on every view: its line, and the sign in its corner.
type markLook struct {
	width  float64
	dashes float64       // their period, or 0 for a solid line
	sign   [][]ink.Point // strokes in a square of signSize; none for an example
}

const signSize, titleWidth, titleHeight = 13, 110, 22

var (
	arrowSign = [][]ink.Point{{{X: 2.5, Y: 6.5}, {X: 10, Y: 6.5}}, {{X: 6.5, Y: 3}, {X: 10, Y: 6.5}, {X: 6.5, Y: 10}}}

	removalLook = markLook{width: 1, sign: [][]ink.Point{{{X: 3, Y: 6.5}, {X: 10, Y: 6.5}}}}
	extractLook = markLook{width: 1, sign: [][]ink.Point{{{X: 6.5, Y: 10.5}, {X: 6.5, Y: 3}}, {{X: 3, Y: 6.5}, {X: 6.5, Y: 3}, {X: 10, Y: 6.5}}}}
	kindLooks   = map[sketch.Kind]markLook{
		sketch.Example: {width: 1},
		sketch.Erase:   {width: 1},
		sketch.Absent:  {width: 1, dashes: 10, sign: [][]ink.Point{{{X: 3, Y: 3}, {X: 10, Y: 10}}, {{X: 3, Y: 10}, {X: 10, Y: 3}}}},
		sketch.All:     {width: 2, sign: [][]ink.Point{{{X: 3, Y: 6.5}, {X: 10, Y: 6.5}}, {{X: 6.5, Y: 3}, {X: 6.5, Y: 10}}}},
		sketch.Leak:    {width: 1, dashes: 4, sign: arrowSign},
		sketch.Move:    {width: 2, sign: arrowSign},
	}
)

func lookOf(sheet project.Sheet, mark *sketch.Mark) markLook {
	switch source := sheet.Sketch.Sources[mark.Source]; {
	case mark.Kind == sketch.Example && source.Confined && !sheet.Mix[mark.Source].Mute:
		return extractLook
	case mark.Kind == sketch.Example && source.Confined:
		return removalLook
	case mark.Kind == sketch.Example && source.Stem != "": // which takes its leak back from all the other stems
		return kindLooks[sketch.Leak]
	default:
		return kindLooks[mark.Kind]
	}
}

// line draws a mark's edge in a look.
func (p *pen) line(mark *sketch.Mark, look markLook, c color.NRGBA) {
	if look.dashes > 0 {
		p.Dashes(p.edge(mark), look.width, look.dashes, c)
	} else {
		p.outline(mark, look.width, c)
	}
}

// sign draws a look's sign, in the colour of the mark's source, where the mark begins. It stands above the
// mark, so that it hides nothing of a small one, or at its foot where the view's title may be in the way.
func (p *pen) sign(mark *sketch.Mark, look markLook) {
	const narrowest = 4 // on a mark of fewer units, as in a long recording, signs would run together
	bounds := p.frame.Rect(mark.Bounds())
	if look.sign == nil || bounds.Right-bounds.Left < narrowest {
		return
	}
	corner := ink.Point{X: max(bounds.Left, 0), Y: bounds.Top - signSize}
	if corner.Y < 0 || corner.Y < titleHeight && corner.X < titleWidth {
		corner.Y = min(bounds.Bottom, p.Height-signSize)
	}
	if mark.Points != nil {
		first := p.trace(mark, 1)[0]
		corner = ink.Point{X: first.X - signSize/2, Y: first.Y - signSize}
	}
	p.Fill(ink.Rect{Left: corner.X, Top: corner.Y, Right: corner.X + signSize, Bottom: corner.Y + signSize}, p.colourOf(mark))
	for _, stroke := range look.sign {
		p.points = p.points[:0]
		for _, point := range stroke {
			p.points = append(p.points, ink.Point{X: corner.X + point.X, Y: corner.Y + point.Y})
		}
		p.Path(p.points, 1.8, black)
	}
}
