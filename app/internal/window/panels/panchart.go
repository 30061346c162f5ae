package panels

import (
	"image/color"
	"math"
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
)

const (
	panEnergyHeight = 130
	panAxisHeight   = 16
	panLaneHeight   = 16
)

// panChart shows energy from left (-1) to right (+1), over a lane for each source. A drag gives a range.
type panChart struct {
	*controls.Surface
	OnRange func(sketch.Span[float64])

	energy  []float32
	places  []panPlace
	current int
	dragged *sketch.Span[float64]
}

// panPlace is where a source is.
type panPlace struct {
	Colour     color.NRGBA
	Given      *sketch.Span[float64]
	Components []panDot
}

// panDot is where a component is, and how much of its source it makes.
type panDot struct{ Pan, Weight float64 }

// newPanChart makes an empty chart.
func newPanChart() *panChart {
	c := &panChart{Surface: controls.NewSurface(100, panEnergyHeight+panAxisHeight)}
	c.Draw, c.Captions = c.draw, c.captions
	c.Pointer = func() desktop.Cursor { return desktop.HResizeCursor }
	var pressed float64
	c.OnPress = func(at controls.Touch) { pressed = c.panAt(at.X) }
	c.OnDrag = func(at controls.Touch) {
		c.dragged = new(plane.Between(pressed, c.panAt(at.X)))
		c.Refresh()
	}
	c.OnRelease = func(controls.Touch) {
		if dragged := c.dragged; dragged != nil {
			c.dragged = nil
			c.OnRange(*dragged)
			c.Refresh()
		}
	}
	return c
}

// Set replaces what is shown: energy from 0 to 1, the sources, and which of them a drag is for.
func (c *panChart) Set(energy []float64, places []panPlace, current int) {
	c.energy, c.places, c.current = c.energy[:0], places, current
	for _, e := range energy {
		c.energy = append(c.energy, float32(math.Sqrt(e)))
	}
	c.Least.Height = float32(panEnergyHeight + panAxisHeight + panLaneHeight*len(places))
	c.Refresh()
}

func (c *panChart) x(pan float64) float64 { return (pan + 1) / 2 * float64(c.Size().Width) }

func (c *panChart) panAt(x float64) float64 { return min(max(2*x/c.x(1)-1, -1), 1) }

func laneMiddle(source int) float64 {
	return panEnergyHeight + panAxisHeight + panLaneHeight*(float64(source)+0.5)
}

func (c *panChart) captions() []controls.Caption {
	const y = panEnergyHeight + panAxisHeight/2
	captions := []controls.Caption{
		{Text: "Left", At: ink.Point{X: 3, Y: y}},
		{Text: "Centre", At: ink.Point{X: c.x(0), Y: y}, Align: fyne.TextAlignCenter},
		{Text: "Right", At: ink.Point{X: c.x(1) - 3, Y: y}, Align: fyne.TextAlignTrailing},
	}
	for source := range c.places {
		captions = append(captions, controls.Caption{Text: strconv.Itoa(source + 1), At: ink.Point{X: 3, Y: laneMiddle(source)}})
	}
	return captions
}

func (c *panChart) draw(sheet *ink.Canvas) {
	sheet.Fill(sheet.All(), theme.Color(look.Well))
	sheet.EachColumn(c.energy, func(column ink.Rect, value float64) {
		column.Top, column.Bottom = panEnergyHeight*(1-0.95*value), panEnergyHeight
		sheet.Fill(column, theme.Color(look.Muted))
	})
	for source, place := range c.places {
		colour, y := place.Colour, laneMiddle(source)
		sheet.Fill(ink.Rect{Left: 14, Top: y, Right: sheet.Width, Bottom: y + 1}, ink.Faded(colour, 0x60))
		if source == c.current && c.dragged != nil {
			place.Given = c.dragged
		}
		if place.Given != nil {
			span := ink.Rect{Left: c.x(place.Given.From), Right: c.x(place.Given.To), Bottom: panEnergyHeight}
			sheet.Fill(span, ink.Faded(colour, 0x60))
			span.Top, span.Bottom = y-5, y+6
			sheet.Fill(span, ink.Faded(colour, 0x60))
		}
		var moment, weight float64
		for _, dot := range place.Components {
			sheet.Disc(ink.Point{X: c.x(dot.Pan), Y: y}, 2.5, colour)
			moment, weight = moment+dot.Pan*dot.Weight, weight+dot.Weight
		}
		if weight > 0 {
			x := c.x(moment / weight)
			sheet.Fill(ink.Rect{Left: x - 1, Right: x + 1, Bottom: panEnergyHeight}, colour)
			sheet.Ring(ink.Point{X: x, Y: y}, 6, colour)
		}
	}
}
