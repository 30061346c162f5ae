package window

import (
	"encoding/json"
	"image"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/panels"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/session"
	"stemsketch/app/internal/window/tools"
	"stemsketch/app/internal/window/views"
	"stemsketch/internal/files/midi"
	"stemsketch/internal/graphics/spectrogram"
)

// editor lays the stage and the panels out around a session, and lists its commands.
type editor struct {
	commands.Desk
	content fyne.CanvasObject
	prefs   *preferences
	tools   commands.Tools
	view    commands.View
	views   *views.Views
	drawer  *panels.Drawer
}

// styleChoice is the name under which a project keeps its colours and their range.
const styleChoice = "style"

func newEditor(s *session.Session, ask *dialogs.Stack, prefs *preferences) *editor {
	display, kit := &prefs.Display, tools.NewKit(s)
	display.Tint, display.Channel, display.HideMarks = render.ByMarks, spectrogram.AllChannels, false
	if style := display.Style; json.Unmarshal([]byte(s.Doc.View().Choices[styleChoice]), &style) == nil {
		display.Style = style
		*display = display.Clamped()
	}
	e := &editor{
		Desk: commands.Desk{Session: s, Ask: ask}, prefs: prefs, views: views.New(s, kit, display),
		tools: commands.Tools{Session: s, Kit: kit}, view: commands.View{Session: s, Display: display},
	}
	e.drawer = panels.NewDrawer(e.Desk, e.view, &prefs.Drawer)
	toolbar, status := panels.NewToolbar(e.Desk, e.tools, e.view), panels.NewStatusBar(s)
	e.views.OnPoint, e.views.OnCursor, e.views.OnMenu = status.SetReading, toolbar.SetCursor, e.showMenu
	middle := controls.Docked(panels.ToolOptions(e.Desk, e.tools), e.views.Object(), nil)
	e.content = controls.Docked(toolbar.CanvasObject, controls.Row(panels.Sidebar(e.Desk), middle, e.drawer.CanvasObject), status.CanvasObject)
	s.Changed()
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
	return actions.Watch(e.Watch).Button("Export…", func() actions.Action { return commands.Files(e.Desk).ExportSources(&e.prefs.Formats) })
}

func (e *editor) fileItems() []actions.Action {
	return commands.Files(e.Desk).Items(&e.prefs.Formats, func() image.Image { return controls.Photograph(e.views.Object()) })
}

func (e *editor) viewItems() []actions.Action {
	return append(e.view.Items(), actions.Menu("Panel", e.drawer.Items()...))
}

func (e *editor) menus() []actions.Action {
	return []actions.Action{
		commands.Edit(e.Desk).Menu(), e.tools.Menu(), commands.Play(e.Desk).Menu(),
		commands.Sources(e.Desk).Menu(), commands.Sketches(e.Desk).Menu(), commands.Separate(e.Desk).Menu(),
	}
}

func (e *editor) showMenu(over fyne.CanvasObject, at fyne.Position) {
	play := commands.Play(e.Desk)
	list := slices.Concat([]actions.Action{play.Audition(), play.Loop(), actions.Separator}, commands.Edit(e.Desk).OnMarks(),
		[]actions.Action{actions.Separator, commands.Separate(e.Desk).Refine(), e.view.Fit()})
	on := fyne.CurrentApp().Driver().CanvasForObject(over)
	widget.ShowPopUpMenuAtRelativePosition(fyne.NewMenu("", actions.MenuItems(list)...), on, at, over)
}

// take uses a dropped file that adds to the open work, and reports whether it is one.
func (e *editor) take(path string) bool {
	switch {
	case slices.Contains([]string{".json", ".txt", ".tsv", ".csv", ".npy", ".mat"}, strings.ToLower(filepath.Ext(path))):
		commands.Files(e.Desk).Import(path)
	case midi.IsFile(path):
		commands.Examples(e.Desk).Use(e.Source(), path)
	default:
		return false
	}
	return true
}
