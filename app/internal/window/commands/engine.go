package commands

import (
	"fmt"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/widgets"
)

// Engine steers the engine.
type Engine struct {
	rec        *audio.Recording
	editor     *session.Editor
	selection  *session.Selection
	separation *session.Separation
	proposals  *session.Proposals
	status     *session.Status
	ask        *dialogs.Stack
}

// Items lists the group, for a menu that has more in it.
func (c Engine) Items() []Action {
	return []Action{c.Method(), c.Pause(), c.Recompute(), separator, c.Suggest(), c.SuggestSounds(), c.Question(), c.Refine(), c.Unrefine()}
}

// Method lists the methods.
func (c Engine) Method() Action {
	var list []Action
	current := c.selection.Method()
	for _, m := range engine.Methods() {
		list = append(list, actions.Choice(project.MethodTitle(m), current.Name, m.Name, func(name string) { c.selection.ChangeSettings(project.SetMethod(name)) }))
	}
	return helped(actions.Menu("Method", list...), current.Summary)
}

// Pause stops or resumes iterating.
func (c Engine) Pause() Action {
	paused := c.separation.Paused()
	return Action{Label: "Pause the engine", Key: "Ctrl+P", Icon: look.IconPause, On: paused, Do: func() { c.separation.SetPaused(!paused) }}
}

// Recompute works the result out again.
func (c Engine) Recompute() Action {
	return Action{
		Label: "Compute again", Key: "Ctrl+R", Icon: look.IconRestart, Do: c.separation.Recompute,
		Help: "after an error, to watch the iterations, or for the components of a saved result",
	}
}

// Question has the engine ask where it matters.
func (c Engine) Question() Action {
	return Action{
		Label: "Ask me", Key: "Q", Icon: look.IconQuestion, Do: c.proposals.StartQuestions,
		On:   c.proposals.Questioning(),
		Help: "plays the region where an answer helps most; answer with a number key, press again to skip it, or Escape to stop",
	}
}

// Refine runs complex factorisation on the selection or the view.
func (c Engine) Refine() Action {
	return Action{
		Label: "Refine overlapping notes here", Help: "complex factorisation on the selection's times, or else the view",
		Do: func() { c.selection.ChangeSettings(project.Refine(c.selection.Extent())) },
	}
}

// Unrefine lists the refined ranges, to remove one.
func (c Engine) Unrefine() Action {
	var list []Action
	for _, span := range c.selection.Settings().Refine {
		label := fmt.Sprintf("%s to %s", widgets.FormatTime(span.From, 2), widgets.FormatTime(span.To, 2))
		list = append(list, Action{Label: label, Do: func() { c.selection.ChangeSettings(project.Unrefine(span)) }})
	}
	return helped(actions.Menu("Remove a refined range", list...), "or click its cross under the time ruler")
}
