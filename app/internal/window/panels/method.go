package panels

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine"
)

func newMethod(desk commands.Desk) fyne.CanvasObject {
	c, watch := commands.Separate(desk), actions.Watch(desk.Watch)
	method := watch.DropDown(120, func() actions.Action {
		menu := c.Method()
		menu.Help = c.Engine.Method().Summary
		return menu
	})
	cost, state := controls.NewCurve(38, nil), controls.NewNote("").Fitted(1)
	cost.Tip = "The cost, over the iterations since the last change"
	notices, failure := controls.NewParagraph(""), controls.NewParagraph("")
	failure.Colour = theme.ColorNameError
	var shown *engine.Snapshot
	watch(func() {
		state.Set(engineState(c.Engine))
		if snapshot := c.Engine.Snapshot(); snapshot != shown && snapshot != nil {
			shown = snapshot
			cost.Set(controls.Line{Values: snapshot.Costs})
			notices.Set(dialogs.Sentences(noticesOf(snapshot)))
			failure.Set("")
			if snapshot.Err != nil {
				failure.Set(dialogs.Sentence(snapshot.Err.Error()))
			}
		}
	})
	helpers := container.NewGridWithColumns(2, watch.Button("Suggest", c.Suggest), watch.Button("Ask me", c.Question))
	content := container.NewVBox(method, cost.Object(), state, failure, notices, helpers, newSettings(desk))
	return section(controls.NewHeading("Method"), content, watch.IconButton(c.Pause), watch.IconButton(c.Restart))
}

func noticesOf(snapshot *engine.Snapshot) []string {
	said := strings.Contains(strings.Join(snapshot.Notices, ""), "sum to")
	if snapshot.HasEstimate() && !snapshot.SumsToInput() && !said {
		return append([]string{"The sources are synthesised, and do not sum to the recording. Hear and export have the remainder."}, snapshot.Notices...)
	}
	return snapshot.Notices
}

func engineState(e *session.Separation) string {
	snapshot := e.Snapshot()
	switch {
	case snapshot == nil:
		return "Analysing…"
	case snapshot.State == engine.Failed:
		return "Stopped by an error"
	case len(snapshot.Pending) > 0 && !e.Paused():
		return "Working through the recording: " + percent(snapshot.Progress)
	case !e.UpToDate():
		return fmt.Sprintf("Iteration %d, converging…", snapshot.Iteration)
	case snapshot.State == engine.Paused:
		return fmt.Sprintf("Iteration %d, paused", snapshot.Iteration)
	default:
		return fmt.Sprintf("Iteration %d, settled", snapshot.Iteration)
	}
}

// settingsForm has a line for each setting of the method in use.
type settingsForm struct {
	commands.Desk
	form   controls.Form
	method string
	syncs  []func()
}

func newSettings(desk commands.Desk) fyne.CanvasObject {
	s := &settingsForm{Desk: desk, form: controls.NewForm()}
	s.form.Hide()
	fold := controls.NewListButton("Settings", nil)
	fold.SetIcon(look.IconRight)
	fold.OnTapped = func() {
		controls.SetShown(s.form.Container, !s.form.Visible())
		fold.SetIcon(map[bool]look.Icon{true: look.IconDown, false: look.IconRight}[s.form.Visible()])
		desk.Changed()
	}
	desk.Watch(s.sync)
	return container.NewVBox(fold, s.form.Container)
}

func (s *settingsForm) sync() {
	if !s.form.Visible() {
		return
	}
	if method := s.Engine.Method(); method.Name != s.method {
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
			if snapshot := s.Engine.Snapshot(); snapshot.HasEstimate() {
				return strconv.Itoa(of(snapshot))
			}
			return ""
		}
	}
	if method.Components > 0 {
		count(s, "Components", "for each source", fixed(method.Components), func(e *engine.Settings) *int { return &e.Components })
	}
	for _, setting := range method.Settings {
		s.declared(setting)
	}
	count(s, "Window", "samples", inUse(func(r *engine.Snapshot) int { return r.Grid.Window }), func(e *engine.Settings) *int { return &e.Window })
	count(s, "Hop", "samples", inUse(func(r *engine.Snapshot) int { return r.Grid.Hop }), func(e *engine.Settings) *int { return &e.Hop })
	count(s, "Analysis rate", "hertz; only sound below half of it is modelled", fixed(s.Rec.Rate()), func(e *engine.Settings) *int { return &e.AnalysisRate })
	count(s, "Iterations", "exactly so many", func() string { return "until settled" }, func(e *engine.Settings) *int { return &e.Iterations })
	if method.Restarts > 0 {
		count(s, "Restarts", "random starts", fixed(method.Restarts), func(e *engine.Settings) *int { return &e.Restarts })
		count(s, "Seed", "of the random starts", fixed(0), func(e *engine.Settings) *uint64 { return &e.Seed })
	}
}

// count adds a whole number that is empty, and shows its default faintly, until it is set.
func count[T int | uint64](s *settingsForm, title, help string, byDefault func() string, place func(*engine.Settings) *T) {
	field := controls.NewField("", func(text string) {
		value, err := parseNumber(cmp.Or(strings.TrimSpace(text), "0"))
		if settings := s.Settings(); !s.Ask.Failed("Cannot change the setting", err) {
			*place(&settings) = T(math.Round(value))
			s.Do(project.SetSettings(settings).Named("Change " + strings.ToLower(title)))
		}
		s.Changed()
	})
	s.form.Explained(title, help, field)
	s.syncs = append(s.syncs, func() {
		text := ""
		if value := *place(new(s.Settings())); value != 0 {
			text = fmt.Sprint(value)
		}
		field.SetHint(byDefault())
		field.Set(text)
	})
}

func (s *settingsForm) declared(setting engine.Setting) {
	set := func(value string) {
		if s.Engine.Method().Name == s.method {
			s.Engine.SetValue(setting, strings.TrimSpace(value))
		}
	}
	if setting.Choices == nil {
		field := controls.NewField(setting.Default, set)
		s.form.Explained(setting.Title, setting.Help, field)
		s.syncs = append(s.syncs, func() { field.Set(s.Settings().Values[setting.Name]) })
		return
	}
	watch := actions.Watch(func(sync func()) { s.syncs = append(s.syncs, sync) })
	s.form.Explained(setting.Title, setting.Help, watch.DropDown(70, func() actions.Action {
		menu := actions.Action{Label: setting.Title, Help: setting.Help}
		for _, choice := range setting.Choices {
			menu.Items = append(menu.Items, actions.Choice(choice, s.Engine.Value(setting), choice, set))
		}
		return menu
	}))
}
