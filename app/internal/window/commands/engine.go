package commands

import (
	"context"
	"fmt"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/session"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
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
	return []Action{c.Method(), c.Pause(), c.Restart(), separator, c.Suggest(), c.SuggestSounds(), c.Question(), c.Refine(), c.Unrefine()}
}

// Method lists the methods.
func (c Engine) Method() Action {
	var list []Action
	current := c.editor.Sheet().Method()
	for _, m := range engine.Methods() {
		list = append(list, actions.Choice(m.Title, current.Name, m.Name, func(name string) { c.editor.Do(project.SetMethod(name)) }))
	}
	return helped(actions.Menu("Method", list...), current.Summary)
}

// Pause stops or resumes iterating.
func (c Engine) Pause() Action {
	paused := c.separation.Paused()
	return Action{Label: "Pause the engine", Key: "Ctrl+P", Icon: look.IconPause, On: paused, Do: func() { c.separation.SetPaused(!paused) }}
}

// Restart starts afresh.
func (c Engine) Restart() Action {
	return Action{Label: "Start afresh", Key: "Ctrl+R", Icon: look.IconRestart, Help: "forgets the fit and keeps the marks", Do: c.separation.Restart}
}

// Suggest has marks proposed for voice against accompaniment.
func (c Engine) Suggest() Action {
	return Action{
		Label: "Suggest marks for a voice", Key: "Ctrl+G", Icon: look.IconSuggest,
		Help: "proposes editable marks for voice against accompaniment, and keeps your marks and sources",
		Do:   func() { c.suggest("Listening for a voice", engine.SuggestFor) },
	}
}

// SuggestSounds lists other sounds that marks can be proposed for.
func (c Engine) SuggestSounds() Action {
	action := func(label string, sounds ...string) Action {
		return Action{Label: label, Do: func() {
			c.suggest("Listening", func(ctx context.Context, rec *audio.Recording, given *sketch.Sketch) (*sketch.Sketch, error) {
				return engine.SuggestSounds(ctx, rec, given, sounds...)
			})
		}}
	}
	list := []Action{action("Voice, drums, bass and other", "voice", "drums", "bass"), separator}
	for _, sound := range engine.Sounds() {
		list = append(list, action(dialogs.Sentence(sound+" against the rest"), sound))
	}
	return actions.Menu("Suggest marks for", list...)
}

func (c Engine) suggest(title string, propose func(context.Context, *audio.Recording, *sketch.Sketch) (*sketch.Sketch, error)) {
	given := c.editor.Sketch()
	kept := given
	if project.IsBlank(given) { // whose sources may as well be named after what is found
		kept = nil
	}
	var proposed *sketch.Sketch
	c.ask.Run(title, "Cannot suggest marks", func(ctx context.Context, _ func(float64)) (err error) {
		proposed, err = propose(ctx, c.rec, kept)
		return err
	}, func() {
		if c.editor.Do(project.ReplaceSketch("Suggest marks", proposed)) {
			c.status.Say("Suggested %s; the fainter, the less sure", session.Count(len(proposed.Marks)-len(given.Marks), "mark"))
		}
	})
}

// Question has the engine ask where it matters.
func (c Engine) Question() Action {
	return Action{
		Label: "Ask me", Key: "Q", Icon: look.IconQuestion, Do: c.proposals.StartQuestions,
		On:   c.proposals.Questioning(),
		Help: "plays the region where an answer helps most; answer with a number key",
	}
}

// Refine runs complex factorisation on the selection or the view.
func (c Engine) Refine() Action {
	return Action{
		Label: "Refine overlapping notes here", Help: "complex factorisation on the selection's times, or else the view",
		Do: func() { c.editor.Do(project.Refine(c.selection.Extent())) },
	}
}

// Unrefine lists the refined ranges, to remove one.
func (c Engine) Unrefine() Action {
	var list []Action
	for _, span := range c.editor.Sheet().Settings.Refine {
		label := fmt.Sprintf("%s to %s", widgets.FormatTime(span.From, 2), widgets.FormatTime(span.To, 2))
		list = append(list, Action{Label: label, Do: func() { c.editor.Do(project.Unrefine(span)) }})
	}
	return helped(actions.Menu("Remove a refined range", list...), "or click its cross under the time ruler")
}
