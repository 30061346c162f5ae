package views

import (
	"fmt"
	"image"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Plot is a spectrogram that takes marks: the large one, or the lane of one source.
type Plot struct {
	*controls.Surface // takes the mouse
	*titled
	// Widget shows the picture, with the marks' outlines over it, and takes the wheel.
	Widget *widgets.Plot
	// Picture is what was last painted, or nil.
	Picture *render.Picture

	owner  *Views
	source int // or tools.OnMixture; that of the large plot changes
	// enlarge moves a lane's source to the large plot, or back. It is nil on that plot.
	enlarge *controls.Button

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

func newLane(vs *Views, source int) *Plot {
	p, large := newPlot(vs, source), vs.session.LargeView
	p.enlarge = controls.NewIconButton(look.IconEnlarge, "Show this source in the large view, or no longer (Shift+V)", func() {
		if large.Source() == source {
			large.ShowSource(session.NoSource)
		} else {
			large.ShowSource(source)
		}
	})
	p.enlarge.Side, p.enlarge.Framed = 20, true
	p.setCorner(p.enlarge)
	return p
}

// Object is what to put in a container.
func (p *Plot) Object() fyne.CanvasObject { return p.root }

// Refresh redraws what lies over the picture.
func (p *Plot) Refresh() { p.Widget.Refresh() }

// Pixels is the plot's size on the screen.
func (p *Plot) Pixels() image.Point { return p.owner.pixels(p.Widget.Size()) }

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
	toolbox := p.owner.toolbox
	showsHandles := func() bool { return p.hover != nil && p.hover.Ctrl }
	hadHandles := showsHandles()
	p.hover = at
	p.report()
	if toolbox.Tool.Uses&tools.Tip != 0 || showsHandles() != hadHandles {
		p.Refresh()
	}
	p.nameSource()
	if at != nil && toolbox.Over != p.source {
		toolbox.Over = p.source
		p.owner.session.Notifier.Changed()
	}
}

// report tells what is under the pointer.
func (p *Plot) report() {
	if p.hover == nil {
		p.owner.OnPoint(nil)
		return
	}
	reading := Reading{Point: p.pointAt(*p.hover)}
	reading.Level, reading.HasLevel = p.Picture.LevelAt(reading.Point)
	p.owner.OnPoint(&reading)
}

// nameSource titles a source's view, and says under the pointer where a drag would move its sound.
func (p *Plot) nameSource() {
	s := p.owner.session
	sources, legend := s.Editor.Sketch().Sources, s.Editor.Legend()
	if legend.Number(p.source) == 0 {
		return
	}
	title := fmt.Sprint(legend.Number(p.source), "  ", sources[p.source].Name)
	switch {
	case s.LargeView.Unmended():
		title += ", seen and heard as before any move"
	case p.owner.awaitsMarks():
		title += ": not marked yet"
	case p.hover != nil && p.owner.toolbox.WouldMove(p.gestureAt(*p.hover)):
		title += ": draw to move sound to " + sources[s.Selection.Source()].Name
	}
	p.setTitle(title, legend.Colour(p.source))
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
