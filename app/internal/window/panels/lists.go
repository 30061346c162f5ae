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

func sketchesPage(desk commands.Desk, watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
	c := commands.Sketches(desk)
	hint := controls.NewParagraph("Duplicate a sketch to try something, then press C while playing to compare the two results.")
	foot := container.NewVBox(hint, watch.Button("Compare", c.Flip))
	return container.NewBorder(nil, foot, nil, nil, newChoiceList(watch, c.Each, false)),
		[]fyne.CanvasObject{watch.IconButton(c.New), watch.IconButton(c.Duplicate), watch.IconButton(c.Rename), watch.IconButton(c.Delete)}
}

func historyPage(desk commands.Desk, watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
	c := commands.Edit(desk)
	steps := func() []actions.Action {
		names, done := c.Doc.History()
		list := make([]actions.Action, len(names)+1)
		for i, name := range append([]string{"As opened"}, names...) {
			list[i] = actions.Choice(name, done, i, c.GoTo)
		}
		return list
	}
	return newChoiceList(watch, steps, true), []fyne.CanvasObject{watch.IconButton(c.Undo), watch.IconButton(c.Redo)}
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
