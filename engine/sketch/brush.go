package sketch

import "math"

// coverBrush covers each row by its distance from the nearest part of the stroke.
func (m *Mark) coverBrush(c column) {
	reach := max(m.Radius.Time, c.step/2)
	near := Span[Seconds]{c.at - reach, c.at + reach}
	for i := min(1, len(m.Points)-1); i < len(m.Points); i++ {
		a, b := m.Points[max(i-1, 0)], m.Points[i]
		if max(a.Time, b.Time) < near.From || min(a.Time, b.Time) > near.To {
			continue
		}
		y, _ := passage(a, b, m.Scale, near)
		if m.Radius.Time < c.step/2 {
			// The tip could slip between columns: flatten the stroke onto this one.
			m.coverSegment(c, y, tipPoint{0, y.From / m.Radius.Freq}, tipPoint{0, y.To / m.Radius.Freq})
		} else {
			m.coverSegment(c, y, m.inRadii(a, c.at), m.inRadii(b, c.at))
		}
	}
}

// tipPoint is a place measured in radii of the brush, in which its tip is the unit circle. The
// column being covered is at x = 0.
type tipPoint struct{ x, y float64 }

func (m *Mark) inRadii(p Point, origin Seconds) tipPoint {
	return tipPoint{float64((p.Time - origin) / m.Radius.Time), m.Scale.Position(p.Freq) / m.Radius.Freq}
}

// coverSegment covers the rows near the line from a to b, whose nearby part spans positions y.
func (m *Mark) coverSegment(c column, y Span[float64], a, b tipPoint) {
	lo, hi := c.rows(Span[Hertz]{m.Scale.Freq(y.From - m.Radius.Freq), m.Scale.Freq(y.To + m.Radius.Freq)})
	if hi-lo == 1 {
		// The tip could slip between rows: count only the distance in time.
		c.dst[lo] = max(c.dst[lo], m.falloff(distance(tipPoint{}, tipPoint{x: a.x}, tipPoint{x: b.x})))
		return
	}
	for i := lo; i < hi; i++ {
		if c.dst[i] < 1 {
			row := tipPoint{0, m.Scale.Position(c.freqs[i]) / m.Radius.Freq}
			c.dst[i] = max(c.dst[i], m.falloff(distance(row, a, b)))
		}
	}
}

// distance returns how far p is from the segment between a and b.
func distance(p, a, b tipPoint) float64 {
	dx, dy, px, py := b.x-a.x, b.y-a.y, p.x-a.x, p.y-a.y
	if length := dx*dx + dy*dy; length > 0 {
		along := min(max((px*dx+py*dy)/length, 0), 1)
		px, py = px-along*dx, py-along*dy
	}
	return math.Sqrt(px*px + py*py)
}

// falloff is the tip's profile: full within the hard core, then a smooth step to nothing at the rim.
func (m *Mark) falloff(radii float64) float32 {
	switch {
	case radii <= 1-m.Softness:
		return 1
	case radii < 1:
		u := (1 - radii) / m.Softness
		return float32(u * u * (3 - 2*u))
	default:
		return 0
	}
}
