package commands

import (
	"context"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Separate steers the engine.
type Separate Desk

// Menu lists the group.
func (c Separate) Menu() Action {
	return actions.Menu("Engine",
		c.Method(), c.Pause(), c.Restart(), separator, c.Suggest(), c.Question(), c.Refine(), separator, c.LoadTruth(), c.ForgetTruth())
}

// Method lists the methods.
func (c Separate) Method() Action {
	var list []Action
	for _, m := range engine.Methods() {
		list = append(list, actions.Choice(m.Title, c.Engine.Method().Name, m.Name, c.Engine.SetMethod))
	}
	return actions.Menu("Method", list...)
}

// Pause stops or resumes iterating.
func (c Separate) Pause() Action {
	paused := c.Engine.Paused()
	return Action{Label: "Pause the engine", Key: "Ctrl+P", Icon: look.IconPause, On: paused, Do: func() { c.Engine.SetPaused(!paused) }}
}

// Restart starts afresh.
func (c Separate) Restart() Action {
	return Action{Label: "Start afresh", Key: "Ctrl+R", Icon: look.IconRestart, Help: "forgets the fit and keeps the marks", Do: c.Engine.Restart}
}

// Suggest has marks proposed for voice against accompaniment.
func (c Separate) Suggest() Action {
	return Action{
		Label: "Suggest marks for a voice", Key: "Ctrl+G", Icon: look.IconSuggest,
		Help: "proposes editable marks for voice against accompaniment, and keeps yours",
		Do: func() {
			given := c.Sketch()
			var proposed *sketch.Sketch
			c.Ask.Run("Listening for a voice", "Cannot suggest marks", func(ctx context.Context, _ func(float64)) (err error) {
				proposed, err = engine.Suggest(ctx, c.Rec, given)
				return err
			}, func() {
				if c.Do(project.ReplaceSketch("Suggest marks", proposed)) {
					c.Say("Suggested %s; the fainter, the less sure", session.Count(len(proposed.Marks)-len(given.Marks), "mark"))
				}
			})
		},
	}
}

// Question has the engine ask where it matters.
func (c Separate) Question() Action {
	return Action{
		Label: "Ask me", Key: "Q", Icon: look.IconQuestion, Do: c.Engine.Ask,
		On:   c.Engine.Asking() || c.Offer() != nil && c.Offer().Kind == session.EngineQuestion,
		Help: "plays the region where an answer helps most; answer with a number key",
	}
}

// Refine runs complex factorisation on the selection or the view.
func (c Separate) Refine() Action {
	return Action{
		Label: "Refine overlapping notes here", Help: "complex factorisation on the selection's times, or else the view",
		Do: func() { c.Engine.Refine(c.Extent(c.InHand())) },
	}
}

// LoadTruth starts scoring against true sources. A demo has its own.
func (c Separate) LoadTruth() Action {
	load := func(folder string) {
		read := c.Scoring.Loader(folder)
		var truth *session.Truth
		c.Ask.Run("Reading the true sources", "Cannot score", func(ctx context.Context, _ func(float64)) (err error) {
			truth, err = read(ctx)
			return err
		}, func() { c.Scoring.Use(truth) })
	}
	a := Action{Label: "Score against the demo's true sources", Icon: look.IconOpen, Do: func() { load("") }}
	if c.Doc.Demo() == "" {
		a.Label, a.Help = "Score against true sources…", "a folder with a file named after each source"
		a.Do = func() { c.Ask.ChooseFolder("Folder of the true sources", "", load) }
	}
	return a
}

// ForgetTruth stops scoring.
func (c Separate) ForgetTruth() Action {
	return Action{Label: "Stop scoring", Icon: look.IconClose, Disabled: !c.Scoring.Loaded(), Do: func() { c.Scoring.Use(nil) }}
}
