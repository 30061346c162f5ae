package commands

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// SetEdge moves one of the [Edges] of a mark to what the user typed. No text makes a box unbounded on that axis.
func (c Edit) SetEdge(mark, edge int, text string) {
	value, err := math.Inf(1), error(nil)
	if strings.TrimSpace(text) != "" {
		value, err = parseEdge(text)
	}
	if c.ask.Failed("Cannot resize the mark", cmp.Or(err, checkEdge(edge, value, c.camera.Whole()))) {
		c.changed() // the field goes back to what it was
		return
	}
	c.editor.Do(project.ChangeMarks("Resize a mark"+session.At(c.editor.Sketch().Marks[mark]), []int{mark}, func(m sketch.Mark) sketch.Mark {
		return withEdge(m, edge, value, c.camera.Whole())
	}))
}

// Edges is a mark's start, end, lowest and highest frequency.
func Edges(mark sketch.Mark) [4]float64 {
	when, band := mark.Bounds()
	return [4]float64{float64(when.From), float64(when.To), float64(band.From), float64(band.To)}
}

// parseEdge reads a number, or a time as m:ss or h:mm:ss.
func parseEdge(text string) (value float64, err error) {
	for part := range strings.SplitSeq(text, ":") {
		number, err := parseNumber(part)
		if err != nil {
			return 0, err
		}
		value = 60*value + number
	}
	return value, nil
}

// checkEdge refuses a start or a lowest frequency that would put a mark outside the recording.
func checkEdge(edge int, value float64, whole widgets.Viewport) error {
	switch {
	case math.IsInf(value, 1):
	case edge == 0 && value >= float64(whole.Time.To):
		return fmt.Errorf("the recording ends at %.3f s; type an earlier start", whole.Time.To)
	case edge == 2 && value >= float64(whole.Freq.To):
		return fmt.Errorf("the recording holds nothing above %.0f Hz; type a lower frequency", whole.Freq.To)
	}
	return nil
}

// withEdge moves one edge. The opposite one keeps its distance if it is passed, so that a later or higher
// range can be typed from left to right.
func withEdge(mark sketch.Mark, edge int, value float64, whole widgets.Viewport) sketch.Mark {
	e, opposite := Edges(mark), edge^1
	if math.IsInf(e[opposite], 0) {
		e[opposite] = [4]float64{0, float64(whole.Time.To), 0, float64(whole.Freq.To)}[opposite]
	} else if edge%2 == 0 && value >= e[opposite] {
		e[opposite] += value - e[edge]
	}
	e[edge] = value
	return mark.Resized(
		plane.Times{From: sketch.Seconds(e[0]), To: sketch.Seconds(e[1])}, plane.Freqs{From: sketch.Hertz(e[2]), To: sketch.Hertz(e[3])})
}

// parseNumber reads a number as people type it, with a decimal point or comma.
func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	if err != nil || !(value >= 0 && value < 1e15) {
		return 0, fmt.Errorf("%q is not a number of zero or more", text)
	}
	return value, nil
}
