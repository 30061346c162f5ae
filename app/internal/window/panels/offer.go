package panels

import (
	"fmt"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine/sketch"
)

// newOfferBar asks whose the outlined marks are.
func newOfferBar(desk commands.Desk) *fyne.Container {
	question, hint := controls.NewText(""), controls.NewNote("").Fitted(1)
	question.Style.Bold = true
	answers := tight()
	for source := range sketch.MaxSources {
		b := controls.NewButton("", "", func() { desk.Answer(source) })
		b.Lit = look.Source(source)
		b.SetOn(true)
		answers.Add(b)
		desk.Watch(func() {
			sources := desk.Sketch().Sources
			if controls.SetShown(b, source < len(sources)); b.Visible() {
				b.Tip = "Give it to " + controls.Shortened(sources[source].Name, 80)
				b.Label.Set(fmt.Sprint(source+1, " ", controls.Shortened(sources[source].Name, 36/len(sources))))
			}
		})
	}
	accept := controls.NewButton("", "", func() { desk.Answer(desk.Offer().Marks[0].Source) })
	accept.SetOn(true)
	several := tight(
		controls.NewButton("", "All", func() { desk.ChooseAllOffered(true) }),
		controls.NewButton("", "None", func() { desk.ChooseAllOffered(false) }), accept)
	bar := controls.Row(question, controls.Inset(hint, 0, 4), tight(
		actions.Watch(desk.Watch).IconButton(commands.Play(desk).Audition), answers, several,
		controls.NewIconButton(look.IconClose, "Dismiss (Escape)", desk.Dismiss)))
	shown := -1
	desk.Watch(func() {
		offer := desk.Offer()
		if offer == nil || shown == desk.Revision() {
			return
		}
		shown = desk.Revision()
		controls.SetShown(answers, !offer.Several())
		controls.SetShown(several, offer.Several())
		accept.Label.Set(fmt.Sprint("Accept ", len(offer.Chosen())))
		accept.SetEnabled(len(offer.Chosen()) > 0)
		question.Set(map[bool]string{false: "Whose is this?", true: "Found " + session.Count(len(offer.Marks), "similar event")}[offer.Several()])
		hint.Set([...]string{
			session.OwnQuestion:    "Return plays it again; a number key answers",
			session.EngineQuestion: "Return plays it again; a number key answers and brings the next",
			session.Occurrences:    "click one to leave it out or take it in",
		}[offer.Kind])
		bar.Refresh()
	})
	return bar
}
