package experiment

import (
	"math"

	"stemsketch/engine/sketch"
	"stemsketch/internal/annotator"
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

// careful is a person who tries every box.
func (a *truth) careful() annotator.Annotator {
	rowOf := func(bin int) int { return int(sketch.Mel.Position(a.Grid.Freq(bin)) / cellMels) }
	zones := []int{0}
	for bin := 1; bin < a.Grid.Bins(); bin++ {
		if rowOf(bin) > rowOf(bin-1) {
			zones = append(zones, bin)
		}
	}
	cell := max(int(math.Round(cellSeconds/float64(a.Grid.Time(1)))), 1)
	return annotator.Annotator{Cell: cell, Zones: append(zones, a.Grid.Bins()), Longest: int(longestGesture / a.Grid.Time(cell))}
}

// worths is what each bin is worth as an example of each source, to a person who goes by the magnitude.
func (a *truth) worths() []kernel.Matrix {
	magnitude := annotator.Total(a.power)
	kernel.Sqrt(magnitude.Data, magnitude.Data)
	return annotator.Examples(a.power, magnitude, mistakeCost)
}

// Boxes draws so many boxes on each source, which take turns. A source that stands out nowhere gets fewer.
func (a *truth) Boxes(perSource int) (marks []sketch.Mark) {
	search := a.careful().Search(a.worths()...)
	for turn := range perSource * len(a.power) {
		if box, ok := search.Next(turn % len(a.power)); ok {
			marks = append(marks, a.draw(box, turn%len(a.power)))
		}
	}
	return marks
}

// Around draws a loose box around all of a source. ok is false if that is silent.
func (a *truth) Around(source int) (mark sketch.Mark, ok bool) {
	const (
		leftOut   = 0.001 // of the source's power, beyond each side
		timeSlack = 0.08  // seconds
		freqSlack = 1.2   // as a ratio
	)
	if kernel.Sum(a.power[source].Data) == 0 {
		return sketch.Mark{}, false
	}
	mark = a.draw(annotator.Around(a.power[source], leftOut, leftOut), source)
	mark.Time = &sketch.Span[sketch.Seconds]{From: max(mark.Time.From-timeSlack, 0), To: mark.Time.To + timeSlack}
	mark.Freq = &sketch.Span[sketch.Hertz]{From: mark.Freq.From / freqSlack, To: mark.Freq.To * freqSlack}
	return mark, true
}

// Correct returns the box in which giving all the sound to one source would remove the most error from some
// estimates. A place that was corrected before gains nothing. ok is false if no box would help.
func (a *truth) Correct(estimates []Sound) (mark sketch.Mark, ok bool) {
	var misses []kernel.Matrix
	for g, source := range a.sources {
		misses = append(misses, a.spectrogram(sum(estimates[g], scaled(source, -1))))
		if len(a.others) == g {
			a.others = append(a.others, a.spectrogram(sum(sum(a.sources...), scaled(source, -1))))
		}
	}
	worths := annotator.Corrections(a.power, a.others, misses)
	for _, worth := range worths {
		for _, box := range a.corrected {
			for frame := box.From; frame < box.To; frame++ {
				kernel.Clamp(worth.Row(frame)[box.Low:box.High], worth.Row(frame)[box.Low:], -1e30, 0)
			}
		}
	}
	box, source := a.careful().Search(worths...).Best(0, len(worths))
	if source < 0 {
		return sketch.Mark{}, false
	}
	a.corrected = append(a.corrected, box)
	return a.draw(box, source), true
}

// Answer gives a box to the source that has the most power in it.
func (a *truth) Answer(box sketch.Mark) sketch.Mark {
	frame := func(t sketch.Seconds) int { return min(int(t/a.Grid.Time(1)+0.5), a.Grid.Frames) }
	bin := func(f sketch.Hertz) int { return min(max(int(f/a.Grid.Freq(1)+0.5), 0), a.Grid.Bins()) }
	box.Source, _ = annotator.LoudestIn(a.power, boxes.Box{From: frame(box.Time.From), To: frame(box.Time.To), Low: bin(box.Freq.From), High: bin(box.Freq.To)})
	return box
}

// SomewhereLoud centres a box, as long and as many mels tall as another, on a bin that is drawn in
// proportion to its power.
func (a *truth) SomewhereLoud(like sketch.Mark) sketch.Mark {
	frame, bin := annotator.LoudPlace(a.random, a.power)
	time, halfLength := a.Grid.Time(frame), (like.Time.To-like.Time.From)/2
	mel, halfHeight := sketch.Mel.Position(a.Grid.Freq(bin)), (sketch.Mel.Position(like.Freq.To)-sketch.Mel.Position(like.Freq.From))/2
	like.Time = &sketch.Span[sketch.Seconds]{From: max(time-halfLength, 0), To: time + halfLength}
	like.Freq = &sketch.Span[sketch.Hertz]{From: sketch.Mel.Freq(mel - halfHeight), To: sketch.Mel.Freq(mel + halfHeight)}
	return like
}

// draw turns a box into a mark whose edges miss a little, and never by so much that it has no area.
func (a *truth) draw(box boxes.Box, source int) sketch.Mark {
	return sketch.Mark{
		Source: source, Shape: sketch.Box, Strength: 1,
		Time: shaken(a, box.From, box.To, a.Grid.Time(1), func(sketch.Seconds) sketch.Seconds { return timeShake }),
		Freq: shaken(a, box.Low, box.High, a.Grid.Freq(1), func(edge sketch.Hertz) sketch.Hertz { return freqShake * edge }),
	}
}

// shaken returns the span of the points from, ..., to-1, which are step apart. Each edge misses by a
// normal error of the given deviation, but by no more than a third of the span.
func shaken[T ~float64](a *truth, from, to int, step T, deviation func(edge T) T) *sketch.Span[T] {
	most := T(to-from) * step / 3
	miss := func(point int) T {
		edge := (T(point) - 0.5) * step
		by := deviation(edge) * T(a.random.NormFloat64())
		return max(edge+min(max(by, -most), most), 0)
	}
	return &sketch.Span[T]{From: miss(from), To: max(miss(to), step/2)}
}
