package panels

import (
	"math"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/geometry"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// newInspector shows the selected marks, and takes exact numbers for a single one.
func newInspector(desk commands.Desk) fyne.CanvasObject {
	c, watch := commands.Edit(desk), actions.Watch(desk.Watch)
	heading, nothing := controls.NewHeading(""), controls.NewParagraph("Draw a mark, or click one with Select (V) or with Ctrl held.")
	strength := controls.NewFader(0.05, 1, 0.05, 1, percent)
	strength.OnSettled = func(value float64) {
		c.EditSelected("Set the strength of", func(m *sketch.Mark) { m.Strength = value })
	}
	form, edges := controls.NewForm(), newEdges(desk)
	form.Line("Source", controls.Row(nil, watch.DropDown(80, c.Give), watch.IconButton(c.Negate)))
	form.Line("Strength", strength)
	form.Line("Seconds", edges[0], edges[1])
	form.Line("Hertz", edges[2], edges[3])
	if c.Rec.Channels() > 1 {
		form.Line("Channel", watch.DropDown(80, c.Channel))
	}
	watch(func() {
		selected := c.Selected()
		controls.SetShown(form.Container, len(selected) > 0)
		controls.SetShown(nothing, len(selected) == 0)
		title := "Selection"
		if len(selected) > 0 {
			first := &c.Sketch().Marks[selected[0]]
			strength.Set(first.Strength)
			if title = string(first.Shape); len(selected) > 1 {
				title = session.Count(len(selected), "mark")
			}
			title = "Selected " + title
		}
		heading.Set(strings.ToUpper(title))
	})
	return section(heading, container.NewVBox(nothing, form.Container),
		watch.IconButton(commands.Play(desk).Audition), watch.IconButton(c.FindSimilar), watch.IconButton(c.Delete))
}

// edgesOf is a mark's start, end, lowest and highest frequency.
func edgesOf(mark sketch.Mark) [4]float64 {
	when, band := mark.Bounds()
	return [4]float64{float64(when.From), float64(when.To), float64(band.From), float64(band.To)}
}

// newEdges makes a field for each of edgesOf. An empty one leaves a box unbounded on its axis.
func newEdges(desk commands.Desk) (fields [4]*controls.Field) {
	for i := range fields {
		shown := -1 // the mark in the field, which a click that ends the typing may already have deselected
		fields[i] = controls.NewField("all", func(text string) {
			value, err := math.Inf(1), error(nil)
			if strings.TrimSpace(text) != "" {
				value, err = parseEdge(text)
			}
			if !desk.Ask.Failed("Cannot resize the mark", err) {
				desk.Do(project.ChangeMarks("Resize a mark", []int{shown}, func(m sketch.Mark) sketch.Mark {
					return withEdge(m, i, value, desk.Camera.Whole())
				}))
			}
			desk.Changed()
		})
		desk.Watch(func() {
			text, selected := "", desk.Selected()
			if len(selected) == 1 {
				if edge := edgesOf(desk.Sketch().Marks[selected[0]])[i]; !math.IsInf(edge, 0) {
					text = strconv.FormatFloat(edge, 'f', []int{3, 1}[i/2], 64)
				}
			}
			if fields[i].SetEnabled(len(selected) == 1); fields[i].Set(text) && len(selected) == 1 {
				shown = selected[0]
			}
		})
	}
	return fields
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

// withEdge moves one edge. The opposite one keeps its distance if it is passed, so that a later or higher
// range can be typed from left to right.
func withEdge(mark sketch.Mark, edge int, value float64, whole widgets.Viewport) sketch.Mark {
	e, opposite := edgesOf(mark), edge^1
	if math.IsInf(e[opposite], 0) {
		e[opposite] = [4]float64{0, float64(whole.Time.To), 0, float64(whole.Freq.To)}[opposite]
	} else if edge%2 == 0 && value >= e[opposite] {
		e[opposite] += value - e[edge]
	}
	e[edge] = value
	return geometry.Resize(mark,
		plane.Times{From: sketch.Seconds(e[0]), To: sketch.Seconds(e[1])}, plane.Freqs{From: sketch.Hertz(e[2]), To: sketch.Hertz(e[3])})
}
