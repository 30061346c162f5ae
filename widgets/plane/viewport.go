// Package plane is the one mapping between the screen and the time-frequency plane.
// Every picture, ruler and tool goes through it.
package plane

import "stemsketch/engine/sketch"

// Times is a stretch of the time axis.
type Times = sketch.Span[sketch.Seconds]

// Freqs is a stretch of the frequency axis.
type Freqs = sketch.Span[sketch.Hertz]

// Viewport is the part of the plane in view.
type Viewport struct {
	Time  Times
	Freq  Freqs
	Scale sketch.Scale
}

// Frame is a viewport laid over a rectangle, with x running right and y down from its top left corner.
type Frame struct {
	Viewport
	Width, Height float64
	top, perUnit  float64 // the position on the scale at y = 0, and its fall per unit of y
}

// On lays the viewport over a rectangle.
func (v Viewport) On(width, height float64) Frame {
	width, height = max(width, 1), max(height, 1)
	top := v.Scale.Position(v.Freq.To)
	return Frame{v, width, height, top, (top - v.Scale.Position(v.Freq.From)) / height}
}

// X is where a time lies.
func (f Frame) X(t sketch.Seconds) float64 {
	return float64((t-f.Time.From)/(f.Time.To-f.Time.From)) * f.Width
}

// Y is where a frequency lies.
func (f Frame) Y(hz sketch.Hertz) float64 { return (f.top - f.Scale.Position(hz)) / f.perUnit }

// TimeAt is the inverse of X.
func (f Frame) TimeAt(x float64) sketch.Seconds {
	return f.Time.From + (f.Time.To-f.Time.From)*sketch.Seconds(x/f.Width)
}

// FreqAt is the inverse of Y.
func (f Frame) FreqAt(y float64) sketch.Hertz { return f.Scale.Freq(f.top - y*f.perUnit) }

// PointAt is the place on the plane at x and y.
func (f Frame) PointAt(x, y float64) sketch.Point {
	return sketch.Point{Time: f.TimeAt(x), Freq: f.FreqAt(y)}
}

// Radius is the tip of a brush that is round on the screen.
func (f Frame) Radius(units float64) sketch.Radius {
	return sketch.Radius{Time: f.TimeAt(units) - f.Time.From, Freq: units * f.perUnit}
}

// Rect is a rectangle on the screen.
type Rect struct{ Left, Top, Right, Bottom float64 }

// Rect is where a region lies. Edges far outside the frame, or infinite, are drawn in to just beyond it.
func (f Frame) Rect(t Times, hz Freqs) Rect {
	const margin = 50
	x := func(t sketch.Seconds) float64 { return min(max(f.X(t), -margin), f.Width+margin) }
	y := func(hz sketch.Hertz) float64 {
		if hz < 0 {
			return f.Height + margin
		}
		return min(max(f.Y(hz), -margin), f.Height+margin)
	}
	return Rect{x(t.From), y(hz.To), x(t.To), y(hz.From)}
}

// Shows reports whether any of a region is in view.
func (v Viewport) Shows(t Times, hz Freqs) bool {
	return t.To >= v.Time.From && t.From <= v.Time.To && hz.To >= v.Freq.From && hz.From <= v.Freq.To
}

// Holds reports whether a point is in the rectangle or within reach of it.
func (r Rect) Holds(x, y, reach float64) bool {
	return x >= r.Left-reach && x <= r.Right+reach && y >= r.Top-reach && y <= r.Bottom+reach
}

// Between is the span between two values in either order.
func Between[T ~float64](a, b T) sketch.Span[T] {
	return sketch.Span[T]{From: min(a, b), To: max(a, b)}
}
