package controls

import (
	"image/color"
	"math"
	"slices"

	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/look"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// Line is one series of a curve. Values that are not finite are left out.
type Line struct {
	Values []float64
	Colour color.Color // nil is the theme's accent
}

// Curve plots series against their index, scaled to fit.
type Curve struct {
	*Surface
	lines     []Line
	low, high float64
	gutter    float64 // at the left, for the labels
}

// NewCurve makes an empty curve. If label is not nil, it writes the highest and lowest values.
func NewCurve(height float32, label func(float64) string) *Curve {
	c := &Curve{Surface: NewSurface(60, height), low: math.Inf(1)}
	c.Draw = c.draw
	if label != nil {
		c.gutter = 48
	}
	c.Captions = func() []Caption {
		if label == nil || c.low >= c.high {
			return nil
		}
		_, height := c.Extent()
		return []Caption{
			{Text: label(c.high), At: ink.Point{X: 4}},
			{Text: label(c.low), At: ink.Point{X: 4, Y: height}},
		}
	}
	return c
}

// Set replaces the series.
func (c *Curve) Set(lines ...Line) {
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

func (c *Curve) draw(sheet *ink.Canvas) {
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

// Bars is a small filled graph of values from 0 to 1.
type Bars struct {
	*Surface
	values []float32
	colour color.Color
}

// NewBars makes an empty graph.
func NewBars(height float32) *Bars {
	b := &Bars{Surface: NewSurface(30, height)}
	b.Draw = func(sheet *ink.Canvas) { drawBars(sheet, b.values, b.colour) }
	return b
}

// Set replaces the values.
func (b *Bars) Set(values []float32, colour color.Color) {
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

// Strip shows when each source is active, in a lane each, along the camera's time axis.
type Strip struct {
	*Surface
	activity [][]float32
	colours  []color.NRGBA
	peaks    []float32
	step     float64
}

// LaneHeight is the height that a strip needs for each source.
const LaneHeight = 7

// NewStrip makes an empty strip.
func NewStrip(camera *widgets.Camera) *Strip {
	s := &Strip{Surface: NewSurface(40, LaneHeight)}
	s.Tip = "When each source is active"
	s.Draw = func(sheet *ink.Canvas) {
		sheet.Fill(sheet.All(), theme.Color(look.Panel))
		frame := camera.View().On(sheet.Width, sheet.Height)
		for source, values := range s.activity {
			top := float64(source) * LaneHeight
			for x := 0.0; x < sheet.Width && len(values) > 0; x++ {
				from := min(int(float64(frame.TimeAt(x))/s.step+0.5), len(values)-1)
				to := min(max(int(float64(frame.TimeAt(x+1))/s.step+0.5), from+1), len(values))
				share := math.Sqrt(float64(slices.Max(values[from:to]) / s.peaks[source]))
				cell := ink.Rect{Left: x, Top: top + 1, Right: x + 1, Bottom: top + LaneHeight}
				sheet.Fill(cell, ink.Faded(s.colours[source], uint8(255*share)))
			}
		}
	}
	return s
}

// Set replaces the activity: source × frames, which are step seconds apart.
func (s *Strip) Set(activity [][]float32, colours []color.NRGBA, step float64) {
	s.activity, s.colours, s.step, s.peaks = activity, colours, step, s.peaks[:0]
	for _, values := range activity {
		s.peaks = append(s.peaks, slices.Max(append([]float32{1e-30}, values...)))
	}
	s.Refresh()
}

// Lanes is the number of sources shown.
func (s *Strip) Lanes() int { return len(s.activity) }
