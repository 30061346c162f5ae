package panels

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
)

// Start offers the jobs by name. It shows until the user has chosen one, closed it or begun to work.
func Start(notifier *session.Notifier, editor *session.Editor, status *session.Status, c commands.Jobs, repair commands.Repair) fyne.CanvasObject {
	watch, closed := actions.Watch(notifier.Watch), false
	title := controls.NewText("What would you like to do?")
	title.Style.Bold = true
	dismiss := controls.NewIconButton(look.IconClose, "Close this. The Jobs and Repair menus have the same", func() {
		closed = true
		notifier.Changed()
	})
	grid := container.NewGridWithColumns(5)
	for _, job := range c.All() {
		button := controls.NewButton(job.Icon, job.Label, job.Do).WithTip(job.Help)
		button.Label.Width = 20 // so that it gives way in a narrow window
		grid.Add(container.NewVBox(button, controls.Inset(controls.NewNote(job.Help).Fitted(20), 0, 4)))
	}
	faults := container.NewHBox(controls.Inset(controls.NewNote("Or repair, with no drawing:"), 0, 4))
	for _, fault := range repair.Faults() {
		faults.Add(controls.NewButton("", fault.Label, fault.Do).WithTip(dialogs.Sentence(fault.Help)))
	}
	heading := controls.Row(title, controls.Inset(controls.NewNote("Or just draw on the picture.").Fitted(1), 0, 6), dismiss)
	card := controls.NewCard(container.NewBorder(heading, faults, nil, nil, grid))
	watch(func() {
		names, _ := editor.History()
		untouched := project.IsBlank(editor.Sketch()) && len(names) == 0 && editor.Sheet().Settings.Method == ""
		controls.SetShown(card, untouched && !closed && status.Guide().Text == "")
	})
	return card
}

// Guide says the next thing to do in the job that was chosen, until it is closed.
func Guide(watch actions.Watch, status *session.Status) fyne.CanvasObject {
	text := controls.NewParagraph("")
	text.Colour = theme.ColorNameForeground
	dismiss := controls.NewIconButton(look.IconClose, "Close this advice", func() { status.SetGuide() })
	offer := controls.NewButton("", "", func() { status.Guide().Take() })
	offered := controls.Inset(offer, 4, 4)
	guide := container.NewStack(controls.NewBackdrop(highlight(true)), section(controls.NewHeading("Next"), container.NewVBox(text, offered), dismiss))
	watch(func() {
		next := status.Guide()
		text.Set(next.Text)
		offer.Label.Set(next.Offer)
		controls.SetShown(offered, next.Offer != "")
		controls.SetShown(guide, next.Text != "")
	})
	return guide
}
