package stage

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/ink"
	"stemsketch/widgets/look"
	"stemsketch/widgets/plane"
	"stemsketch/widgets/spectrogram"
)

// view is a plot that takes marks: the mixture, or one source's estimate.
type view struct {
	*controls.Plot
	stage  *Stage
	source int // or tools.OnMixture

	hover   *controls.Touch
	gesture tools.Gesture
	drag    *tools.Drag
	ghosts  []sketch.Mark
}

func newView(st *Stage, source int) *view {
	v := &view{Plot: controls.NewPlot(st.session.Camera), stage: st, source: source}
	v.Overlay, v.Pointer, v.OnResize = v.overlay, v.pointer, st.repaint
	v.OnPress, v.OnDrag, v.OnRelease = v.press, v.move, v.release
	v.OnHover = func(at controls.Touch) { v.setHover(&at) }
	v.OnLeave = func() { v.setHover(nil) }
	return v
}

// pointAt is the place under the pointer, kept inside the recording.
func (v *view) pointAt(at controls.Touch) sketch.Point {
	p, whole := v.Frame().PointAt(at.X, at.Y), v.stage.session.Camera.Whole()
	return sketch.Point{Time: min(max(p.Time, 0), whole.Time.To), Freq: min(max(p.Freq, 0), whole.Freq.To)}
}

func (v *view) gestureAt(at controls.Touch) tools.Gesture {
	return tools.Gesture{Frame: v.Frame(), Path: []sketch.Point{v.pointAt(at)}, Shift: at.Shift, Alt: at.Alt, Ctrl: at.Ctrl, View: v.source}
}

func (v *view) setHover(at *controls.Touch) {
	v.hover = at
	if at == nil {
		v.stage.OnPoint(nil)
	} else {
		reading := Reading{Point: v.pointAt(*at)}
		reading.Level, reading.HasLevel = v.Picture.LevelAt(reading.Point)
		v.stage.OnPoint(&reading)
	}
	if v.stage.kit.Tool.Uses&tools.Tip != 0 {
		v.Refresh()
	}
}

func (v *view) press(at controls.Touch) {
	kit := v.stage.kit
	v.gesture = v.gestureAt(at)
	switch at.Button {
	case desktop.MouseButtonSecondary:
		v.selectForMenu()
		v.stage.OnMenu(v.Surface.Object(), fyne.NewPos(float32(at.X), float32(at.Y)))
	case desktop.MouseButtonTertiary:
		v.drag = new(kit.Pan(v.gesture))
	default:
		v.drag = new(kit.Start(v.gesture))
		v.follow()
	}
}

func (v *view) selectForMenu() {
	s, kit := v.stage.session, v.stage.kit
	if ref, ok := kit.NoteAt(v.gesture); ok && v.stage.showsNotes() {
		s.SelectNote(ref)
	} else if hit := kit.MarkAt(v.gesture); hit >= 0 && !slices.Contains(s.Selected(), hit) {
		s.Select(hit)
	}
}

func (v *view) move(at controls.Touch) {
	if v.drag != nil {
		v.gesture.Frame, v.gesture.Path = v.Frame(), append(v.gesture.Path, v.pointAt(at))
		v.follow()
	}
	v.setHover(&at)
}

func (v *view) follow() {
	if v.drag.Move != nil {
		v.ghosts = v.drag.Move(v.gesture)
		v.Refresh()
	}
}

func (v *view) release(controls.Touch) {
	if drag := v.drag; v.cancel() && drag.Finish != nil {
		drag.Finish(v.gesture)
	}
}

// cancel drops the gesture under way, and reports whether there was one.
func (v *view) cancel() bool {
	if v.drag == nil {
		return false
	}
	v.drag, v.ghosts = nil, nil
	v.Refresh()
	return true
}

func (v *view) pointer() desktop.Cursor {
	kit := v.stage.kit
	if v.hover != nil && v.drag == nil {
		switch handle, ok := kit.HandleAt(v.gestureAt(*v.hover)); {
		case ok && handle.Freq == 0:
			return desktop.HResizeCursor
		case ok && handle.Time == 0:
			return desktop.VResizeCursor
		case ok:
			return look.Pointer(look.IconFit)
		}
	}
	if kit.Tool == tools.Select || v.hover != nil && v.hover.Ctrl {
		return desktop.DefaultCursor
	}
	return look.Pointer(kit.Tool.Icon)
}

func (v *view) overlay(sheet *ink.Sheet, frame plane.Frame) {
	p, kit := &pen{Sheet: sheet, frame: frame}, v.stage.kit
	v.shadeLoop(p)
	if !v.stage.display.HideMarks {
		v.drawMarks(p)
	}
	if v.stage.showsNotes() {
		v.drawNotes(p)
	}
	v.drawSelection(p)
	v.drawOffer(p)
	for i := range v.ghosts {
		p.ghost(&v.ghosts[i], colourOf(&v.ghosts[i]))
	}
	if v.hover != nil && kit.Tool.Uses&tools.Tip != 0 {
		sheet.Ring(v.hover.Point, kit.Options.Size/2, look.Faded(white, 0xc0))
	}
	if v.source == v.stage.session.Source() {
		sheet.Outline(sheet.All(), 1, look.Source(v.source))
	}
}

func (v *view) shadeLoop(p *pen) {
	if loop := v.stage.session.Monitor.Loop(); loop != nil {
		for _, t := range []sketch.Seconds{loop.From, loop.To} {
			p.Fill(plane.Rect{Left: p.frame.X(t), Right: p.frame.X(t) + 1, Bottom: p.Height}, look.Faded(white, 0x70))
		}
	}
}

func (v *view) drawMarks(p *pen) {
	st := v.stage
	washed := v.source == tools.OnMixture && st.display.Tint == spectrogram.ByMarks
	alpha := uint8(0x70)
	if v.source == tools.OnMixture {
		alpha = 0xd0
	}
	marks := st.session.Sketch().Marks
	for i := range marks {
		mark := &marks[i]
		edged := mark.Shape == sketch.Box || mark.Shape == sketch.Polygon
		if !edged && (washed || mark.Cells != nil) || mark.Erase || !tools.Shown(mark, v.source) {
			continue
		}
		// A sliver's edge would only hide the sound, and in a long recording there may be thousands.
		const sliver = 4 // pixels
		when, band := mark.Bounds()
		if box := p.frame.Rect(when, band); p.frame.Shows(when, band) && (box.Right-box.Left >= sliver || mark.Shape == sketch.Box) {
			p.outline(mark, 1, look.Faded(colourOf(mark), alpha))
		}
	}
}

func (v *view) drawSelection(p *pen) {
	s := v.stage.session
	for _, i := range s.Selected() {
		if mark := &s.Sketch().Marks[i]; tools.Shown(mark, v.source) && p.frame.Shows(mark.Bounds()) {
			p.outline(mark, 1, white)
		}
	}
	for _, handle := range v.stage.kit.Handles(p.frame, v.source) {
		p.handle(handle.X, handle.Y)
	}
}

func (v *view) drawNotes(p *pen) {
	s := v.stage.session
	selected, anySelected := s.SelectedNote()
	for source := range s.Sketch().Sources {
		notes, given := s.Notes(source)
		for i, note := range notes {
			stack, colour := tools.Stack(note, source), look.Source(source)
			if !tools.Shown(&stack, v.source) || !p.frame.Shows(stack.Bounds()) {
				continue
			}
			p.partials(&stack, look.Faded(colour, 0x80))
			if anySelected && selected.Source == source && selected.Index == i {
				colour = white
			}
			if given { // an estimated note is the thin line alone
				p.outline(&stack, 5, black)
				p.outline(&stack, 3, colour)
			}
			p.outline(&stack, 1.5, colour)
			for _, end := range p.trace(&stack, 1) {
				p.Disc(end, 3, colour)
			}
		}
	}
}

func (v *view) drawOffer(p *pen) {
	offer := v.stage.session.Offer()
	if offer == nil {
		return
	}
	for i := range offer.Marks {
		mark := &offer.Marks[i]
		bounds := p.frame.Rect(mark.Bounds())
		if offer.Refused[i] {
			p.Outline(bounds, 1, look.Faded(white, 0x60))
			continue
		}
		if offer.Several() {
			p.Fill(bounds, look.Faded(colourOf(mark), 0x40))
		}
		p.Outline(bounds, 3, black)
		p.Outline(bounds, 2, white)
	}
}
