// Package geometry picks, moves and resizes marks of any shape, as an editor needs to. No function
// changes the mark that it is given.
package geometry

import (
	"math"
	"slices"

	"stemsketch/engine/sketch"
)

// Hit returns the index of the topmost mark within slack of a point, or -1. slack.Freq is in the
// units of scale. An eraser can be hit like any mark, so that it can be edited too.
func Hit(marks []sketch.Mark, at sketch.Point, slack sketch.Radius, scale sketch.Scale) int {
	// A mark that falls between the probes lands on one, so three each way find all within slack.
	y := scale.Position(at.Freq)
	freqs := []sketch.Hertz{scale.Freq(y - slack.Freq), at.Freq, scale.Freq(y + slack.Freq)}
	cover := make([]float32, len(freqs))
	for i, m := range slices.Backward(marks) {
		for _, t := range []sketch.Seconds{at.Time - slack.Time, at.Time, at.Time + slack.Time} {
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

// Move returns the mark later by dt and higher by dy, in the units of scale. It stops at the foot
// of the axis. A pitch with its harmonics is transposed as its fundamental moves.
func Move(m sketch.Mark, dt sketch.Seconds, dy float64, scale sketch.Scale) sketch.Mark {
	_, band := skeleton(m)
	dy = max(dy, -max(scale.Position(band.From), 0))
	return transform(m,
		func(t sketch.Seconds) sketch.Seconds { return t + dt },
		func(f sketch.Hertz) sketch.Hertz {
			if dy == 0 {
				return f
			}
			return scale.Freq(scale.Position(f) + dy)
		})
}

// Resize returns the mark stretched so that its Bounds are when and band, whose ends may be in
// either order. An infinite span leaves that axis as it is, and makes a box unbounded on it.
// Harmonics keep their pitch: the top of band sets how many partials there are.
func Resize(m sketch.Mark, when sketch.Span[sketch.Seconds], band sketch.Span[sketch.Hertz]) sketch.Mark {
	newTime, newFreq := bounded(when), bounded(band)
	if m.Shape == sketch.Box {
		m.Time, m.Freq = newTime, newFreq
		return m
	}
	oldTime, oldFreq := m.Bounds()
	mapTime := func(t sketch.Seconds) sketch.Seconds { return t }
	mapFreq := func(f sketch.Hertz) sketch.Hertz { return f }
	if newTime != nil && *newTime != oldTime {
		var factor sketch.Seconds
		mapTime, factor = stretch(oldTime, *newTime)
		m.Radius.Time *= factor
	}
	switch {
	case newFreq == nil || *newFreq == oldFreq:
	case m.Shape == sketch.Harmonics:
		_, pitch := skeleton(m)
		m.Partials = int(min(max(math.Round(float64((newFreq.To-m.Width/2)/max(pitch.To, 1))), 1), sketch.MaxPartials))
	default:
		mapPosition, factor := stretch(positions(oldFreq, m.Scale), positions(*newFreq, m.Scale))
		mapFreq = func(f sketch.Hertz) sketch.Hertz { return m.Scale.Freq(mapPosition(m.Scale.Position(f))) }
		m.Radius.Freq *= factor
	}
	return transform(m, mapTime, mapFreq)
}

// skeleton returns the bounds of a mark's points, without the width of its brush or its partials.
func skeleton(m sketch.Mark) (sketch.Span[sketch.Seconds], sketch.Span[sketch.Hertz]) {
	m.Shape = sketch.Polygon
	return m.Bounds()
}

// bounded returns the span with its ends in order, or nil if it is infinite.
func bounded[T ~float64](s sketch.Span[T]) *sketch.Span[T] {
	if math.IsInf(float64(s.From), 0) || math.IsInf(float64(s.To), 0) {
		return nil
	}
	return &sketch.Span[T]{From: min(s.From, s.To), To: max(s.From, s.To)}
}

func positions(band sketch.Span[sketch.Hertz], scale sketch.Scale) sketch.Span[float64] {
	return sketch.Span[float64]{From: scale.Position(band.From), To: scale.Position(band.To)}
}

// stretch returns the linear map from one span to another and its slope, which is kept above zero
// so that a shape squeezed flat can be pulled out again.
func stretch[T ~float64](from, to sketch.Span[T]) (func(T) T, T) {
	factor := T(1)
	if from.To > from.From {
		factor = max((to.To-to.From)/(from.To-from.From), 1e-3)
	}
	return func(x T) T { return to.From + (x-from.From)*factor }, factor
}

func transform(m sketch.Mark, mapTime func(sketch.Seconds) sketch.Seconds, mapFreq func(sketch.Hertz) sketch.Hertz) sketch.Mark {
	if m.Time != nil {
		m.Time = &sketch.Span[sketch.Seconds]{From: mapTime(m.Time.From), To: mapTime(m.Time.To)}
	}
	if m.Freq != nil {
		m.Freq = &sketch.Span[sketch.Hertz]{From: mapFreq(m.Freq.From), To: mapFreq(m.Freq.To)}
	}
	m.Points = slices.Clone(m.Points)
	for i, p := range m.Points {
		m.Points[i] = sketch.Point{Time: mapTime(p.Time), Freq: mapFreq(p.Freq)}
	}
	return m
}
