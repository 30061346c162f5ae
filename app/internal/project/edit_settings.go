package project

import (
	"maps"
	"slices"
	"strings"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Method describes the method that the sheet's Settings name.
func (s Sheet) Method() engine.Method {
	methods := engine.Methods()
	at := slices.IndexFunc(methods, func(m engine.Method) bool { return m.Name == s.Settings.Method })
	return methods[max(at, 0)] // the default is the first
}

// MethodTitle is a method's title, beside the name that the commands know it by.
func MethodTitle(m engine.Method) string { return m.Title + " · " + m.Name }

// SettingTitle is a setting's title, beside its name in the commands unless the title holds that.
func SettingTitle(s engine.Setting) string {
	if strings.Contains(strings.ToLower(s.Title), s.Name) {
		return s.Title
	}
	return s.Title + " · " + s.Name
}

// SettingsOf is how a step is separated.
func (s Sheet) SettingsOf(step int) engine.Settings {
	settings, _ := s.Settings.OfStep(s.Sketch, step) // a document holds only valid sheets
	return settings
}

// ChangeSettings edits a copy of how the sheet is separated. The marks stay.
func ChangeSettings(name string, change func(*engine.Settings)) Edit {
	return Edit{Name: name, apply: func(c *content) error {
		settings := &c.sheet().Settings
		values := map[string]string{}
		maps.Copy(values, settings.Values)
		settings.Values, settings.Refine = values, slices.Clone(settings.Refine)
		change(settings)
		*settings = normalised(*settings)
		return nil
	}}
}

// normalised gives equal settings the same form, so that an edit that changes nothing is seen as such.
func normalised(settings engine.Settings) engine.Settings {
	if len(settings.Values) == 0 {
		settings.Values = nil
	}
	if len(settings.Refine) == 0 {
		settings.Refine = nil
	}
	return settings
}

// forAnyMethod is those of some settings that suit any method, with the default one.
func forAnyMethod(s engine.Settings) engine.Settings {
	return engine.Settings{Window: s.Window, Hop: s.Hop, AnalysisRate: s.AnalysisRate, Seed: s.Seed, Refine: s.Refine}
}

// MarksSetting is the setting that says what a method learns from.
const MarksSetting = "marks"

// SetMethod changes the method. Of the settings it keeps those that suit any, and what the method learns from.
func SetMethod(name string) Edit {
	return Edit{Name: "Method: " + MethodTitle(Sheet{Settings: engine.Settings{Method: name}}.Method()), apply: func(c *content) error {
		s := c.sheet()
		if name != s.Method().Name {
			marks := s.Settings.Values[MarksSetting]
			s.Settings = forAnyMethod(s.Settings)
			s.Settings.Method = name
			if marks != "" && slices.ContainsFunc(s.Method().Settings, func(own engine.Setting) bool { return own.Name == MarksSetting }) {
				s.Settings.Values = map[string]string{MarksSetting: marks}
			}
		}
		return nil
	}}
}

// SetValue changes one of the method's own settings. An empty value is its default.
func SetValue(setting engine.Setting, value string) Edit {
	return ChangeSettings("Change "+SettingTitle(setting), func(settings *engine.Settings) {
		if value == "" {
			delete(settings.Values, setting.Name)
		} else {
			settings.Values[setting.Name] = value
		}
	})
}

// Refine adds a range of time to those that complex factorisation refines, in place of any that it hides.
func Refine(span sketch.Span[sketch.Seconds]) Edit {
	return ChangeSettings("Refine a range", func(s *engine.Settings) {
		hidden := func(old sketch.Span[sketch.Seconds]) bool { return span.From <= old.From && old.To <= span.To }
		s.Refine = append(slices.DeleteFunc(s.Refine, hidden), span)
	})
}

// Unrefine takes a range off the list of refined ones.
func Unrefine(span sketch.Span[sketch.Seconds]) Edit {
	return ChangeSettings("Remove a refined range", func(s *engine.Settings) {
		s.Refine = slices.DeleteFunc(s.Refine, func(old sketch.Span[sketch.Seconds]) bool { return old == span })
	})
}
