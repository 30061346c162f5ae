// Package window is the window. It opens and saves documents, and puts the views, the panels and the commands
// together around a session.
package window

import (
	"runtime/debug"

	"fyne.io/fyne/v2"
	fyneapp "fyne.io/fyne/v2/app"

	"stemsketch/app/internal/demo"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/version"
	"stemsketch/app/internal/window/filedialog"
	"stemsketch/assets"
	"stemsketch/internal/parallel"
)

const name = "Stemsketch"

// Run shows a recording, a project or stems, the demo, or else an invitation, and returns when the window has
// been closed. What goes wrong is shown in the window.
func Run(paths []string, withDemo bool) error {
	if len(paths) == 1 && project.UserHome().HandOver(paths[0]) {
		return nil
	}
	application := newApplication()
	filedialog.OnOpen(func(opened string) { paths = append(paths, opened) }) // as the program is launched
	w := newWindow(application.NewWindow(name), project.UserHome())
	application.Lifecycle().SetOnStarted(func() {
		filedialog.OnOpen(func(opened string) { w.drop(opened) })
		fitScreen(w.native)
		w.documents.offerUnsaved(w.documents.home.Unsaved(), func() {
			if withDemo {
				w.documents.openDemo(demo.List()[0].Name)
			} else if len(paths) > 0 {
				w.documents.open(paths...)
			}
		})
	})
	w.native.ShowAndRun()
	return nil
}

func newApplication() fyne.App {
	debug.SetGCPercent(25) // the heap is mostly large arrays, which cost little to collect and much to leave
	parallel.Reserve(3)    // for the sound device, the player and the window
	fyneapp.SetMetadata(fyne.AppMetadata{
		ID: "app.stemsketch.Stemsketch", Name: name, Version: version.Number,
		Icon: fyne.NewStaticResource("icon.png", assets.Icon), Migrations: map[string]bool{"fyneDo": true},
	})
	return fyneapp.New()
}
