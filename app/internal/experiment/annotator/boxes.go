package annotator

import (
	"math"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

const (
	// Boxes are chosen on a grid of cells.
	cellSeconds = 0.125
	cellMels    = 100

	longestGesture = 1.5 // seconds that a zoomed view shows, which limit boxes and strokes alike
	mistakeCost    = 3   // of covering another source's bin, beside the gain of covering one's own

	// The standard deviations by which an edge misses.
	timeShake = 0.03 // seconds
	freqShake = 0.03 // of the frequency
)

// Boxes draws so many boxes on each source, which take turns. Each is the box that covers the most
// magnitude where its source is the loudest, less a cost for covering the others, and is clear of
// earlier boxes. A source that stands out nowhere gets fewer.
func (a *Annotator) Boxes(perSource int) (marks []sketch.Mark) {
	fields, worth := make([]*boxes.Field, len(a.power)), a.newPlane()
	for g := range fields {
		for frame := range worth.Rows {
			for bin := range worth.Cols {
				worth.Row(frame)[bin] = a.worth(g, frame, bin)
			}
		}
		fields[g] = a.fieldOf(worth)
	}
	for turn := range perSource * len(fields) {
		source := turn % len(fields)
		box, gain := a.bestBox(fields[source])
		if gain <= 0 {
			continue
		}
		for _, field := range fields {
			field.Take(box)
		}
		marks = append(marks, a.draw(box, source))
	}
	return marks
}

// worth is what marking a bin gains: its magnitude if the source is the loudest there, and
// mistakeCost times that as a loss if not.
func (a *Annotator) worth(source, frame, bin int) float32 {
	var total, loudest float32
	for _, power := range a.power {
		x := power.Row(frame)[bin]
		total, loudest = total+x, max(loudest, x)
	}
	magnitude := float32(math.Sqrt(float64(total)))
	if a.power[source].Row(frame)[bin] < loudest {
		return -mistakeCost * magnitude
	}
	return magnitude
}

func (a *Annotator) cellFrames() int {
	return max(int(math.Round(cellSeconds/float64(a.Grid.Time(1)))), 1)
}

// fieldOf sums worth (frames × bins) into cells.
func (a *Annotator) fieldOf(worth kernel.Matrix) *boxes.Field {
	rowOf := func(bin int) int { return int(sketch.Mel.Position(a.Grid.Freq(bin)) / cellMels) }
	edges := []int{0}
	for bin := 1; bin < worth.Cols; bin++ {
		if rowOf(bin) > rowOf(bin-1) {
			edges = append(edges, bin)
		}
	}
	return boxes.NewField(worth, a.cellFrames(), append(edges, worth.Cols))
}

// bestBox finds the box of most worth that is from two cells to one gesture long.
func (a *Annotator) bestBox(field *boxes.Field) (box boxes.Box, worth float64) {
	longest := max(int(longestGesture/a.Grid.Time(a.cellFrames())), 2)
	return field.Best(field.Spans(2, longest), a.Grid.Bins())
}

// draw turns a box into a mark whose edges miss a little, and never by so much that it has no area.
func (a *Annotator) draw(box boxes.Box, source int) sketch.Mark {
	return sketch.Mark{
		Source: source, Shape: sketch.Box, Strength: 1,
		Time: shaken(a, box.From, box.To, a.Grid.Time(1), func(sketch.Seconds) sketch.Seconds { return timeShake }),
		Freq: shaken(a, box.Low, box.High, a.Grid.Freq(1), func(edge sketch.Hertz) sketch.Hertz { return freqShake * edge }),
	}
}

// shaken returns the span of the points from, ..., to-1, which are step apart. Each edge misses by a
// normal error of the given deviation, but by no more than a third of the span.
func shaken[T ~float64](a *Annotator, from, to int, step T, deviation func(edge T) T) *sketch.Span[T] {
	most := T(to-from) * step / 3
	miss := func(point int) T {
		edge := (T(point) - 0.5) * step
		by := deviation(edge) * T(a.random.NormFloat64())
		return max(edge+min(max(by, -most), most), 0)
	}
	return &sketch.Span[T]{From: miss(from), To: max(miss(to), step/2)}
}
