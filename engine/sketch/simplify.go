package sketch

// Simplify drops the points that a path can do without while staying within tolerance of where it
// was (Douglas and Peucker's method). tolerance.Freq is in the units of scale.
func Simplify(points []Point, tolerance Radius, scale Scale) []Point {
	if len(points) < 3 {
		return points
	}
	path := make([]tipPoint, len(points))
	for i, p := range points {
		path[i] = tipPoint{float64(p.Time / tolerance.Time), scale.Position(p.Freq) / tolerance.Freq}
	}
	kept := []Point{points[0]}
	var split func(first, last int)
	split = func(first, last int) {
		worst, furthest := -1, 1.0
		for i := first + 1; i < last; i++ {
			if d := distance(path[i], path[first], path[last]); d > furthest {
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
