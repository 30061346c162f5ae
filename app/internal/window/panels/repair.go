package panels

import (
	"cmp"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// newFaultRow has the amount of a fault's source, and says what was found. It is hidden for any other source.
func newFaultRow(watch actions.Watch, editor *session.Editor, c commands.Repair, source int) fyne.CanvasObject {
	amount, found := newAmount(), controls.NewNote("").Fitted(1)
	amount.OnChanged = func(value float64) { c.SlideAmount(source, value) }
	amount.OnSettled = func(value float64) { c.SetAmount(source, value) }
	row := controls.Inset(container.NewVBox(controls.Row(controls.NewNote("Amount"), amount, nil), found), 2, 8)
	watch(func() {
		own := editor.Sketch().Sources[source]
		controls.SetShown(row, own.Fault != "")
		if own.Fault != "" {
			amount.Set(own.Amount)
			showFound(found, c, source, -1, "Searching…")
		}
	})
	return row
}

// showFound says what was found, as a warning if that is nothing.
func showFound(line *controls.Text, c commands.Repair, source, mark int, meanwhile string) {
	text, nothing := c.Found(source, mark)
	line.Set(cmp.Or(text, meanwhile))
	if nothing {
		line.SetColour(theme.ColorNameWarning)
	} else {
		line.SetColour(look.Muted)
	}
}
