package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// newWelcome invites the user to open a file or try a demo.
func newWelcome(d *documents) fyne.CanvasObject {
	icon := canvas.NewImageFromResource(fyne.CurrentApp().Icon())
	icon.FillMode = canvas.ImageFillContain
	icon.SetMinSize(fyne.NewSquareSize(72))
	title, motto := controls.NewText(name), controls.NewText("Pull a recording apart by drawing on it.")
	title.SizeName, title.Style.Bold, motto.Colour = theme.SizeNameHeadingText, true, look.Muted
	open := controls.NewButton("", "Open a recording…", d.openAction().Do).WithTip("Open (" + controls.Ctrl() + "+O)")
	open.SetOn(true)
	stems := controls.NewButton("", "Open stems…", d.openStemsAction().Do).WithTip(d.openStemsAction().Help)
	microphones := controls.NewButton("", d.openMicrophonesAction().Label, d.openMicrophonesAction().Do).WithTip(d.openMicrophonesAction().Help)
	try := controls.NewButton("", "Try the demo", d.demos()[0].Do)
	drop := controls.NewNote("or drop them here: WAV, AIFF, FLAC, Ogg Vorbis, MP3, a folder of stems, or a project")
	drop.Align = fyne.TextAlignCenter

	lists := container.NewGridWithColumns(2, shortcuts("Demos", look.IconPlay, d.demos()))
	if recent := d.recent(); len(recent) > 0 {
		lists.Add(shortcuts("Recent", look.IconFile, recent[:min(len(recent), 6)]))
	}
	return container.NewCenter(controls.Wide(620, container.NewVBox(
		container.NewHBox(icon, controls.Inset(container.NewVBox(title, motto), 6, 12)),
		controls.Inset(controls.Tall(40, container.NewGridWithColumns(4, open, stems, microphones, try)), 10, 0),
		drop, controls.Inset(lists, 18, 0))))
}

func shortcuts(heading string, icon look.Icon, list []actions.Action) fyne.CanvasObject {
	column := container.NewVBox(controls.Inset(controls.NewHeading(heading), 2, 6))
	for _, a := range list {
		row := controls.NewListButton(a.Label, a.Do).WithTip(a.Help)
		row.SetIcon(icon)
		column.Add(row)
	}
	return column
}
