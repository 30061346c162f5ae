package views

import (
	"fmt"
	"image"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Plot is a spectrogram that takes marks: the mixture, or one source's estimate.
type Plot struct {
	*controls.Surface // takes the mouse
	*titled
	// Widget shows the picture, with the marks' outlines over it, and takes the wheel.
	Widget *widgets.Plot
	// Picture is what was last painted, or nil.
	Picture *render.Picture

	owner  *Views
	source int // or tools.OnMixture

	hover    *controls.Touch
	gesture  tools.Gesture
	drag     *tools.Drag
	previews []sketch.Mark
}

func newPlot(vs *Views, source int) *Plot {
	p := &Plot{Surface: controls.NewSurface(0, 0), Widget: widgets.NewPlot(vs.session.Camera), owner: vs, source: source}
	p.titled = newTitled(p.Widget, p.Surface)
	p.Widget.Overlay, p.Pointer = p.overlay, p.pointer
	p.OnPress, p.OnDrag, p.OnRelease = p.press, p.move, p.release
	p.OnHover = func(at controls.Touch) { p.setHover(&at) }
	p.OnLeave = func() { p.setHover(nil) }
	return p
}

// Object is what to put in a container.
func (p *Plot) Object() fyne.CanvasObject { return p.root }

// Refresh redraws what lies over the picture.
func (p *Plot) Refresh() { p.Widget.Refresh() }

// Pixels is the plot's size on the screen.
func (p *Plot) Pixels() image.Point {
	frame := p.frame()
	on := fyne.CurrentApp().Driver().CanvasForObject(p.owner.Object())
	if on == nil {
		return image.Pt(int(frame.Width), int(frame.Height))
	}
	return image.Pt(on.PixelCoordinateForPosition(fyne.NewPos(float32(frame.Width), float32(frame.Height))))
}

func (p *Plot) frame() plane.Frame { return plane.Frame{Frame: p.Widget.Frame()} }

func (p *Plot) setPicture(picture *render.Picture) {
	p.Picture = picture
	if picture == nil {
		p.Widget.SetPicture(nil, widgets.Viewport{})
	} else {
		p.Widget.SetPicture(picture.Image, picture.Frame.Viewport)
	}
}

// pointAt is the place under the pointer, kept inside the recording.
func (p *Plot) pointAt(at controls.Touch) sketch.Point {
	point, whole := p.frame().PointAt(at.X, at.Y), p.owner.session.Camera.Whole()
	return sketch.Point{Time: min(max(point.Time, 0), whole.Time.To), Freq: min(max(point.Freq, 0), whole.Freq.To)}
}

func (p *Plot) gestureAt(at controls.Touch) tools.Gesture {
	return tools.Gesture{Frame: p.frame(), Path: []sketch.Point{p.pointAt(at)}, Shift: at.Shift, Alt: at.Alt, Ctrl: at.Ctrl, View: p.source}
}

func (p *Plot) setHover(at *controls.Touch) {
	p.hover = at
	if at == nil {
		p.owner.OnPoint(nil)
	} else {
		reading := Reading{Point: p.pointAt(*at)}
		reading.Level, reading.HasLevel = p.Picture.LevelAt(reading.Point)
		p.owner.OnPoint(&reading)
	}
	if p.owner.toolbox.Tool.Uses&tools.Tip != 0 {
		p.Refresh()
	}
	p.nameSource()
}

// nameSource titles a source's view, and says under the pointer where a drag would move its sound.
func (p *Plot) nameSource() {
	s := p.owner.session
	sources := s.Editor.Sketch().Sources
	if p.source == tools.OnMixture || p.source >= len(sources) {
		return
	}
	title := fmt.Sprint(p.source+1, "  ", sources[p.source].Name)
	if p.hover != nil && p.owner.toolbox.WouldMove(p.gestureAt(*p.hover)) {
		title += ": draw to move sound to " + sources[s.Selection.Source()].Name
	}
	p.setTitle(title, look.Source(p.source))
}

func (p *Plot) press(at controls.Touch) {
	toolbox := p.owner.toolbox
	p.gesture = p.gestureAt(at)
	switch at.Button {
	case desktop.MouseButtonSecondary:
		p.selectForMenu()
		p.owner.OnMenu(p.Surface.Object(), fyne.NewPos(float32(at.X), float32(at.Y)))
	case desktop.MouseButtonTertiary:
		p.drag = new(toolbox.Pan(p.gesture))
	default:
		p.drag = new(toolbox.Start(p.gesture))
		p.follow()
	}
}

func (p *Plot) selectForMenu() {
	s, toolbox := p.owner.session, p.owner.toolbox
	if ref, ok := toolbox.NoteAt(p.gesture); ok && p.owner.showsNotes() {
		s.Notes.Select(ref)
	} else if hit := toolbox.MarkAt(p.gesture); hit >= 0 && !slices.Contains(s.Selection.Indices(), hit) {
		s.Selection.Select(hit)
	}
}

func (p *Plot) move(at controls.Touch) {
	if p.drag != nil {
		p.gesture.Frame, p.gesture.Path = p.frame(), append(p.gesture.Path, p.pointAt(at))
		p.follow()
	}
	p.setHover(&at)
}

func (p *Plot) follow() {
	if p.drag.Move != nil {
		p.previews = p.drag.Move(p.gesture)
		p.owner.layout.syncHints()
		p.Refresh()
	}
}

func (p *Plot) release(controls.Touch) {
	if drag := p.drag; p.cancel() && drag.Finish != nil {
		drag.Finish(p.gesture)
	}
}

// cancel drops the gesture under way, and reports whether there was one.
func (p *Plot) cancel() bool {
	if p.drag == nil {
		return false
	}
	p.drag, p.previews = nil, nil
	p.owner.layout.syncHints()
	p.Refresh()
	return true
}

func (p *Plot) pointer() desktop.Cursor {
	toolbox := p.owner.toolbox
	if p.hover != nil && p.drag == nil {
		switch handle, ok := toolbox.HandleAt(p.gestureAt(*p.hover)); {
		case ok && handle.Freq == 0:
			return desktop.HResizeCursor
		case ok && handle.Time == 0:
			return desktop.VResizeCursor
		case ok:
			return look.Pointer(look.IconFit)
		}
	}
	if toolbox.Tool == tools.Select || p.hover != nil && p.hover.Ctrl {
		return desktop.DefaultCursor
	}
	return look.Pointer(toolbox.Tool.Icon)
}
