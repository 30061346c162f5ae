package sketch

import (
	"gonum.org/v1/gonum/spatial/r2"
)

// Simplify drops the points that a path can do without while staying within tolerance of where it
// was (Douglas and Peucker's method). tolerance.Freq is in the units of scale.
func Simplify(points []Point, tolerance Radius, scale Scale) []Point {
	if len(points) < 3 {
		return points
	}
	path := make([]r2.Vec, len(points))
	for i, p := range points {
		path[i] = r2.Vec{X: float64(p.Time / tolerance.Time), Y: scale.Position(p.Freq) / tolerance.Freq}
	}
	kept := []Point{points[0]}
	var split func(first, last int)
	split = func(first, last int) {
		worst, furthest := -1, 1.0
		for i := first + 1; i < last; i++ {
			if d := distanceToSegment(path[i], path[first], path[last]); d > furthest {
				worst, furthest = i, d
			}
		}
		if worst < 0 {
			kept = append(kept, points[last])
			return
		}
		split(first, worst)
		split(worst, last)
	}
	split(0, len(points)-1)
	return kept
}

func distanceToSegment(p, a, b r2.Vec) float64 {
	p, b = r2.Sub(p, a), r2.Sub(b, a)
	if length := r2.Norm2(b); length > 0 {
		p = r2.Sub(p, r2.Scale(min(max(r2.Dot(p, b)/length, 0), 1), b))
	}
	return r2.Norm(p)
}
