package commands

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/engine"
)

// Settings tunes the method of the current source's step.
type Settings struct {
	selection *session.Selection
	ask       *dialogs.Stack
	changed   func()
}

// SetNumber gives a whole number that the user typed to set. No text is 0, which means the default.
func (c Settings) SetNumber(title, text string, set func(settings *engine.Settings, value float64)) {
	value, err := parseNumber(cmp.Or(strings.TrimSpace(text), "0"))
	if c.ask.Failed("Cannot change the setting", err) {
		c.changed() // the field goes back to what it was
		return
	}
	c.selection.ChangeSettings(project.ChangeSettings("Change "+strings.ToLower(title), func(s *engine.Settings) { set(s, math.Round(value)) }))
}

// SetValue changes one of a method's own settings, unless another method has been chosen meanwhile.
func (c Settings) SetValue(method string, setting engine.Setting, text string) {
	if c.selection.Method().Name == method {
		c.selection.ChangeSettings(project.SetValue(setting, strings.TrimSpace(text)))
	}
}

// Choices lists the values of one of a method's own settings.
func (c Settings) Choices(method string, setting engine.Setting) Action {
	menu := Action{Label: setting.Title, Help: setting.Help}
	current := cmp.Or(c.selection.Settings().Values[setting.Name], setting.Default)
	for _, choice := range setting.Choices {
		menu.Items = append(menu.Items, actions.Choice(choice, current, choice, func(choice string) { c.SetValue(method, setting, choice) }))
	}
	return menu
}

// Completed has the method learn from the marks as the learned model completes them.
func (c Settings) Completed() Action {
	return c.marks("Completed", "completed", "the learned model carries your marks to the whole recording, and the method learns from that")
}

// AsDrawn has the method learn from the marks alone.
func (c Settings) AsDrawn() Action {
	return c.marks("As drawn", "drawn", "the method learns from your marks alone, as in the papers")
}

// marks is disabled for a method that lacks the setting.
func (c Settings) marks(label, value, help string) Action {
	method := c.selection.Method()
	at := slices.IndexFunc(method.Settings, func(s engine.Setting) bool { return s.Name == project.MarksSetting })
	if at < 0 {
		return Action{Label: label, Disabled: true}
	}
	current := cmp.Or(c.selection.Settings().Values[project.MarksSetting], method.Settings[at].Default)
	return helped(actions.Choice(label, current, value, func(value string) { c.SetValue(method.Name, method.Settings[at], value) }), help)
}
