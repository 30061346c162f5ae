package panels

import (
	"fyne.io/fyne/v2"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// RemovalOptions is the controls of the Remove tool. Its fader sets the marks that there are, and amount for the next.
func RemovalOptions(watch actions.Watch, amount *float64, c commands.Removal, edit commands.Edit, play commands.Play, files commands.Files) fyne.CanvasObject {
	fader := newAmount()
	fader.Least.Width = 140
	fader.Tip += ". It sets the selected boxes, or all if none is selected"
	fader.OnChanged = c.SlideAmount
	fader.OnSettled = func(value float64) {
		*amount = value
		c.SetAmount(value)
	}
	watch(func() {
		if current, ok := c.Amount(); ok {
			*amount = current // so that the next box takes what the fader shows
		}
		fader.Set(*amount)
	})
	hear := func() actions.Action {
		a := play.Hear(session.HearRemoved)
		a.Icon = look.IconListen
		return a
	}
	return tight(labelled("Amount", fader),
		labelled("", watch.Button("Hear removed", hear)),
		labelled("", watch.Button("Find similar", edit.FindSimilar)),
		labelled("", watch.Button("Save back", files.SaveBack)))
}

// newAmount makes the fader for the part of a sound that a mark or a repair takes.
func newAmount() *controls.Fader {
	fader := controls.NewFader(0.05, 1, 0.05, 1, percent)
	fader.Tip = "How much of the sound is taken: 50% lowers it by 6 dB, 75% by 12 dB and 90% by 20 dB"
	return fader
}
