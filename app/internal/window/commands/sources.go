package commands

import (
	"context"
	"errors"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine/sketch"
)

// Sources adds, names and mixes the sources.
type Sources struct {
	editor    *session.Editor
	selection *session.Selection
	proposals *session.Proposals
	monitor   *session.Monitor
	ask       *dialogs.Stack
	examples  Examples
	files     Files
	steps     Steps
	session   *session.Session // for the result and the status
}

// Menu lists the group.
func (c Sources) Menu() Action {
	return actions.Menu("Sources", slices.Concat(eachSource(c.editor, "", c.pickOrAnswer), []Action{separator, c.Add()}, c.On(c.selection.Source()),
		[]Action{separator, c.WholeTurns(), c.steps.Menu()})...)
}

func (c Sources) pickOrAnswer(source int) Action {
	if proposal := c.proposals.Current(); proposal != nil {
		return Action{Help: "gives the outlined region to this source", Disabled: len(proposal.Chosen()) == 0, Do: func() { c.proposals.Accept(source) }}
	}
	return helped(actions.Choice("", c.selection.Source(), source, c.selection.PickSource), "draw for this source, or give it an outlined box")
}

// On is what can be done to one source.
func (c Sources) On(source int) []Action {
	sk := c.editor.Sketch()
	hints, needed := sk.Sources[source], len(sk.Sources) <= sketch.MinSources || project.IsOnlyUnconfined(sk, source) || sk.Sources[source].Stem != ""
	if hints.Fault != "" {
		return slices.Concat([]Action{c.Rename(source), c.Solo(source), c.Mute(source), separator}, c.steps.On(hints.Step))
	}
	return []Action{
		c.steps.Split(source), c.steps.Lock(source), separator,
		c.Rename(source),
		{Label: "Delete source", Disabled: needed, Do: func() { c.editor.Do(project.RemoveSource(source)) }},
		separator, c.Solo(source), c.Mute(source), c.Confine(source), separator,
		actions.Menu("Example and sample", append(c.examples.Items(source), c.files.SaveSpectra(source))...),
		c.ForgetPan(source),
		{Label: "Forget its notes", Disabled: len(hints.Notes) == 0, Do: func() {
			c.editor.Do(project.ChangeSource("Forget notes", source, func(s *sketch.Source) { s.Notes = nil }))
		}},
	}
}

// Add gives the current source's step another source, and picks it.
func (c Sources) Add() Action {
	step := c.selection.Step()
	return Action{
		Label: "Add a source", Key: "Ctrl+T", Icon: look.IconAdd, Disabled: !project.HasRoomIn(c.editor.Sketch(), step),
		Help: "beside the current one. It takes nothing until it has a mark",
		Do: func() {
			if c.editor.Do(project.AddSource(step, "")) {
				c.selection.PickSource(slices.Max(c.editor.Sketch().SourcesOf(step)))
			}
		},
	}
}

// Rename asks for a source's name.
func (c Sources) Rename(source int) Action {
	return Action{Label: "Rename source…", Key: "F2", Do: func() {
		c.ask.Prompt("Name of the source", c.editor.Sketch().Sources[source].Name, func(name string) error {
			return c.editor.Try(project.RenameSource(source, name))
		})
	}}
}

// Solo hears a source without those that are not soloed.
func (c Sources) Solo(source int) Action {
	return Action{Label: "Solo", Key: "S", On: c.editor.Sheet().Mix[source].Solo, Do: func() { c.mix(project.ToggleSolo(source)) }}
}

// Mute silences a source.
func (c Sources) Mute(source int) Action {
	return Action{Label: "Mute", Key: "M", On: c.editor.Sheet().Mix[source].Mute, Do: func() { c.mix(project.ToggleMute(source)) }}
}

// Confine keeps a source inside its own marks, or releases it.
func (c Sources) Confine(source int) Action {
	sk := c.editor.Sketch()
	confined := sk.Sources[source].Confined
	a := Action{
		Label: "Only inside its marks", Key: "Shift+C", Icon: look.IconConfined, On: confined, Disabled: project.IsOnlyUnconfined(sk, source) || sk.Sources[source].Stem != "" || sk.Sources[source].Fault != "",
		Help: "it sounds inside its marks, among other sounds, and nowhere else (\"confined\" in a sketch file)",
		Do:   func() { c.editor.Do(project.SetConfined(source, !confined)) },
	}
	if project.IsOnlyUnconfined(sk, source) {
		a.Help = "one source must hold the sound outside the marks"
	}
	return a
}

// WholeTurns gives each stretch in which one talker speaks alone wholly to that talker.
func (c Sources) WholeTurns() Action {
	s, talkers := c.session, session.Talkers(c.editor.Sketch(), c.selection.Source())
	a := Action{Label: wholeTurnsLabel, Disabled: len(talkers) < 2, Help: "where one source sounds alone, the others fall silent; overlaps stay separated"}
	a.Do = func() {
		var edit project.Edit
		var turns int
		await := s.Separation.Awaiter()
		c.ask.Run("Finding the turns", "Cannot find the turns", func(ctx context.Context, progress func(float64)) error {
			result, err := await(ctx)
			if err == nil {
				edit, turns, err = session.WholeTurns(ctx, s.Rec, result, talkers, progress)
			}
			return err
		}, func() {
			if turns == 0 {
				s.Status.Warn(errors.New("no source sounds alone for half a second, so nothing has changed; mark more of each"))
			} else if c.editor.Do(edit) {
				s.Status.Say("Gave %s wholly to their talkers. Where several speak at once, they stay separated", session.Count(turns, "turn"))
			}
		})
	}
	return a
}

const wholeTurnsLabel = "One talker at a time"

// SlideGain lets a gain be heard while its fader moves.
func (c Sources) SlideGain(source int, dB float64) {
	c.editor.Preview(project.SetGain(source, dB))
	c.monitor.Hear(session.HearAfter)
}

// SetGain ends SlideGain with one edit.
func (c Sources) SetGain(source int, dB float64) { c.mix(project.SetGain(source, dB)) }

// mix changes the blend, and makes sure that the blend is what is heard.
func (c Sources) mix(edit project.Edit) {
	c.editor.Do(edit)
	c.monitor.Hear(session.HearAfter)
}

// SetPan says where between left and right a source is, or that it is not known if pan is nil.
func (c Sources) SetPan(source int, pan *sketch.Span[float64]) {
	c.editor.Do(project.ChangeSource("Place "+c.editor.Sketch().Sources[source].Name, source, func(s *sketch.Source) { s.Pan = pan }))
}

// ForgetPan takes back SetPan.
func (c Sources) ForgetPan(source int) Action {
	return Action{Label: "Forget its stereo position", Disabled: c.editor.Sketch().Sources[source].Pan == nil, Do: func() { c.SetPan(source, nil) }}
}
