package panels

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Toolbar is the tools, the transport and the most used choices of view.
type Toolbar struct {
	fyne.CanvasObject
	clock *controls.Text
}

// NewToolbar makes the bar.
func NewToolbar(watch actions.Watch, toolbox commands.Tools, edit commands.Edit, play commands.Play, view commands.View) *Toolbar {
	clock := controls.NewText("").Fitted(84)
	clock.Style.Monospace, clock.Align = true, fyne.TextAlignCenter
	left := tight()
	for _, tool := range tools.All() {
		if tool == tools.Remove || tool == tools.Box {
			left.Add(divider())
		}
		left.Add(watch.IconButton(func() actions.Action { return toolbox.Pick(tool) }))
	}
	left.Objects = append(left.Objects,
		divider(), watch.IconButton(edit.Undo), watch.IconButton(edit.Redo), divider(),
		watch.IconButton(play.Rewind), watch.IconButton(play.Toggle), watch.IconButton(play.Loop), clock,
		labelled("", watch.DropDown(64, play.Speed)), labelled("Hear", watch.DropDown(140, play.Hearing)))
	right := tight(labelled("Show", watch.Button("Before", view.Before)), labelled("", watch.Button("After", view.After)),
		labelled("Colour", watch.DropDown(78, view.Tint)), watch.IconButton(view.Fit))
	return &Toolbar{controls.OnPanel(container.NewVBox(controls.Inset(controls.Row(left, nil, right), 1, 6), rule())), clock}
}

// SetCursor shows the time that is being heard.
func (t *Toolbar) SetCursor(at sketch.Seconds) { t.clock.Set(widgets.FormatTime(at, 2)) }

func labelled(label string, control fyne.CanvasObject) *fyne.Container {
	if label == "" {
		return controls.Inset(control, 1, 1)
	}
	return controls.Inset(controls.Row(controls.Inset(controls.NewNote(label), 0, 2), container.NewCenter(control), nil), 0, 3)
}

// ToolOptions is the line over the views: the options of the current tool, or the proposal bar while that shows.
func ToolOptions(watch actions.Watch, toolbox *tools.Toolbox, c commands.Tools, removal, proposalBar fyne.CanvasObject) fyne.CanvasObject {
	options := tight()
	add := func(option tools.Option, control fyne.CanvasObject) {
		options.Add(control)
		watch(func() { controls.SetShown(control, toolbox.Tool.Uses&option != 0) })
	}
	fader := func(option tools.Option, label string, value *float64, f *controls.Fader) {
		f.Least.Width = 96
		f.OnChanged = func(v float64) { *value = v }
		watch(func() { f.Set(*value) })
		add(option, labelled(label, f))
	}
	whole := func(unit string) func(float64) string {
		return func(v float64) string { return fmt.Sprintf("%.0f%s", v, unit) }
	}
	o, rest := &toolbox.Options, tools.DefaultOptions
	fader(tools.Tip, "Size", &o.Size, controls.NewFader(commands.SmallestBrush, commands.LargestBrush, 1, rest.Size, whole(" px")))
	fader(tools.Tip, "Softness", &o.Softness, controls.NewFader(0, 1, 0.05, rest.Softness, percent))
	fader(tools.Tolerance, "Tolerance", &o.Tolerance, controls.NewFader(2, 40, 1, rest.Tolerance, whole(" dB")))
	fader(tools.Partials, "Partials, at most", &o.Partials, controls.NewFader(1, 100, 1, rest.Partials, whole("")))
	fader(tools.Strength, "Amount", &o.Strength, newAmount())
	add(tools.Meaning, labelled("", watch.Button("Not", c.Absent)))
	add(tools.Meaning, labelled("", watch.Button("Take all", c.TakeAll)))
	add(tools.Removal, removal)
	if !c.Channel().Disabled {
		add(tools.Meaning, labelled("", watch.DropDown(112, c.Channel)))
	}

	name, hint := controls.NewText(""), controls.NewNote("").Fitted(1)
	name.Style.Bold = true
	line := controls.Inset(controls.Row(name, controls.Inset(hint, 0, 4), options), 3, 8)
	scroll := container.NewHScroll(line) // beside an open panel, the brush's options may not fit
	var tool *tools.Tool
	watch(func() {
		if toolbox.Tool != tool {
			tool = toolbox.Tool
			name.Set(tool.Name)
			scroll.Refresh()
		}
		hint.Set(toolbox.Hint())
		controls.SetShown(scroll, !proposalBar.Visible())
	})
	either := container.NewStack(scroll, proposalBar)
	return container.New(controls.Arrangement{Least: fyne.NewSize(1, 34), Arrange: either.Resize}, either) // which never widens the window
}
