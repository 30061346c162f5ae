package views

import (
	"slices"

	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/plane"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

const (
	refinedLaneHeight = 18
	crossWidth        = 16 // at the right end of a bar, and the least width of one
)

// refinedLane shows each refined range as a bar under the time ruler, with a cross that removes it.
type refinedLane struct {
	*controls.Surface
	camera    *widgets.Camera
	selection *session.Selection
	ranges    []plane.Times
	hover     ink.Point
}

func newRefinedLane(camera *widgets.Camera, selection *session.Selection) *refinedLane {
	l := &refinedLane{Surface: controls.NewSurface(0, 0), camera: camera, selection: selection}
	l.Tip = "Where overlapping notes are refined. Click a cross to remove its range"
	l.Draw, l.Captions = l.draw, l.captions
	l.OnHover = func(at controls.Touch) { l.hover = at.Point }
	l.Pointer = func() desktop.Cursor {
		if _, ok := l.crossAt(l.hover); ok {
			return desktop.PointerCursor
		}
		return desktop.DefaultCursor
	}
	l.OnRelease = func(at controls.Touch) {
		if span, ok := l.crossAt(at.Point); ok {
			selection.ChangeSettings(project.Unrefine(span))
		}
	}
	return l
}

func (l *refinedLane) sync() {
	if ranges := l.selection.Settings().Refine; !slices.Equal(ranges, l.ranges) {
		l.ranges = ranges
		l.Refresh()
	}
}

// bar is the part of a range's bar that is in view, if any.
func (l *refinedLane) bar(span plane.Times) (bar ink.Rect, shown bool) {
	width, height := l.Extent()
	frame := l.camera.View().On(width, height)
	left, right := max(frame.X(span.From), 0), min(frame.X(span.To), width)
	return ink.Rect{Left: min(left, right-crossWidth), Top: 1, Right: right, Bottom: height - 2}, left < right
}

func (l *refinedLane) crossAt(at ink.Point) (plane.Times, bool) {
	for _, span := range slices.Backward(l.ranges) {
		cross, shown := l.bar(span)
		cross.Left = cross.Right - crossWidth
		if shown && cross.Holds(at.X, at.Y, 1) {
			return span, true
		}
	}
	return plane.Times{}, false
}

func (l *refinedLane) draw(sheet *ink.Canvas) {
	const arm = 3
	accent, front := theme.Color(theme.ColorNamePrimary), theme.Color(theme.ColorNameForeground)
	for _, span := range l.ranges {
		bar, shown := l.bar(span)
		if !shown {
			continue
		}
		sheet.Fill(bar, ink.Faded(accent, 0x60))
		sheet.Outline(bar, 1, accent)
		x, y := bar.Right-crossWidth/2, (bar.Top+bar.Bottom)/2
		sheet.Path([]ink.Point{{X: x - arm, Y: y - arm}, {X: x + arm, Y: y + arm}}, 1.5, front)
		sheet.Path([]ink.Point{{X: x - arm, Y: y + arm}, {X: x + arm, Y: y - arm}}, 1.5, front)
	}
}

func (l *refinedLane) captions() (captions []controls.Caption) {
	const captionWidth = 50
	for _, span := range l.ranges {
		if bar, shown := l.bar(span); shown && bar.Right-bar.Left >= captionWidth+crossWidth {
			at := ink.Point{X: bar.Left + 5, Y: (bar.Top + bar.Bottom) / 2}
			captions = append(captions, controls.Caption{Text: "Refined", At: at, Colour: theme.Color(theme.ColorNameForeground)})
		}
	}
	return captions
}
