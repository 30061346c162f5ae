package controls

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
)

// renewalInterval is far below the time for which Fyne remembers an object, a minute unless FYNE_CACHE says otherwise.
const renewalInterval = time.Second

// KeepAlive keeps everything on a canvas able to redraw, for as long as the program runs.
//
// Fyne 2.7.1 finds an object's canvas in a cache, and Refresh, Show and Move draw nothing for an object that is
// not in it. An entry expires unless it is looked up. Painting does not renew it, yet puts off the renewal that
// Fyne does in an idle window, and then clears out what has expired. So a window that is painted now and then
// forgets its objects, and freezes. KeepAlive looks them all up, hidden ones too.
//
// It runs before a frame and not on a timer, so that after a pause of the whole program it comes ahead of the
// clearing. What was forgotten even so, in a frame that took longer than the cache lasts, it has painted again.
func KeepAlive(on fyne.Canvas) {
	var renewed time.Time
	EveryFrame(func() {
		if time.Since(renewed) < renewalInterval {
			return
		}
		renewed = time.Now()
		renew(on, on.Content(), true)
		for _, overlay := range on.Overlays().List() {
			renew(on, overlay, true)
		}
	})
}

// renew looks up the canvas and the renderer of an object and of all within it. showing is false inside a hidden one.
func renew(on fyne.Canvas, object fyne.CanvasObject, showing bool) {
	if object == nil {
		return
	}
	showing = showing && object.Visible()
	if fyne.CurrentApp().Driver().CanvasForObject(object) == nil && showing {
		on.Refresh(object) // painting enters it in the cache
	}
	var children []fyne.CanvasObject
	switch parent := object.(type) {
	case *fyne.Container:
		children = parent.Objects
	case fyne.Widget:
		children = test.WidgetRenderer(parent).Objects() // Fyne exports no other way to a widget's renderer
	}
	for _, child := range children {
		renew(on, child, showing)
	}
}
