package views

import (
	"image"

	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// overlay draws what follows the pointer and the camera at once: outlines, notes, the selection and the loop.
func (p *Plot) overlay(dst *image.RGBA, frame widgets.Frame) {
	sheet := ink.On(dst, frame.Width, frame.Height)
	pen, toolbox := &pen{Canvas: sheet, frame: plane.Frame{Frame: frame}, legend: p.owner.session.Editor.Legend()}, p.owner.toolbox
	p.shadeLoop(pen)
	if !p.owner.display.HideMarks {
		p.drawFindings(pen)
		p.drawMarks(pen)
	}
	if p.owner.showsNotes() {
		p.drawNotes(pen)
	}
	p.drawSelection(pen)
	p.drawProposal(pen)
	for i := range p.previews {
		pen.preview(&p.previews[i], pen.colourOf(&p.previews[i]))
	}
	if p.hover != nil && toolbox.Tool.Uses&tools.Tip != 0 {
		sheet.Ring(p.hover.Point, toolbox.Options.Size/2, ink.Faded(white, 0xc0))
	}
	if p.source == p.owner.session.Selection.Source() {
		sheet.Outline(sheet.All(), 1, pen.legend.Colour(p.source))
	}
}

func (p *Plot) shadeLoop(pen *pen) {
	if loop := p.owner.session.Monitor.Loop(); loop != nil {
		for _, t := range []sketch.Seconds{loop.From, loop.To} {
			pen.Fill(ink.Rect{Left: pen.frame.X(t), Right: pen.frame.X(t) + 1, Bottom: pen.Height}, ink.Faded(white, 0x70))
		}
	}
}

func (p *Plot) drawMarks(pen *pen) {
	sk := p.owner.session.Editor.Sketch()
	filled := p.source == tools.OnMixture && p.owner.display.Tint == render.ByMarks && p.owner.fillsMarks()
	exampleAlpha := p.exampleAlpha(pen)
	for i := range sk.Marks {
		mark := &sk.Marks[i]
		when, band := mark.Bounds()
		if mark.Kind == sketch.Erase || !p.owner.toolbox.Shows(mark, p.source) || !pen.frame.Shows(when, band) {
			continue
		}
		look, colour := lookOf(p.owner.session.Editor.Sheet(), mark), pen.colourOf(mark)
		if look.sign == nil {
			colour.A = uint8(exampleAlpha)
		}
		// A sliver's edge would only hide the sound, and in a long recording there may be thousands.
		const sliver = 4 // pixels
		box := pen.frame.Rect(when, band)
		traced := mark.Shape == sketch.Brush || mark.Shape == sketch.Harmonics
		hasLine := mark.Shape == sketch.Polygon || traced && !filled || mark.Cells != nil && look.sign != nil && !filled
		if mark.Shape == sketch.Box || hasLine && box.Right-box.Left >= sliver {
			pen.line(mark, look, colour)
		}
		pen.sign(mark, look)
	}
}

// exampleAlpha is how opaque the edges of examples are. A crowd of them shows only before the work, where they were found.
func (p *Plot) exampleAlpha(pen *pen) float32 {
	fade := render.ExampleFade(p.owner.session.Editor.Sketch(), pen.legend, pen.frame.Viewport)
	switch {
	case p.source == tools.OnMixture && p.owner.fillsMarks():
		return 0xd0 * fade
	case fade < 1:
		return 0
	default:
		return 0x70
	}
}

func (p *Plot) drawSelection(pen *pen) {
	s := p.owner.session
	for _, i := range s.Selection.Indices() {
		if mark := &s.Editor.Sketch().Marks[i]; p.owner.toolbox.Shows(mark, p.source) && pen.frame.Shows(mark.Bounds()) {
			pen.line(mark, lookOf(s.Editor.Sheet(), mark), white)
		}
	}
	for _, handle := range p.owner.toolbox.Handles(pen.frame, p.source, p.hover != nil && p.hover.Ctrl) {
		pen.handle(handle.X, handle.Y)
	}
}

func (p *Plot) drawNotes(pen *pen) {
	s := p.owner.session
	selected, anySelected := s.Notes.Selected()
	for _, source := range pen.legend.Outputs {
		notes, given := s.Notes.Of(source)
		for i, note := range notes {
			stack, colour := tools.Stack(note, source), pen.legend.Colour(source)
			if !p.owner.toolbox.Shows(&stack, p.source) || !pen.frame.Shows(stack.Bounds()) {
				continue
			}
			pen.partials(&stack, ink.Faded(colour, 0x80))
			if anySelected && selected.Source == source && selected.Index == i {
				colour = white
			}
			if given { // an estimated note is the thin line alone
				pen.outline(&stack, 5, black)
				pen.outline(&stack, 3, colour)
			}
			pen.outline(&stack, 1.5, colour)
			for _, end := range pen.trace(&stack, 1) {
				pen.Disc(end, 3, colour)
			}
		}
	}
}

func (p *Plot) drawProposal(pen *pen) {
	proposal := p.owner.session.Proposals.Current()
	if proposal == nil {
		return
	}
	for i := range proposal.Marks {
		mark := &proposal.Marks[i]
		bounds := pen.frame.Rect(mark.Bounds())
		if proposal.Refused[i] {
			pen.Outline(bounds, 1, ink.Faded(white, 0x60))
			continue
		}
		if proposal.Several() {
			pen.Fill(bounds, ink.Faded(pen.colourOf(mark), 0x40))
		}
		pen.Outline(bounds, 3, black)
		pen.Outline(bounds, 2, white)
	}
}
