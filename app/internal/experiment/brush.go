package experiment

import (
	"cmp"
	"context"
	"math"
	"slices"

	"stemsketch/app/internal/assist"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

var harmonicBrush = Experiment{
	Name: "brush", Summary: "SDR from simulated strokes of the harmonic brush on a pitched lead, beside as many boxes on it",
	Reads: []string{"method", "set", "lead", "boxes"}, Run: runBrush, ByKind: true,
}

// runBrush gives the rest the same boxes in both sketches. The brush listens to the result of those.
func runBrush(ctx context.Context, c Clip, o Options) (Table, error) {
	const lead = 0
	c, a, err := c.annotated(o, 0.064, 4)
	if err != nil {
		return Table{}, err
	}
	gestures, pitch := cmp.Or(o.Boxes, 4), a.Pitch(lead)
	boxes, strokes := a.Boxes(gestures), a.Strokes(lead, pitch, gestures)
	if len(strokes) == 0 {
		return Table{}, Unfit("its lead has no pitch")
	}
	brushed := slices.DeleteFunc(slices.Clone(boxes), func(m sketch.Mark) bool { return m.Source == lead })
	mixture := c.Mixture()
	soFar, err := engine.Separate(ctx, mixture, c.sketchOf(brushed), o.Settings, nil)
	if err != nil {
		return Table{}, err
	}
	var percentOnPitch float64
	for _, stroke := range strokes {
		// A stroke that the brush refuses draws nothing, and counts as off pitch.
		if stack, err := assist.Harmonics(ctx, mixture, stroke, soFar, lead); err == nil {
			brushed = append(brushed, stack)
			percentOnPitch += 100 * onPitch(stack.Points, pitch, a.Grid) / float64(len(strokes))
		}
	}
	sdrs, err := c.meanSDRsOf(ctx, o.Settings, boxes, brushed)
	if err != nil {
		return Table{}, err
	}
	var percentWon float64
	if sdrs[1] > sdrs[0] {
		percentWon = 100
	}
	t := Table{Columns: []string{"boxes", "brush", "% won by the brush", "% on pitch"}}
	t.Add(c.Kind(), sdrs[0], sdrs[1], percentWon, percentOnPitch)
	return t, nil
}

// onPitch is the share of the pitched frames along a line in which it is within half a semitone of the pitch.
func onPitch(line []sketch.Point, pitch []sketch.Hertz, grid sketch.Grid) float64 {
	var right, all float64
	for frame, truth := range pitch {
		at := grid.Time(frame)
		next := slices.IndexFunc(line, func(p sketch.Point) bool { return p.Time > at })
		if truth == 0 || next < 1 {
			continue
		}
		a, b := line[next-1], line[next]
		freq := a.Freq + (b.Freq-a.Freq)*sketch.Hertz((at-a.Time)/(b.Time-a.Time))
		all++
		if math.Abs(12*math.Log2(float64(freq/truth))) < 0.5 {
			right++
		}
	}
	return right / max(all, 1)
}
