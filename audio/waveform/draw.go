package waveform

import (
	"image/color"

	"stemsketch/internal/ink"
)

// fullScale is the magnitude from which a sample counts as clipped: the highest of 16 bits.
const fullScale = 32767.0 / 32768

// Pen is how a trace is drawn.
type Pen struct {
	Top             float32 // the magnitude at the sheet's upper and lower edges
	Colour, Clipped color.Color
}

// Draw draws the trace of a span across a sheet.
func (t Trace) Draw(sheet *ink.Canvas, span Span, pen Pen) {
	const margin = 2
	middle := sheet.Height / 2
	y := func(sample float32) float64 { return middle - float64(min(max(sample/pen.Top, -1), 1))*(middle-margin) }
	colourOf := func(magnitude float32) color.Color {
		if magnitude >= fullScale {
			return pen.Clipped
		}
		return pen.Colour
	}
	width := sheet.Width / float64(max(len(t.Columns), 1))
	for x, e := range t.Columns {
		sheet.Fill(ink.Rect{Left: float64(x) * width, Right: float64(x+1) * width, Top: y(e.High), Bottom: y(e.Low)}, colourOf(max(-e.Low, e.High)))
	}
	const roomForDots = 5
	spacing := sheet.Width / (span.To - span.From)
	for _, channel := range t.Samples {
		points := make([]ink.Point, len(channel))
		for i, sample := range channel {
			points[i] = ink.Point{X: (float64(t.First+i) - span.From) * spacing, Y: y(sample)}
		}
		sheet.Path(points, 1.2, pen.Colour)
		for i, sample := range channel {
			if magnitude := max(sample, -sample); spacing >= roomForDots || magnitude >= fullScale {
				sheet.Disc(points[i], 2, colourOf(magnitude))
			}
		}
	}
}
