// Package commands is what the user can do to an open session, as one group of actions for each menu.
// A group holds only the parts of the session that it works on.
package commands

import (
	"fmt"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/tools"
	"stemsketch/app/internal/window/views"
)

// Action is short for actions.Action, which most functions here return.
type Action = actions.Action

var separator = actions.Separator

// Groups is every group of commands for one session.
type Groups struct {
	Files      Files
	Edit       Edit
	View       View
	Tools      Tools
	Removal    Removal
	Play       Play
	Sources    Sources
	Examples   Examples
	Components Components
	Sketches   Sketches
	Engine     Engine
	Settings   Settings
	Scores     Scores
	Jobs       Jobs
	Steps      Steps
	Repair     Repair
}

// Opening is the commands that put another document in the session's place.
type Opening struct {
	Stems       func()
	Microphones func() // opens the recording's file or files again, each as one microphone
}

// New makes the groups. They change the toolbox, the display and the formats in place.
func New(s *session.Session, ask *dialogs.Stack, toolbox *tools.Toolbox, display *views.Display, formats *Formats, opening Opening) Groups {
	channels, changed := s.Rec.Channels(), s.Notifier.Changed
	steps := Steps{editor: s.Editor, selection: s.Selection, large: s.LargeView, status: s.Status, camera: s.Camera, ask: ask}
	files := Files{doc: s.Doc, editor: s.Editor, selection: s.Selection, separation: s.Separation, status: s.Status, ask: ask, formats: formats}
	files.session, files.lastReach = s, new(reach)
	examples := Examples{doc: s.Doc, editor: s.Editor, selection: s.Selection, monitor: s.Monitor, ask: ask}
	g := Groups{
		Files:    files,
		Steps:    steps,
		Examples: examples,
		Edit: Edit{
			editor: s.Editor, selection: s.Selection, notes: s.Notes, proposals: s.Proposals, advice: s.Advice,
			camera: s.Camera, ask: ask, changed: changed, channels: channels,
		},
		View:    View{display: display, camera: s.Camera, selection: s.Selection, large: s.LargeView, monitor: s.Monitor, changed: changed, channels: channels},
		Tools:   Tools{toolbox: toolbox, changed: changed, channels: channels},
		Removal: Removal{editor: s.Editor, selection: s.Selection},
		Play:    Play{monitor: s.Monitor, selection: s.Selection, camera: s.Camera},
		Sources: Sources{
			editor: s.Editor, selection: s.Selection, proposals: s.Proposals, monitor: s.Monitor, ask: ask, examples: examples, files: files, steps: steps,
			session: s,
		},
		Components: Components{editor: s.Editor, separation: s.Separation, monitor: s.Monitor, jobs: s.Jobs},
		Sketches:   Sketches{editor: s.Editor, status: s.Status, ask: ask},
		Engine: Engine{
			rec: s.Rec, editor: s.Editor, selection: s.Selection, separation: s.Separation, proposals: s.Proposals, status: s.Status, ask: ask,
		},
		Settings: Settings{selection: s.Selection, ask: ask, changed: changed},
		Scores:   Scores{scoring: s.Scoring, ask: ask, demo: s.Doc.Demo() != ""},
	}
	g.Repair = Repair{editor: s.Editor, selection: s.Selection, separation: s.Separation, large: s.LargeView, status: s.Status, display: display}
	if channels == 1 || s.Rec.Stems() != nil {
		g.Repair.openMicrophones = opening.Microphones
	}
	g.Jobs = Jobs{session: s, toolbox: toolbox, engine: g.Engine, repair: g.Repair, sources: g.Sources, openStems: opening.Stems}
	return g
}

// eachSource makes an action for each output, under its name and, up to 9, its number key.
func eachSource(editor *session.Editor, modifier string, action func(source int) Action) (list []Action) {
	for i, source := range editor.Legend().Outputs {
		a := action(source)
		a.Label = editor.Sketch().Sources[source].Name
		if i < 9 {
			a.Key = actions.Key(fmt.Sprint(modifier, i+1))
		}
		list = append(list, a)
	}
	return list
}

// setting is an action that gives a value to a variable, and then calls changed.
func setting[T comparable](changed func(), label string, variable *T, value T) Action {
	return actions.Choice(label, *variable, value, func(value T) {
		*variable = value
		changed()
	})
}

// toggling is a setting that goes back to another value when it is chosen again.
func toggling[T comparable](changed func(), label string, key actions.Key, variable *T, value, otherwise T) Action {
	a := setting(changed, label, variable, value)
	a.Key = key
	if a.On {
		a.Do = setting(changed, label, variable, otherwise).Do
	}
	return a
}

func helped(a Action, help string) Action {
	a.Help = help
	return a
}
