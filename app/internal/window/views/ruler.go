package views

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// newFreqRuler makes a frequency ruler with a tooltip.
func newFreqRuler(camera *widgets.Camera) fyne.CanvasObject {
	tip := controls.NewSurface(0, 0)
	tip.Tip = "Hertz. Wheel to zoom, drag to pan"
	return container.NewStack(tip, widgets.NewRuler(camera, widgets.FreqAxis))
}

// timeRuler is the ruler on which a click seeks, a drag scrubs, and a drag with Shift sets the loop.
type timeRuler struct {
	root    *fyne.Container
	shade   *controls.Surface // the loop, under the ticks
	session *session.Session
	pressed sketch.Seconds
	dragged *plane.Times // the loop while it is being dragged out
}

func newTimeRuler(s *session.Session) *timeRuler {
	r := &timeRuler{session: s, shade: controls.NewSurface(0, 0)}
	r.shade.Draw = r.drawLoop
	r.root = container.NewStack(r.shade, widgets.NewRuler(s.Camera, widgets.TimeAxis), r.newMouse())
	return r
}

// newMouse makes a clear surface that takes the mouse as the ruler does, for anything that is as wide.
func (r *timeRuler) newMouse() *controls.Surface {
	mouse := controls.NewSurface(0, 0)
	mouse.Tip = "Click to seek, drag to scrub, drag with Shift to loop a range"
	mouse.Pointer = func() desktop.Cursor { return desktop.PointerCursor }
	mouse.OnPress, mouse.OnDrag, mouse.OnRelease = r.press, r.drag, r.release
	return mouse
}

func (r *timeRuler) frame() plane.Frame {
	return plane.Frame{Frame: r.session.Camera.View().On(r.shade.Extent())}
}

func (r *timeRuler) timeAt(at controls.Touch) sketch.Seconds {
	return min(max(r.frame().TimeAt(at.X), 0), r.session.Camera.Whole().Time.To)
}

func (r *timeRuler) drawLoop(sheet *ink.Canvas) {
	loop := r.dragged
	if loop == nil {
		loop = r.session.Monitor.Loop()
	}
	if loop != nil {
		frame := r.frame()
		sheet.Fill(frame.Rect(*loop, frame.Freq), ink.Faded(theme.Color(theme.ColorNamePrimary), 0x80))
	}
}

func (r *timeRuler) press(at controls.Touch) {
	r.pressed = r.timeAt(at)
	if !at.Shift {
		r.session.Monitor.Seek(r.pressed)
	}
}

func (r *timeRuler) drag(at controls.Touch) {
	if !at.Shift {
		r.session.Monitor.Scrub(r.timeAt(at))
		return
	}
	r.dragged = new(plane.Between(r.pressed, r.timeAt(at)))
	r.shade.Refresh()
}

func (r *timeRuler) release(at controls.Touch) {
	if !at.Shift {
		r.session.Monitor.EndScrub()
		return
	}
	loop := r.dragged
	r.dragged = nil
	r.session.Monitor.SetLoop(loop)
}
