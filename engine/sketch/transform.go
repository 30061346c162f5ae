package sketch

import (
	"math"
	"slices"
)

// Hit returns the index of the topmost mark within slack of a point, or -1. slack.Freq is in the
// units of scale. An eraser can be hit like any mark, so that it can be edited too.
func Hit(marks []Mark, at Point, slack Radius, scale Scale) int {
	// A mark that falls between the probes lands on one, so three each way find all within slack.
	y := scale.Position(at.Freq)
	freqs := []Hertz{scale.Freq(y - slack.Freq), at.Freq, scale.Freq(y + slack.Freq)}
	cover := make([]float32, len(freqs))
	for i, m := range slices.Backward(marks) {
		for _, t := range []Seconds{at.Time - slack.Time, at.Time, at.Time + slack.Time} {
			lo, hi := m.Cover(cover, t, slack.Time, freqs)
			if slices.ContainsFunc(cover[lo:hi], func(amount float32) bool { return amount > faint }) {
				return i
			}
		}
	}
	return -1
}

// faint is the coverage below which a mark cannot be seen, and so is not hit.
const faint = 0.05

// Shifted returns the mark so much later.
func (m Mark) Shifted(by Seconds) Mark {
	return m.mapped(func(t Seconds) Seconds { return t + by }, unchanged)
}

func unchanged[T any](x T) T { return x }

// Moved returns the mark later by dt and higher by dy, in the units of scale. It stops at the foot
// of the axis. A pitch with its harmonics is transposed as its fundamental moves.
func (m Mark) Moved(dt Seconds, dy float64, scale Scale) Mark {
	_, band := m.pointBounds()
	dy = max(dy, -max(scale.Position(band.From), 0))
	if dy == 0 { // the way to the scale and back would round the frequencies
		return m.Shifted(dt)
	}
	return m.Shifted(dt).mapped(unchanged, func(f Hertz) Hertz { return scale.Freq(scale.Position(f) + dy) })
}

// Resized returns the mark stretched so that its Bounds are when and band, whose ends may be in
// either order. An infinite span leaves that axis as it is, and makes a box unbounded on it.
// Harmonics keep their pitch: the top of band sets how many partials there are.
func (m Mark) Resized(when Span[Seconds], band Span[Hertz]) Mark {
	newTime, newFreq := bounded(when), bounded(band)
	if m.Shape == Box {
		m.Time, m.Freq = newTime, newFreq
		return m
	}
	oldTime, oldFreq := m.Bounds()
	mapTime, mapFreq := unchanged[Seconds], unchanged[Hertz]
	if newTime != nil && *newTime != oldTime {
		var factor Seconds
		mapTime, factor = linearMap(oldTime, *newTime)
		m.Radius.Time *= factor
	}
	switch {
	case newFreq == nil || *newFreq == oldFreq:
	case m.Shape == Harmonics:
		_, pitch := m.pointBounds()
		m.Partials = int(min(max(math.Round(float64((newFreq.To-m.Width/2)/max(pitch.To, 1))), 1), MaxPartials))
	default:
		mapPosition, factor := linearMap(positions(oldFreq, m.Scale), positions(*newFreq, m.Scale))
		mapFreq = func(f Hertz) Hertz { return m.Scale.Freq(mapPosition(m.Scale.Position(f))) }
		m.Radius.Freq *= factor
	}
	return m.mapped(mapTime, mapFreq)
}

// pointBounds returns the bounds of a mark's points, without the width of its brush or its partials.
func (m Mark) pointBounds() (Span[Seconds], Span[Hertz]) {
	m.Shape = Polygon
	return m.Bounds()
}

// bounded returns the span with its ends in order, or nil if it is infinite.
func bounded[T ~float64](s Span[T]) *Span[T] {
	if math.IsInf(float64(s.From), 0) || math.IsInf(float64(s.To), 0) {
		return nil
	}
	return new(between(s.From, s.To))
}

func positions(band Span[Hertz], scale Scale) Span[float64] {
	return Span[float64]{From: scale.Position(band.From), To: scale.Position(band.To)}
}

// linearMap returns the linear map from one span to another and its slope, which is kept above zero
// so that a shape squeezed flat can be pulled out again.
func linearMap[T ~float64](from, to Span[T]) (func(T) T, T) {
	factor := T(1)
	if from.To > from.From {
		factor = max((to.To-to.From)/(from.To-from.From), 1e-3)
	}
	return func(x T) T { return to.From + (x-from.From)*factor }, factor
}

// mapped returns the mark with its times and frequencies passed through two functions. It shares no points with m.
func (m Mark) mapped(mapTime func(Seconds) Seconds, mapFreq func(Hertz) Hertz) Mark {
	if m.Time != nil {
		m.Time = &Span[Seconds]{From: mapTime(m.Time.From), To: mapTime(m.Time.To)}
	}
	if m.Freq != nil {
		m.Freq = &Span[Hertz]{From: mapFreq(m.Freq.From), To: mapFreq(m.Freq.To)}
	}
	m.Points = slices.Clone(m.Points)
	for i, p := range m.Points {
		m.Points[i] = Point{Time: mapTime(p.Time), Freq: mapFreq(p.Freq)}
	}
	return m
}
