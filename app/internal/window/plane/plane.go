// Package plane is the geometry that the window's tools and overlays add to the widgets' viewport.
package plane

import (
	"fmt"
	"math"

	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// Times is a stretch of the time axis.
type Times = sketch.Span[sketch.Seconds]

// Freqs is a stretch of the frequency axis.
type Freqs = sketch.Span[sketch.Hertz]

// Between is the span between two values in either order.
func Between[T ~float64](a, b T) sketch.Span[T] {
	return sketch.Span[T]{From: min(a, b), To: max(a, b)}
}

// Frame is a viewport laid over a rectangle, which also places the shapes of marks.
type Frame struct{ widgets.Frame }

// On lays a viewport over a rectangle.
func On(view widgets.Viewport, width, height float64) Frame { return Frame{view.On(width, height)} }

// PointAt is the place on the plane at x and y.
func (f Frame) PointAt(x, y float64) sketch.Point {
	return sketch.Point{Time: f.TimeAt(x), Freq: f.FreqAt(y)}
}

// Radius is the tip of a brush that is round on the screen.
func (f Frame) Radius(units float64) sketch.Radius {
	perUnit := (f.Scale.Position(f.Freq.To) - f.Scale.Position(f.Freq.From)) / f.Height
	return sketch.Radius{Time: f.TimeAt(units) - f.Time.From, Freq: units * perUnit}
}

// Rect is where a region lies. Edges far outside the frame, or infinite, are drawn in to just beyond it.
func (f Frame) Rect(t Times, hz Freqs) ink.Rect {
	const margin = 50
	x := func(t sketch.Seconds) float64 { return min(max(f.X(t), -margin), f.Width+margin) }
	y := func(hz sketch.Hertz) float64 {
		if hz < 0 {
			return f.Height + margin
		}
		return min(max(f.Y(hz), -margin), f.Height+margin)
	}
	return ink.Rect{Left: x(t.From), Top: y(hz.To), Right: x(t.To), Bottom: y(hz.From)}
}

// NoteName is the nearest equal-tempered note and the cents off it, such as "A4 +3¢". It is empty below C0.
func NoteName(hz sketch.Hertz) string {
	key := 69 + 12*math.Log2(float64(hz)/440)
	if !(key >= 11.5) {
		return ""
	}
	nearest := int(math.Round(key))
	names := [...]string{"C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"}
	return fmt.Sprintf("%s%d %+d¢", names[nearest%12], nearest/12-1, int(math.Round(100*(key-float64(nearest)))))
}
