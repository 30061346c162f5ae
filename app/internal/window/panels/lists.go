package panels

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// SketchesPage lists the sketches.
func SketchesPage(c commands.Sketches) Page {
	open := actions.Action{Label: "Sketches", Key: "F3", Icon: look.IconSketches, Help: "several tries in one project"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		hint := controls.NewParagraph("Duplicate a sketch to try something, then press C while playing to compare the two results.")
		foot := container.NewVBox(hint, watch.Button("Compare", c.Flip))
		return container.NewBorder(nil, foot, nil, nil, newChoiceList(watch, c.Each, false)),
			[]fyne.CanvasObject{watch.IconButton(c.New), watch.IconButton(c.Duplicate), watch.IconButton(c.Rename), watch.IconButton(c.Delete)}
	}}
}

// HistoryPage lists the edits.
func HistoryPage(c commands.Edit) Page {
	open := actions.Action{Label: "History", Key: "F4", Icon: look.IconHistory, Help: "every edit, to go back to"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		return newChoiceList(watch, c.History, true), []fyne.CanvasObject{watch.IconButton(c.Undo), watch.IconButton(c.Redo)}
	}}
}

// newChoiceList shows actions of which one is on, and keeps that one in view. It can fade those after it.
func newChoiceList(watch actions.Watch, choices func() []actions.Action, fadeLater bool) fyne.CanvasObject {
	var shown []actions.Action
	current := 0
	list := widget.NewList(
		func() int { return len(shown) },
		func() fyne.CanvasObject { return controls.NewListButton("", nil) },
		func(i widget.ListItemID, object fyne.CanvasObject) {
			row, _ := object.(*controls.Button)
			row.OnTapped, row.Label.Colour = shown[i].Do, theme.ColorNameForeground
			if fadeLater && i > current {
				row.Label.Colour = theme.ColorNameDisabled
			}
			row.Label.Set(shown[i].Label)
			row.SetOn(shown[i].On)
			row.Refresh()
		})
	list.HideSeparators = true
	watch(func() {
		now := choices()
		if !slices.EqualFunc(now, shown, func(a, b actions.Action) bool { return a.Label == b.Label && a.On == b.On }) {
			shown, current = now, slices.IndexFunc(now, func(a actions.Action) bool { return a.On })
			list.Refresh()
			if list.Size().Height > 0 {
				list.ScrollTo(current)
			}
		}
	})
	return container.NewStack(controls.NewBackdrop(look.Well), list)
}
