// Package panels is the bars and side panels around the stage. Each follows the session by itself, and
// acts through commands.
package panels

import (
	"fmt"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

const panelWidth = 252

// Sidebar is the sources, the method and the selected marks.
func Sidebar(desk commands.Desk) fyne.CanvasObject {
	sections := container.NewVBox(newSources(desk), rule(), newMethod(desk), rule(), newInspector(desk))
	scroll := container.NewVScroll(sections)
	desk.Watch(followHeight(sections, scroll))
	return controls.OnPanel(controls.Wide(panelWidth, scroll))
}

// followHeight gives a watcher that lays holder out again when content has grown or shrunk, which Fyne
// does not notice by itself.
func followHeight(content, holder fyne.CanvasObject) func() {
	var height float32
	return func() {
		if now := content.MinSize().Height; now != height {
			height = now
			holder.Refresh()
		}
	}
}

// section puts a heading, with any buttons beside it, over some content.
func section(heading *controls.Text, content fyne.CanvasObject, buttons ...fyne.CanvasObject) *fyne.Container {
	top := controls.Row(nil, heading.Fitted(1), container.New(layout.NewCustomPaddedHBoxLayout(0), buttons...))
	return controls.Inset(container.NewBorder(controls.Tall(28, top), nil, nil, nil, content), 2, 9)
}

func rule() fyne.CanvasObject {
	return controls.Tall(1, controls.NewBackdrop(theme.ColorNameSeparator))
}

func divider() fyne.CanvasObject {
	return controls.Inset(controls.Wide(1, controls.NewBackdrop(theme.ColorNameSeparator)), 4, 4)
}

func tight(objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(layout.NewCustomPaddedHBoxLayout(1), objects...)
}

// chip is a source's number on its colour.
func chip(source int, tapped func()) *controls.Button {
	b := controls.NewButton("", strconv.Itoa(source+1), tapped)
	b.Side, b.Lit, b.Label.Style.Bold = 20, look.Source(source), true
	b.SetOn(true)
	return b
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// parseNumber reads a number as people type it, with a decimal point or comma.
func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	if err != nil || !(value >= 0 && value < 1e15) {
		return 0, fmt.Errorf("%q is not a number of zero or more", text)
	}
	return value, nil
}
