package views

import (
	"fmt"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine/sketch"
)

// newHints makes the card that teaches the loop. The pointer goes through it.
func newHints() *fyne.Container {
	steps := container.NewVBox()
	for i, step := range [][2]string{
		{"Mark", "Press 1 and drag a box over one sound. Press 2 and box the other."},
		{"Listen", "Space plays. S plays the current source alone."},
		{"Correct", "Mark what is still wrong, hear it go, and export with Ctrl+E."},
	} {
		title := controls.NewText(fmt.Sprintf("%d  %s", i+1, step[0])).Fitted(76)
		title.Style.Bold, title.Colour = true, theme.ColorNameHyperlink
		steps.Add(container.NewHBox(title, controls.NewText(step[1])))
	}
	return controls.NewCard(controls.Inset(steps, 4, 4))
}

// needsHints is true while the user has told the engine nothing.
func needsHints(s *session.Session) bool {
	told := slices.ContainsFunc(s.Editor.Sketch().Sources, func(source sketch.Source) bool {
		return source.Example != "" || source.Sample != "" || source.Pan != nil || len(source.Notes) > 0
	})
	return len(s.Editor.Sketch().Marks) == 0 && !told && s.Proposals.Current() == nil && s.Editor.Sheet().Settings.Method == ""
}
