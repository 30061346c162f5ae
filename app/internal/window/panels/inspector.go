package panels

import (
	"math"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/engine/sketch"
)

// Inspector shows the selected marks, and takes exact numbers for a single one.
func Inspector(watch actions.Watch, editor *session.Editor, selection *session.Selection, c commands.Edit, play commands.Play,
	repair commands.Repair,
) fyne.CanvasObject {
	heading, nothing := controls.NewHeading(""), controls.NewParagraph("Draw a mark, or click one with Select (V) or with "+controls.Ctrl()+" held.")
	amount := newAmount()
	amount.OnSettled = func(value float64) {
		selection.ChangeMarks("Set the amount of", func(m *sketch.Mark) { m.Strength = value })
	}
	form, edges := controls.NewForm(), newEdges(watch, selection, c)
	form.Line("For", controls.Row(nil, watch.DropDown(80, c.Give), tight(watch.IconButton(c.Negate), watch.IconButton(c.TakeAll))))
	form.Line("Amount", amount)
	form.Line("Seconds", edges[0], edges[1])
	form.Line("Hertz", edges[2], edges[3])
	if c.HasChannels() {
		form.Line("Channel", watch.DropDown(80, c.Channel))
	}
	cure := controls.Row(controls.NewNote("Treat as"), watch.DropDown(80, repair.Cure), nil)
	watch(func() {
		selected := selection.Indices()
		controls.SetShown(cure, !repair.Cure().Disabled)
		controls.SetShown(form.Container, len(selected) > 0)
		controls.SetShown(nothing, len(selected) == 0)
		title := "Selection"
		if len(selected) > 0 {
			amount.Set(selection.First().Strength)
			title = "Selected " + shapeName(selection.First())
		}
		if len(selected) > 0 && selection.First().Kind.Moves() {
			title = "Move from " + controls.Shortened(editor.Sketch().Sources[selection.First().From].Name, 10)
		}
		if len(selected) > 1 {
			title = "Selected " + session.Count(len(selected), "mark")
		}
		heading.Set(strings.ToUpper(title))
	})
	return section(heading, container.NewVBox(nothing, form.Container, cure),
		watch.IconButton(play.Audition), watch.IconButton(c.FindSimilar), watch.IconButton(c.Delete))
}

// shapeName is what the tools call a mark's shape.
func shapeName(mark sketch.Mark) string {
	switch {
	case mark.Shape == sketch.Polygon:
		return "lasso"
	case mark.Shape == sketch.Box && mark.Time != nil && mark.Freq == nil:
		return "time range"
	case mark.Shape == sketch.Box && mark.Time == nil && mark.Freq != nil:
		return "band"
	default:
		return string(mark.Shape)
	}
}

// newEdges makes a field for each of [commands.Edges]. An empty one leaves a box unbounded on its axis.
func newEdges(watch actions.Watch, selection *session.Selection, c commands.Edit) (fields [4]*controls.Field) {
	for edge, decimals := range [...]int{3, 3, 1, 1} {
		shown := -1 // the mark in the field, which a click that ends the typing may already have deselected
		field := controls.NewField("all", func(text string) { c.SetEdge(shown, edge, text) })
		watch(func() {
			text, single := "", len(selection.Indices()) == 1
			if single {
				if value := commands.Edges(selection.First())[edge]; !math.IsInf(value, 0) {
					text = strconv.FormatFloat(max(value, 0), 'f', decimals, 64)
				}
			}
			field.SetEnabled(single)
			if field.Set(text) && single {
				shown = selection.Indices()[0]
			}
		})
		fields[edge] = field
	}
	return fields
}
