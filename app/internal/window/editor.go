package window

import (
	"encoding/json"
	"image"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/panels"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/tools"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/midi"
)

// editor lays the views and the panels out around a session, and lists its commands.
type editor struct {
	*session.Session
	content  fyne.CanvasObject
	prefs    *preferences
	toolbox  *tools.Toolbox
	commands commands.Groups
	views    *views.Views
	drawer   *panels.Drawer
	meters   *panels.Meters
}

// styleChoice is the name under which a project keeps its colours and their range.
const styleChoice = "style"

func newEditor(s *session.Session, ask *dialogs.Stack, prefs *preferences, opening commands.Opening) *editor {
	display, toolbox := &prefs.Display, tools.NewToolbox(s)
	display.Tint, display.Channel, display.HideMarks = render.ByMarks, spectrogram.AllChannels, false
	if style := display.Style; json.Unmarshal([]byte(s.Doc.View().Choices[styleChoice]), &style) == nil {
		display.Style = style
		*display = display.Clamped()
	}
	c, watch := commands.New(s, ask, toolbox, display, &prefs.Formats, opening), actions.Watch(s.Notifier.Watch)
	e := &editor{Session: s, prefs: prefs, toolbox: toolbox, commands: c, meters: panels.NewMeters(s.Monitor)}
	e.views = views.New(s, toolbox, display, panels.Start(s.Notifier, s.Editor, s.Status, c.Jobs, c.Repair))
	sidebar := panels.Sidebar(watch,
		container.NewVBox(panels.Guide(watch, s.Status), panels.Sources(watch, s.Editor, s.Selection, c.Sources, c.Steps, c.Repair, e.meters)),
		panels.Method(s.Notifier, s.Selection, s.Separation, c.Engine, panels.Settings(s.Notifier, s.Selection, s.Separation, c.Settings, s.Rec.Rate())),
		panels.Inspector(watch, s.Editor, s.Selection, c.Edit, c.Play, c.Repair))
	e.drawer = panels.NewDrawer(s.Notifier, &prefs.Drawer,
		panels.SketchesPage(c.Sketches),
		panels.HistoryPage(c.Edit),
		panels.ComponentsPage(s.Editor, s.Selection, s.Separation, c.Components),
		panels.PanPage(s.Rec, s.Jobs, s.Editor, s.Selection, s.Separation, c.Sources),
		panels.ExamplePage(s.Editor, s.Selection, c.Examples, c.Play, c.Files),
		panels.ScoresPage(s.Editor, s.Scoring, c.Scores),
		panels.DisplayPage(display, s.Notifier.Changed, c.View))
	toolbar := panels.NewToolbar(watch, c.Tools, c.Edit, c.Play, c.View)
	removal := panels.RemovalOptions(watch, &toolbox.Options.Amount, c.Removal, c.Edit, c.Play, c.Files)
	options := panels.ToolOptions(watch, toolbox, c.Tools, removal, panels.ProposalBar(watch, s.Editor, s.Proposals, c.Edit, c.Play))
	status := panels.NewStatusBar(watch, s.Status, s.Editor, s.Proposals, s.Rec, c.Repair.FoundInSelection, c.Edit.TakeAllOffer)

	e.views.OnPoint, e.views.OnMenu = status.SetReading, e.showMenu
	e.views.OnCursor = func(at sketch.Seconds) {
		toolbar.SetCursor(at)
		e.meters.Update()
	}
	middle := controls.Docked(options, e.views.Object(), nil)
	e.content = controls.Docked(toolbar.CanvasObject, controls.Row(sidebar, middle, e.drawer.CanvasObject), status.CanvasObject)
	if s.Doc.Path() == "" {
		c.Jobs.GuideOpened()
	}
	s.Notifier.Changed()
	return e
}

func (e *editor) close() error {
	e.prefs.Scale = e.Camera.View().Scale
	e.views.Close()
	return e.Close()
}

func (e *editor) keepView() {
	style, _ := json.Marshal(e.prefs.Display.Style) // finite numbers cannot fail
	e.KeepView(map[string]string{styleChoice: string(style)})
}

func (e *editor) exportButton() fyne.CanvasObject {
	return actions.Watch(e.Notifier.Watch).Button("Export…", e.commands.Files.Export)
}

func (e *editor) fileItems() []actions.Action {
	return e.commands.Files.Items(func() image.Image { return controls.Capture(e.views.Object()) })
}

func (e *editor) viewItems() []actions.Action {
	return append(e.commands.View.Items(), actions.Menu("Panel", e.drawer.Items()...))
}

func (e *editor) menus(devices commands.Devices) []actions.Action {
	c := e.commands
	separate := actions.Menu("Separate", append(c.Engine.Items(), actions.Separator, c.Scores.Start(), c.Scores.Stop())...)
	play := actions.Menu("Play", slices.Concat(c.Play.Items(), []actions.Action{actions.Separator}, devices.Items())...)
	return []actions.Action{c.Edit.Menu(), c.Jobs.Menu(), c.Repair.Menu(), c.Tools.Menu(), play, c.Sources.Menu(), c.Sketches.Menu(), separate}
}

func (e *editor) showMenu(over fyne.CanvasObject, at fyne.Position) {
	c := e.commands
	list := slices.Concat([]actions.Action{c.Play.Audition(), c.Play.Loop(), actions.Separator}, c.Edit.OnMarks(),
		[]actions.Action{actions.Separator, c.Engine.Refine(), c.View.Fit()})
	on := fyne.CurrentApp().Driver().CanvasForObject(over)
	widget.ShowPopUpMenuAtRelativePosition(fyne.NewMenu("", actions.MenuItems(list)...), on, at, over)
}

// useDropped uses a dropped file that adds to the open work, and reports whether it is one.
func (e *editor) useDropped(path string) bool {
	switch {
	case commands.MarkFiles.Passes(path):
		e.commands.Files.Import(path)
	case midi.IsFile(path):
		e.commands.Examples.Use(e.Selection.Source(), path)
	default:
		return false
	}
	return true
}
