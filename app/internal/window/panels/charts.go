package panels

import (
	"image/color"
	"math"

	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/internal/ink"
)

// series is one series of a curve. Values that are not finite are left out.
type series struct {
	Values []float64
	Colour color.Color // nil is the theme's accent
}

// curveChart plots series against their index, scaled to fit.
type curveChart struct {
	*controls.Surface
	lines     []series
	low, high float64
	gutter    float64 // at the left, for the labels
}

// newCurve makes an empty curve. If label is not nil, it writes the highest and lowest values.
func newCurve(height float32, label func(float64) string) *curveChart {
	c := &curveChart{Surface: controls.NewSurface(60, height), low: math.Inf(1)}
	c.Draw = c.draw
	if label != nil {
		c.gutter = 48
	}
	c.Captions = func() []controls.Caption {
		if label == nil || c.low >= c.high {
			return nil
		}
		_, height := c.Extent()
		return []controls.Caption{
			{Text: label(c.high), At: ink.Point{X: 4}},
			{Text: label(c.low), At: ink.Point{X: 4, Y: height}},
		}
	}
	return c
}

// Set replaces the series.
func (c *curveChart) Set(lines ...series) {
	c.lines, c.low, c.high = lines, math.Inf(1), math.Inf(-1)
	for _, line := range lines {
		for _, v := range line.Values {
			if finite(v) {
				c.low, c.high = min(c.low, v), max(c.high, v)
			}
		}
	}
	c.Refresh()
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (c *curveChart) draw(sheet *ink.Canvas) {
	const margin = 5
	sheet.Fill(sheet.All(), theme.Color(look.Well))
	for _, line := range c.lines {
		var points []ink.Point
		for i, v := range line.Values {
			if finite(v) {
				points = append(points, ink.Point{
					X: c.gutter + margin + (sheet.Width-c.gutter-2*margin)*float64(i)/float64(max(len(line.Values)-1, 1)),
					Y: margin + (sheet.Height-2*margin)*(c.high-v)/max(c.high-c.low, 1e-300),
				})
			}
		}
		if line.Colour == nil {
			line.Colour = theme.Color(theme.ColorNameHyperlink)
		}
		sheet.Path(points, 1.5, line.Colour)
		if len(points) > 0 {
			sheet.Disc(points[len(points)-1], 2.5, line.Colour)
		}
	}
}

// barChart is a small filled graph of values from 0 to 1.
type barChart struct {
	*controls.Surface
	values []float32
	colour color.Color
}

// newBars makes an empty graph.
func newBars(height float32) *barChart {
	b := &barChart{Surface: controls.NewSurface(30, height)}
	b.Draw = func(sheet *ink.Canvas) { drawBars(sheet, b.values, b.colour) }
	return b
}

// Set replaces the values.
func (b *barChart) Set(values []float32, colour color.Color) {
	b.values, b.colour = values, colour
	b.Refresh()
}

func drawBars(sheet *ink.Canvas, values []float32, colour color.Color) {
	sheet.Fill(sheet.All(), theme.Color(look.Well))
	sheet.EachColumn(values, func(column ink.Rect, value float64) {
		column.Top = sheet.Height * (1 - value)
		sheet.Fill(column, colour)
	})
}
