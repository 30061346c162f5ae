package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

const suggestion = "Suggest marks" // in the history

// proposer gives a sketch, which may be nil, with more marks.
type proposer func(context.Context, *audio.Recording, *sketch.Sketch) (*sketch.Sketch, error)

// Suggest has marks proposed for voice against accompaniment.
func (c Engine) Suggest() Action {
	return Action{
		Label: "Suggest marks", Key: "Ctrl+G", Icon: look.IconSuggest,
		Help: "proposes editable marks for a singing voice and its accompaniment, and keeps your marks and sources",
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
	titles := map[string]string{"voice": "A singing voice and its accompaniment", "speech": "Speech and noise"}
	for _, sound := range engine.Sounds() {
		list = append(list, action(cmp.Or(titles[sound], dialogs.Sentence(sound+" and other")), sound))
	}
	return actions.Menu("Suggest marks for", list...)
}

// suggest proposes marks for the current source's step. Where that step has no fit to add to, as with opened stems
// or with only removals, they are for a new step that splits the source.
func (c Engine) suggest(title string, propose proposer) {
	whole, source := c.editor.Sketch(), c.freeSource()
	step := whole.Sources[source].Step
	if whole.Sources[source].Stem != "" || project.IsOnlyUnconfined(whole, source) {
		c.propose(title, propose, nil, soundOf(source), func(part *sketch.Sketch) {
			c.takeSuggestion(project.SplitInto(suggestion, source, part), len(part.Marks))
		})
		return
	}
	given := whole.Part(step)
	kept := given
	if project.IsBlank(whole) || step > 0 && len(given.Marks) == 0 && len(given.Sources) == 2 && !isNamed(whole, step) {
		kept = nil // its sources may as well be named after what is found
	}
	c.propose(title, propose, kept, inputOf(step), func(proposed *sketch.Sketch) {
		here := func() {
			c.takeSuggestion(project.ReplacePart(suggestion, step, proposed), len(proposed.Marks)-len(given.Marks))
		}
		if step > 0 || !project.MayCoverNewSources(given, proposed) {
			here()
			return
		}
		afresh := func() {
			c.propose(title, propose, nil, nil, func(fresh *sketch.Sketch) { c.takeSuggestion(project.NewSheetOf(suggestion, fresh), len(fresh.Marks)) })
		}
		c.ask.Ask("Suggest in a new sketch?",
			"The marks so far may cover sound that belongs to the new sources, which would then get little of it. A new sketch starts without them, and this one is kept.",
			dialogs.Answer{Label: "New sketch", Do: afresh}, dialogs.Answer{Label: "Add to this one", Do: here}, dialogs.Cancel)
	})
}

// isNamed reports whether the sources of a later step have other names than Split gave them.
func isNamed(sk *sketch.Sketch, step int) bool {
	stem := session.InputNames(sk, step) + " "
	return slices.ContainsFunc(sk.SourcesOf(step), func(g int) bool { return !strings.HasPrefix(sk.Sources[g].Name, stem) })
}

// freeSource is the current source or, if that is confined, the last output that is not.
func (c Engine) freeSource() int {
	sources, source := c.editor.Sketch().Sources, c.selection.Source()
	for _, g := range slices.Backward(c.editor.Legend().Outputs) {
		if sources[source].Confined {
			source = g
		}
	}
	return source
}

// sound picks from the settled result what marks are proposed on. The nil sound is the recording.
type sound func(*engine.Snapshot) *audio.Recording

func soundOf(source int) sound {
	return func(result *engine.Snapshot) *audio.Recording { return result.Source(source) }
}

func inputOf(step int) sound {
	if step == 0 {
		return nil
	}
	return func(result *engine.Snapshot) *audio.Recording { return result.Input(step) }
}

func (c Engine) propose(title string, propose proposer, given *sketch.Sketch, on sound, then func(*sketch.Sketch)) {
	var proposed *sketch.Sketch
	var await func(context.Context) (*engine.Snapshot, error)
	if on != nil {
		await = c.separation.Awaiter()
	}
	c.ask.Run(title, "Cannot suggest marks", func(ctx context.Context, _ func(float64)) (err error) {
		rec := c.rec
		if on != nil {
			result, err := await(ctx)
			if err != nil {
				return err
			}
			rec = on(result)
		}
		proposed, err = propose(ctx, rec, given)
		return err
	}, func() { then(proposed) })
}

func (c Engine) takeSuggestion(edit project.Edit, marks int) {
	if marks == 0 {
		c.status.Warn(errors.New("nothing unmarked is clear enough to suggest; draw a mark, or try Ask me"))
	} else if c.editor.Do(edit) {
		c.status.Say("Suggested %s; the fainter, the less sure", session.Count(marks, "mark"))
	}
}
