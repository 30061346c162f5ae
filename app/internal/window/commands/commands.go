// Package commands is what the user can do to an open session, as one group of actions for each menu.
package commands

import (
	"fmt"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/session"
)

// Action is short for actions.Action, which most functions here return.
type Action = actions.Action

var separator = actions.Separator

// Desk is what most groups work with: a session, and a way to ask the user.
type Desk struct {
	*session.Session
	Ask *dialogs.Stack
}

// eachSource makes an action for each source, under its name and its number key.
func eachSource(s *session.Session, modifier string, action func(source int) Action) []Action {
	list := make([]Action, len(s.Sketch().Sources))
	for i, source := range s.Sketch().Sources {
		list[i] = action(i)
		list[i].Label, list[i].Key = source.Name, actions.Key(fmt.Sprint(modifier, i+1))
	}
	return list
}

// setting is an action that gives a value to a variable which the session's watchers read.
func setting[T comparable](s *session.Session, label string, variable *T, value T) Action {
	return actions.Choice(label, *variable, value, func(value T) {
		*variable = value
		s.Changed()
	})
}

// toggling is a setting that goes back to another value when it is chosen again.
func toggling[T comparable](s *session.Session, label string, key actions.Key, variable *T, value, otherwise T) Action {
	a := setting(s, label, variable, value)
	if a.Key = key; a.On {
		a.Do = setting(s, label, variable, otherwise).Do
	}
	return a
}

func helped(a Action, help string) Action {
	a.Help = help
	return a
}
