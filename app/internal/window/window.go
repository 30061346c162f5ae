package window

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/version"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
)

// window shows an editor, or the welcome when nothing is open, under the menus.
type window struct {
	native    fyne.Window
	prefs     *preferences
	ask       *dialogs.Stack
	player    *player.Player
	documents *documents
	menus     *actions.MenuBar
	logPath   string
	leaveClip func()  // ends what attend began
	editor    *editor // nil when nothing is open
}

func newWindow(native fyne.Window, home project.Home) *window {
	w := &window{native: native, logPath: startLog(home), prefs: loadPreferences(home)}
	w.ask = dialogs.On(native, &w.prefs.Browsing)
	w.documents = &documents{home: home, ask: w.ask, prefs: w.prefs, show: w.show}
	w.player = player.New(func() { fyne.Do(w.update) }, func(err error) { fyne.Do(func() { w.playerFailed(err) }) })
	w.player.SetDevices(w.prefs.Devices.Output, w.prefs.Devices.Microphone)
	w.applyLook()
	native.SetPadded(false)
	native.SetMaster()
	native.Resize(w.prefs.Size)
	w.show(nil)
	controls.KeepAlive(native.Canvas())
	actions.Listen(native.Canvas(), w.press)
	fyne.CurrentApp().Lifecycle().SetOnEnteredForeground(w.update) // the user may have changed the recording meanwhile
	native.SetCloseIntercept(w.quit)
	native.SetOnDropped(func(_ fyne.Position, dropped []fyne.URI) {
		var paths []string
		for _, uri := range dropped {
			paths = append(paths, uri.Path())
		}
		w.drop(paths...)
	})
	return w
}

// update is for news from outside the session.
func (w *window) update() {
	if w.editor != nil {
		w.editor.Notifier.Changed()
	}
}

// playerFailed interrupts the user once, and not again until there has been sound.
func (w *window) playerFailed(err error) {
	if errors.Is(err, player.ErrAgain) && w.editor != nil {
		w.editor.Status.Warn(err)
	} else {
		w.ask.Failed("No sound", err)
	}
}

// show closes what is open, and shows a document or, if that is nil, the welcome.
func (w *window) show(doc *project.Document) {
	if old := w.editor; old != nil {
		w.editor, w.documents.current = nil, nil
		w.ask.Failed("The document did not close cleanly", old.close())
		time.AfterFunc(time.Second, returnMemory) // by when the player has let go too
	}
	var content, corner fyne.CanvasObject
	if doc == nil {
		w.native.SetTitle(name)
		content = newWelcome(w.documents)
	} else {
		alert := func(title, message string) { w.ask.Tell(title, dialogs.Sentence(message)) }
		slog.Info("opened", "title", doc.Title(), "rate", doc.Recording().Rate(), "channels", doc.Recording().Channels(), "samples", doc.Recording().Len())
		s := session.New(doc, w.prefs.Scale, session.Host{Post: fyne.Do, Alert: alert, Player: w.player})
		w.editor = newEditor(s, w.ask, w.prefs, commands.Opening{Stems: w.documents.openStemsAction().Do, Microphones: w.documents.reopenAsMicrophones})
		w.documents.current = w.editor
		content, corner = w.editor.content, w.editor.exportButton()
		s.Notifier.Watch(func() { w.updateTitle(doc) })
		w.documents.watchRecording(w.editor)
	}
	w.attend(doc)
	w.menus = actions.NewMenuBar(w.native.Canvas(), w.table)
	top := controls.OnPanel(controls.Inset(controls.Row(w.menus.Container, nil, corner), 2, 4))
	w.native.SetContent(controls.NewTipHost(controls.Docked(top, content, nil)))
	w.remember()
}

// returnMemory gives what a closed project held back to the system. Left to itself, Go would keep it until
// the heap had grown again.
func returnMemory() {
	runtime.GC() // pools are emptied by the second collection
	debug.FreeOSMemory()
}

func (w *window) updateTitle(doc *project.Document) {
	title := doc.Title() + " – " + name
	if doc.Modified() {
		title = "• " + title
	}
	if title != w.native.Title() {
		w.native.SetTitle(title)
	}
}

// table is every action there is now.
func (w *window) table() actions.Table {
	file, view := w.documents.items(), w.lookItems()
	var others []actions.Action
	if e := w.editor; e != nil {
		file = slices.Concat(file, []actions.Action{actions.Separator}, e.fileItems())
		view = slices.Concat(e.viewItems(), []actions.Action{actions.Separator}, view)
		others = e.menus(commands.Devices{Player: w.player, Ask: w.ask, Chosen: &w.prefs.Devices})
	}
	file = append(file, actions.Separator, actions.Action{Label: "Quit", Key: "Ctrl+Q", Do: w.quit})
	help := actions.Menu("Help",
		actions.Action{Label: "Commands and keys", Key: "F1", Do: w.showHelp},
		actions.Action{Label: "Open the menus", Key: "F10", Help: "then the arrow keys and Return", Do: func() { w.menus.Open(0) }},
		actions.Action{Label: "Log…", Help: "the file to attach to a report of a fault", Do: func() { showLog(w.ask, w.logPath) }},
		actions.Action{Label: "About", Do: func() {
			w.ask.Tell(name+" "+version.Number, "Pulls a recording apart from a few marks on its spectrogram.\n\nFree software under the MIT licence.")
		}})
	table := slices.Concat([]actions.Action{actions.Menu("File", file...)}, others, []actions.Action{help})
	return slices.Insert(table, min(2, len(table)-1), actions.Menu("View", view...))
}

func (w *window) press(key actions.Key) {
	busy := w.ask.Press(key) || w.menus.Press(key) || w.native.Canvas().Overlays().Top() != nil
	if busy {
		return
	}
	// A key could change what a drag has hold of, so it ends the drag. The sound can still be started.
	if w.editor != nil && key != "Space" && !key.IsModifier() && w.editor.views.CancelGesture() && key == "Escape" {
		return
	}
	w.table().Press(key)
}

func (w *window) drop(paths ...string) {
	if len(paths) == 0 || w.native.Canvas().Overlays().Top() != nil {
		return
	}
	if w.editor == nil || len(paths) > 1 || !w.editor.useDropped(paths[0]) {
		w.documents.open(paths...)
	}
}

func (w *window) lookItems() []actions.Action {
	zooms := []actions.Action{lookChoice(w, "As the system says", &w.prefs.Zoom, 0)}
	for _, zoom := range []float64{1, 1.25, 1.5, 2} {
		zooms = append(zooms, lookChoice(w, fmt.Sprintf("%.0f%%", 100*zoom), &w.prefs.Zoom, zoom))
	}
	return []actions.Action{
		actions.Menu("Theme", lookChoice(w, "Dark", &w.prefs.Light, false), lookChoice(w, "Light", &w.prefs.Light, true)),
		actions.Menu("Size of the interface", zooms...),
		actions.Menu("File dialogs", lookChoice(w, "The system's", &w.prefs.OwnChooser, false), lookChoice(w, "Stemsketch's own", &w.prefs.OwnChooser, true)),
		{Label: "Full screen", Key: "F11", On: w.native.FullScreen(), Do: func() { w.native.SetFullScreen(!w.native.FullScreen()) }},
	}
}

func lookChoice[T comparable](w *window, label string, variable *T, value T) actions.Action {
	return actions.Choice(label, *variable, value, func(T) {
		*variable = value
		w.applyLook()
	})
}

// Fyne takes its scale from the environment, and reads it again when the theme is set.
const scaleVariable = "FYNE_SCALE"

var systemScale = os.Getenv(scaleVariable)

func (w *window) applyLook() {
	scale := systemScale
	if w.prefs.Zoom > 0 {
		scale = fmt.Sprint(w.prefs.Zoom)
	}
	w.ask.Failed("Cannot change the size", os.Setenv(scaleVariable, scale))
	fyne.CurrentApp().Settings().SetTheme(look.Theme{Light: w.prefs.Light})
}

func (w *window) showHelp() {
	page := container.NewVBox(controls.NewParagraph(
		"Pick a source with its number key and mark something that belongs to it. Drawn on another source's lane, a mark moves what has leaked there. "+
			"X turns on Not, G turns on Take all, and D picks the Remove tool. "+
			"While drawing, Shift adds to the selection and "+controls.Ctrl()+" borrows the Select tool. The right button opens a menu, and the middle one pans."),
		controls.Inset(actions.HelpPage(w.table()), 0, 5))
	w.ask.Show("Commands and keys", w.ask.Scrolling(page, 900, 900), dialogs.Answer{Label: "Close"})
}

func (w *window) remember() {
	if size := w.native.Canvas().Size(); !size.IsZero() && !w.native.FullScreen() {
		w.prefs.Size = size
	}
	w.prefs.save(w.documents.home)
}

func (w *window) quit() {
	if w.ask.Top() != nil {
		return
	}
	w.documents.afterSaving(func() {
		w.show(nil)
		w.player.Close()
		w.native.Close()
	})
}
