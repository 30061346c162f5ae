package stage

import (
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/plane"
)

// newTimeRuler makes the ruler on which a click seeks, a drag scrubs, and a drag with Shift sets the loop.
func newTimeRuler(s *session.Session) *controls.Surface {
	var pressed sketch.Seconds
	var loop *plane.Times // while it is being dragged out
	ruler := controls.NewTimeRuler(s.Camera, func() *plane.Times {
		if loop != nil {
			return loop
		}
		return s.Monitor.Loop()
	})
	timeAt := func(at controls.Touch) sketch.Seconds {
		return min(max(s.Camera.View().On(ruler.Extent()).TimeAt(at.X), 0), s.Camera.Whole().Time.To)
	}
	ruler.Tip = "Click to seek, drag to scrub, drag with Shift to loop a range"
	ruler.Pointer = func() desktop.Cursor { return desktop.PointerCursor }
	ruler.OnPress = func(at controls.Touch) {
		if pressed = timeAt(at); !at.Shift {
			s.Monitor.Seek(pressed)
		}
	}
	ruler.OnDrag = func(at controls.Touch) {
		if at.Shift {
			loop = new(plane.Between(pressed, timeAt(at)))
			ruler.Refresh()
		} else {
			s.Monitor.Scrub(timeAt(at))
		}
	}
	ruler.OnRelease = func(at controls.Touch) {
		if span := loop; at.Shift {
			loop = nil
			s.Monitor.SetLoop(span)
		} else {
			s.Monitor.EndScrub()
		}
	}
	return ruler
}
