package annotator

import (
	"slices"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Answer gives a box to the source that has the most power in it.
func (a *Annotator) Answer(box sketch.Mark) sketch.Mark {
	box.Source = 0
	alone := &sketch.Sketch{Sources: make([]sketch.Source, len(a.power)), Marks: []sketch.Mark{box}}
	raster, heard := sketch.Rasterize(alone, a.Grid), make([]float64, len(a.power))
	for frame := range a.Grid.Frames {
		covered := raster.Row(frame)
		if covered == nil {
			continue
		}
		for g, power := range a.power {
			heard[g] += kernel.Dot(power.Row(frame), covered)
		}
	}
	box.Source = slices.Index(heard, slices.Max(heard))
	return box
}

// SomewhereLoud centres a box, as long and as many mels tall as another, on a bin that is drawn in
// proportion to its power.
func (a *Annotator) SomewhereLoud(like sketch.Mark) sketch.Mark {
	var total float64
	var frame, bin int
	for _, power := range a.power {
		for i, x := range power.Data {
			total += float64(x)
			if a.random.Float64()*total < float64(x) {
				frame, bin = i/power.Cols, i%power.Cols
			}
		}
	}
	time, halfLength := a.Grid.Time(frame), (like.Time.To-like.Time.From)/2
	mel, halfHeight := sketch.Mel.Position(a.Grid.Freq(bin)), (sketch.Mel.Position(like.Freq.To)-sketch.Mel.Position(like.Freq.From))/2
	like.Time = &sketch.Span[sketch.Seconds]{From: max(time-halfLength, 0), To: time + halfLength}
	like.Freq = &sketch.Span[sketch.Hertz]{From: sketch.Mel.Freq(mel - halfHeight), To: sketch.Mel.Freq(mel + halfHeight)}
	return like
}
