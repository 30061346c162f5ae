package engine

import (
	"math"
	"slices"

	"stemsketch/engine/internal/order"
	"stemsketch/engine/sketch"
	"stemsketch/internal/timespans"
)

// leastContext is how much a model hears on either side of a confined source's mark, to learn what
// the other sound is like. A longer mark gets its own length.
const leastContext sketch.Seconds = 5

// excerptFrames is the multiple of frames at which excerpts begin and end, so that their masks lie
// on the recording's grid, and a small edit of a mark keeps the model.
const excerptFrames = 16

// excerpt is the samples from, ..., to-1 of the recording, with a sketch in their own times.
type excerpt struct {
	from, to int
	sketch   *sketch.Sketch
}

// excerpts returns what the base method must separate, in order of time. That is the whole
// recording, unless all sources but one are confined: then it is the stretches around their marks.
func (p *pipeline) excerpts(sk *sketch.Sketch) (excerpts []excerpt) {
	whole := []excerpt{{0, p.rec.Len(), sk}}
	_, sole := order.SoleUnconfined(sk.Sources)
	// An example is aligned with the whole recording.
	if !sole || p.ranged || slices.ContainsFunc(sk.Sources, func(s sketch.Source) bool { return s.Example != "" }) {
		return whole
	}
	times := make([]sketch.Span[sketch.Seconds], len(sk.Marks))
	var stretches []sketch.Span[sketch.Seconds]
	for i := range sk.Marks {
		times[i], _ = sk.Marks[i].Bounds()
		if order.Admits(sk, &sk.Marks[i]) && meet(times[i], sketch.Span[sketch.Seconds]{To: timeOf(p.rec, p.rec.Len())}) {
			stretches = append(stretches, p.withContext(times[i]))
		}
	}
	for _, span := range timespans.Merged(stretches) {
		e := excerpt{from: p.sampleAt(span.From), to: p.sampleAt(span.To)}
		if e.to-e.from == p.rec.Len() {
			return whole
		}
		e.sketch = excerptOf(sk, times, span)
		excerpts = append(excerpts, e)
	}
	return excerpts
}

// withContext widens a mark's times to those of an excerpt.
func (p *pipeline) withContext(mark sketch.Span[sketch.Seconds]) sketch.Span[sketch.Seconds] {
	context, unit := max(leastContext, mark.To-mark.From), p.defaultGrid().Time(excerptFrames)
	from := unit * sketch.Seconds(math.Floor(float64((mark.From-context)/unit)))
	to := unit * sketch.Seconds(math.Ceil(float64((mark.To+context)/unit)))
	return sketch.Span[sketch.Seconds]{From: max(from, 0), To: min(to, timeOf(p.rec, p.rec.Len()))}
}

func (p *pipeline) sampleAt(t sketch.Seconds) int {
	return int(math.Round(float64(t) * float64(p.rec.Rate())))
}

func meet(a, b sketch.Span[sketch.Seconds]) bool { return a.From <= b.To && a.To >= b.From }

// excerptOf returns the marks and notes of sk that meet span, with times counted from its start.
// times is those of each mark.
func excerptOf(sk *sketch.Sketch, times []sketch.Span[sketch.Seconds], span sketch.Span[sketch.Seconds]) *sketch.Sketch {
	cut := &sketch.Sketch{Sources: slices.Clone(sk.Sources)}
	for g, source := range sk.Sources {
		cut.Sources[g].Notes = nil
		for _, note := range source.Notes {
			if note.Time.From < span.To && note.Time.To > span.From {
				note.Time = shifted(note.Time, -span.From)
				cut.Sources[g].Notes = append(cut.Sources[g].Notes, note)
			}
		}
	}
	for i, m := range sk.Marks {
		if !meet(times[i], span) {
			continue
		}
		if m.Time != nil {
			m.Time = new(shifted(*m.Time, -span.From))
		}
		m.Points = slices.Clone(m.Points)
		for j := range m.Points {
			m.Points[j].Time -= span.From
		}
		cut.Marks = append(cut.Marks, m)
	}
	return cut
}

func shifted(span sketch.Span[sketch.Seconds], by sketch.Seconds) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: span.From + by, To: span.To + by}
}
