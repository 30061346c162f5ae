package panels

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// ProposalBar asks whose the outlined marks are. It takes the place of the tool's options while there is a proposal.
func ProposalBar(watch actions.Watch, editor *session.Editor, proposals *session.Proposals, edit commands.Edit, play commands.Play) fyne.CanvasObject {
	question, hint := controls.NewText(""), controls.NewNote("").Fitted(1)
	question.Style.Bold = true
	answers := tight()
	eachSource(watch, editor, func(_ actions.Watch, source int) {
		b := controls.NewButton("", "", func() { proposals.Accept(source) })
		b.SetOn(true)
		answers.Add(b)
		watch(func() {
			sources, legend := editor.Sketch().Sources, editor.Legend()
			controls.SetShown(b, legend.Number(source) > 0 && !legend.Locked(source))
			if b.Visible() {
				b.Tip = "Give it to " + controls.Shortened(sources[source].Name, 80)
				b.Label.Set(fmt.Sprint(legend.Number(source), " ", controls.Shortened(sources[source].Name, max(64/len(legend.Outputs)-4, 1))))
				b.SetLit(legend.Colour(source))
			}
		})
	})
	accept := controls.NewButton("", "", func() { proposals.Accept(proposals.Current().Marks[0].Source) })
	accept.SetOn(true)
	several := tight(
		watch.IconButton(edit.PreviousSimilar), watch.IconButton(edit.NextSimilar),
		controls.NewButton("", "Find more", proposals.FindMore).WithTip("Also offer events that are less alike"),
		controls.NewButton("", "All", func() { proposals.ChooseAll(true) }),
		controls.NewButton("", "None", func() { proposals.ChooseAll(false) }), accept)
	skip := controls.NewButton("", "Both, or not sure: skip", proposals.StartQuestions)
	skip.Tip = "Marks nothing, and never asks about this place again (Q)"
	bar := controls.Row(question, controls.Inset(hint, 0, 4), tight(
		watch.IconButton(play.Audition), answers, skip, several,
		controls.NewIconButton(look.IconClose, "Dismiss (Escape)", proposals.Dismiss)))
	whole := container.NewStack(controls.NewBackdrop(highlight(true)), controls.Inset(bar, 3, 8))
	var shown *session.Proposal
	watch(func() {
		proposal := proposals.Current()
		controls.SetShown(whole, proposal != nil)
		if proposal == nil {
			return
		}
		chosen := len(proposal.Chosen())
		accept.Label.Set(fmt.Sprint("Accept ", chosen))
		accept.SetEnabled(chosen > 0)
		if proposal != shown {
			shown = proposal
			controls.SetShown(answers, !proposal.Several())
			controls.SetShown(several, proposal.Several())
			controls.SetShown(skip, proposal.Kind == session.EngineQuestion)
			asked, how := wordsFor(proposal)
			question.Set(asked)
			hint.Set(how)
			bar.Refresh()
		}
	})
	return whole
}

func wordsFor(proposal *session.Proposal) (question, hint string) {
	switch proposal.Kind {
	case session.Occurrences:
		if len(proposal.Chosen()) == 0 {
			return "Found " + session.Count(len(proposal.Marks), "doubtful event"), "click one to hear it and take it in"
		}
		return "Found " + session.Count(len(proposal.Marks), "similar event"), "click one to leave it out or take it in"
	case session.EngineQuestion:
		return "Whose is this?", "Return plays it again; a number key answers"
	default:
		return "Whose is this?", "Return plays it again; a number key answers"
	}
}
