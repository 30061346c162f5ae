package panels

import (
	"cmp"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// newFaultRow has the amount of a fault's source, and says what was found: as a warning, if that is nothing.
func newFaultRow(watch actions.Watch, editor *session.Editor, c commands.Repair, source int) fyne.CanvasObject {
	amount, found, tip := newAmount(), controls.NewNote("").Fitted(1), controls.NewSurface(0, 0)
	amount.OnChanged = func(value float64) { c.SlideAmount(source, value) }
	amount.OnSettled = func(value float64) { c.SetAmount(source, value) }
	watch(func() {
		own := editor.Sketch().Sources[source]
		if own.Fault == "" {
			return
		}
		amount.Set(own.Amount)
		text, nothing := c.Found(source, -1)
		found.Set(cmp.Or(strings.TrimPrefix(text, "Found "), "Searching…"))
		tip.Tip = text
		if nothing {
			found.SetColour(theme.ColorNameWarning)
		} else {
			found.SetColour(look.Muted)
		}
	})
	lines := container.New(layout.NewCustomPaddedVBoxLayout(0), container.NewStack(found, tip), controls.Row(controls.NewNote("Amount"), amount, nil))
	return controls.Inset(lines, 1, 3)
}
