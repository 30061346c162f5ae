package actions

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"

	"stemsketch/app/internal/window/controls"
)

// HelpPage lists every command of a table, by menu, with its key and what it does.
func HelpPage(table Table) fyne.CanvasObject {
	page := container.New(layout.NewCustomPaddedVBoxLayout(2))
	for _, menu := range table {
		page.Add(controls.Inset(controls.NewHeading(menu.Label), 6, 0))
		addHelp(page, "", menu.Items)
	}
	return page
}

func addHelp(page *fyne.Container, prefix string, list []Action) {
	for _, a := range list {
		if a.Label == "" {
			continue
		}
		keyed := false
		for item := range Table(a.Items).All {
			keyed = keyed || item.Key != ""
		}
		if keyed {
			addHelp(page, a.Label+" › ", a.Items)
			continue
		}
		key := controls.NewText(a.Key.Label()).Fitted(100)
		key.Style.Bold = true
		label := controls.NewText(prefix + a.Label).Fitted(260)
		page.Add(controls.Row(container.NewHBox(key, label), controls.NewNote(a.Help).Fitted(100), nil))
	}
}
