package controls

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"

	"stemsketch/widgets/ink"
	"stemsketch/widgets/look"
	"stemsketch/widgets/plane"
)

// The thickness of the rulers and scroll bars.
const (
	TimeRulerHeight = 20
	FreqRulerWidth  = 42
	ScrollBarWidth  = 10
)

// NewTimeRuler makes a ruler on which the wheel zooms time. It shades the range that loop gives, if any.
func NewTimeRuler(camera *plane.Camera, loop func() *plane.Times) *Surface {
	s := &newWheeled(40, TimeRulerHeight).Surface
	frame := func() plane.Frame { return camera.View().On(s.Extent()) }
	s.Draw = func(sheet *ink.Sheet) {
		if span := loop(); span != nil {
			box := frame().Rect(*span, camera.View().Freq)
			sheet.Fill(box, look.Faded(theme.Color(theme.ColorNamePrimary), 0x80))
		}
		for _, tick := range frame().TimeTicks() {
			length := 3.0
			if tick.Label != "" {
				length = sheet.Height - 6
			}
			line := plane.Rect{Left: tick.At, Top: sheet.Height - length, Right: tick.At + 1, Bottom: sheet.Height}
			sheet.Fill(line, theme.Color(theme.ColorNameDisabled))
		}
	}
	s.Captions = func() (captions []Caption) {
		for _, tick := range frame().TimeTicks() {
			if tick.Label != "" && tick.At+6*float64(len(tick.Label))+4 < frame().Width {
				captions = append(captions, Caption{Text: tick.Label, At: ink.Point{X: tick.At + 4, Y: 9}})
			}
		}
		return captions
	}
	s.OnWheel = func(at Touch, across, along float64) {
		camera.Zoom(plane.TimeAxis, zoomFactor(along), at.X/frame().Width)
		camera.Pan(plane.TimeAxis, -across*panPerNotch)
	}
	return s
}

// NewFreqRuler makes a ruler on which the wheel zooms frequency and a drag pans it.
func NewFreqRuler(camera *plane.Camera) *Surface {
	s := &newWheeled(FreqRulerWidth, 30).Surface
	frame := func() plane.Frame { return camera.View().On(s.Extent()) }
	s.Draw = func(sheet *ink.Sheet) {
		for _, tick := range frame().FreqTicks() {
			line := plane.Rect{Left: sheet.Width - 4, Top: tick.At - 0.5, Right: sheet.Width, Bottom: tick.At + 0.5}
			sheet.Fill(line, theme.Color(theme.ColorNameDisabled))
		}
	}
	s.Captions = func() (captions []Caption) {
		for _, tick := range frame().FreqTicks() {
			at := ink.Point{X: FreqRulerWidth - 7, Y: tick.At}
			captions = append(captions, Caption{Text: tick.Label, At: at, Align: fyne.TextAlignTrailing})
		}
		return captions
	}
	s.OnWheel = func(at Touch, across, along float64) {
		camera.Zoom(plane.FreqAxis, zoomFactor(along), 1-at.Y/frame().Height)
		camera.Pan(plane.FreqAxis, across*panPerNotch)
	}
	var last float64
	s.OnPress = func(at Touch) { last = at.Y }
	s.OnDrag = func(at Touch) {
		camera.Pan(plane.FreqAxis, (at.Y-last)/frame().Height)
		last = at.Y
	}
	s.Pointer = func() desktop.Cursor { return desktop.VResizeCursor }
	s.Tip = "Hertz. Wheel to zoom, drag to pan"
	return s
}

// NewScrollBar makes a bar that shows and moves the part of an axis in view.
func NewScrollBar(camera *plane.Camera, axis plane.Axis) *Surface {
	s := NewSurface(ScrollBarWidth, ScrollBarWidth)
	s.Draw = func(sheet *ink.Sheet) {
		from, to := camera.Part(axis)
		if to-from > 0.9999 {
			return
		}
		const radius, leastHalf = 2.5, 8
		middle, half := (from+to)/2, (to-from)/2
		a, b := ink.Point{X: middle * sheet.Width, Y: sheet.Height / 2}, ink.Point{X: max(half*sheet.Width-radius, leastHalf)}
		if axis == plane.FreqAxis {
			a, b = ink.Point{X: sheet.Width / 2, Y: (1 - middle) * sheet.Height}, ink.Point{Y: max(half*sheet.Height-radius, leastHalf)}
		}
		ends := []ink.Point{{X: a.X - b.X, Y: a.Y - b.Y}, {X: a.X + b.X, Y: a.Y + b.Y}}
		sheet.Smear(ends, radius, theme.Color(theme.ColorNameScrollBar))
	}
	slideView(s, camera, axis)
	return s
}

// slideView makes a surface that stands for a whole axis move the view: a press outside the part in view
// centres it there, and a drag takes it along.
func slideView(s *Surface, camera *plane.Camera, axis plane.Axis) {
	share := func(at Touch) float64 {
		width, height := s.Extent()
		if axis == plane.TimeAxis {
			return at.X / width
		}
		return 1 - at.Y/height
	}
	var grip float64
	s.OnDrag = func(at Touch) {
		from, to := camera.Part(axis)
		camera.ShowPart(axis, share(at)-grip, share(at)-grip+to-from)
	}
	s.OnPress = func(at Touch) {
		from, to := camera.Part(axis)
		if grip = share(at) - from; grip < 0 || grip > to-from {
			grip = (to - from) / 2
			s.OnDrag(at)
		}
	}
}
