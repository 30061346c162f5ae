package panels

import (
	"fmt"
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/engine"
)

// settingsForm has a line for each setting of the method in use.
type settingsForm struct {
	selection  *session.Selection
	separation *session.Separation
	commands   commands.Settings
	rate       int

	form   controls.Form
	method string
	syncs  []func()
}

// Settings is the form of the method's settings, which unfolds. rate is the recording's.
func Settings(notifier *session.Notifier, selection *session.Selection, separation *session.Separation, c commands.Settings, rate int) fyne.CanvasObject {
	s := &settingsForm{selection: selection, separation: separation, commands: c, rate: rate, form: controls.NewForm()}
	fold := newFold("Settings", s.form.Container, notifier)
	notifier.Watch(s.sync)
	watch := actions.Watch(notifier.Watch)
	marks := controls.Row(controls.Inset(controls.NewNote("Marks"), 0, 4),
		container.NewGridWithColumns(2, watch.Button("Completed", c.Completed), watch.Button("As drawn", c.AsDrawn)), nil)
	about := controls.NewParagraph("")
	watch(func() {
		controls.SetShown(marks, !c.Completed().Disabled)
		about.Set(aboutMethod(selection.Method(), c.Completed().On))
	})
	return container.NewVBox(marks, about, fold.button, s.form.Container)
}

// aboutMethod explains what could mislead in a method's result or picture.
func aboutMethod(method engine.Method, completed bool) (text string) {
	if completed {
		text = "A learned model completes your marks first, so methods differ little. As drawn runs the method alone, as it was published. "
	}
	if method.UsesNotes {
		text += "The lines on the picture are the notes that it follows."
	}
	return text
}

func (s *settingsForm) sync() {
	if !s.form.Visible() {
		return
	}
	if method := s.selection.Method(); method.Name != s.method {
		s.method, s.syncs, s.form.Objects = method.Name, nil, nil
		s.build(method)
		s.form.Refresh()
	}
	for _, sync := range s.syncs {
		sync()
	}
}

func (s *settingsForm) build(method engine.Method) {
	fixed := func(n int) func() string { return func() string { return strconv.Itoa(n) } }
	inUse := func(of func(*engine.Snapshot) int) func() string {
		return func() string {
			if snapshot := s.separation.Snapshot(); snapshot.HasEstimate() {
				return strconv.Itoa(of(snapshot))
			}
			return ""
		}
	}
	if method.Components > 0 {
		count(s, "Components", "for each source", fixed(method.Components), func(e *engine.Settings) *int { return &e.Components })
	}
	for _, setting := range method.Settings {
		if setting.Name == project.MarksSetting {
			continue
		}
		// Refined ranges take the place of this setting, but an old project may still have it.
		if setting.Name != project.RangeSetting || s.selection.Settings().Values[setting.Name] != "" {
			s.declared(setting)
		}
	}
	count(s, "Window", "samples", inUse(func(r *engine.Snapshot) int { return r.Grid.Window }), func(e *engine.Settings) *int { return &e.Window })
	count(s, "Hop", "samples", inUse(func(r *engine.Snapshot) int { return r.Grid.Hop }), func(e *engine.Settings) *int { return &e.Hop })
	count(s, "Analysis rate", "hertz; only sound below half of it is modelled", fixed(s.rate), func(e *engine.Settings) *int { return &e.AnalysisRate })
	count(s, "Iterations", "exactly so many", func() string { return "until settled" }, func(e *engine.Settings) *int { return &e.Iterations })
	if method.Restarts > 0 {
		restarts := func() string { return strconv.Itoa(method.RestartsWith(s.selection.Settings().Values)) }
		count(s, "Restarts", "random starts", restarts, func(e *engine.Settings) *int { return &e.Restarts })
		count(s, "Seed", "of the random starts", fixed(0), func(e *engine.Settings) *uint64 { return &e.Seed })
	}
}

// count adds a whole number that is empty, and shows its default faintly, until it is set.
func count[T int | uint64](s *settingsForm, title, help string, byDefault func() string, place func(*engine.Settings) *T) {
	field := controls.NewField("", func(text string) {
		s.commands.SetNumber(title, text, func(settings *engine.Settings, value float64) { *place(settings) = T(value) })
	})
	s.form.Explained(title, help, field)
	s.syncs = append(s.syncs, func() {
		text := ""
		if value := *place(new(s.selection.Settings())); value != 0 {
			text = fmt.Sprint(value)
		}
		field.SetHint(byDefault())
		field.Set(text)
	})
}

func (s *settingsForm) declared(setting engine.Setting) {
	method := s.method
	if setting.Choices == nil {
		field := controls.NewField(setting.Default, func(text string) { s.commands.SetValue(method, setting, text) })
		s.form.Explained(project.SettingTitle(setting), setting.Help, field)
		s.syncs = append(s.syncs, func() { field.Set(s.selection.Settings().Values[setting.Name]) })
		return
	}
	watch := actions.Watch(func(sync func()) { s.syncs = append(s.syncs, sync) })
	s.form.Explained(project.SettingTitle(setting), setting.Help, watch.DropDown(70, func() actions.Action { return s.commands.Choices(method, setting) }))
}
