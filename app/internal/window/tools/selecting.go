package tools

import (
	"math"
	"slices"

	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// The tools that draw nothing.
var (
	Select = &Tool{
		Name: "Select", Key: "V", Icon: look.IconSelect,
		Hint: "click a mark or drag around several; drag to move, Shift adds", start: selecting,
	}
	Pan = &Tool{
		Name: "Pan", Key: "H", Icon: look.IconHand,
		Hint: "drag the view; the middle button does so with any tool", start: (*Toolbox).Pan,
	}
)

// MarkAt is the index of the topmost mark under the pointer, or -1. A source's view has only those that it shows.
func (k *Toolbox) MarkAt(g Gesture) int {
	marks := k.session.Editor.Sketch().Marks
	for {
		i := sketch.Hit(marks, g.last(), g.Frame.Radius(reach), g.Frame.Scale)
		if i < 0 || k.Shows(&marks[i], g.View) {
			return i
		}
		marks = marks[:i]
	}
}

// Shows reports whether a mark appears on a view. A move appears on those of both its sources.
func (k *Toolbox) Shows(mark *sketch.Mark, view int) bool {
	own := mark.Source == view && mark.Kind != sketch.Erase || mark.Kind.Moves() && mark.From == view
	return (view == OnMixture || own) && k.session.Editor.Legend().Shows(mark)
}

func (k *Toolbox) proposedAt(g Gesture) int {
	if proposal := k.session.Proposals.Current(); proposal != nil && proposal.Several() {
		return sketch.Hit(proposal.Marks, g.last(), g.Frame.Radius(reach), g.Frame.Scale)
	}
	return -1
}

func selecting(k *Toolbox, g Gesture) Drag {
	s, hit := k.session, k.MarkAt(g)
	at := slices.Index(s.Selection.Indices(), hit)
	switch {
	case hit < 0:
		return Drag{Move: marquee, Finish: k.selectWithin}
	case g.Shift && at >= 0:
		s.Selection.Select(slices.Delete(slices.Clone(s.Selection.Indices()), at, at+1)...)
		return Drag{}
	case g.Shift:
		s.Selection.Select(append(slices.Clone(s.Selection.Indices()), hit)...)
	case at < 0:
		s.Selection.Select(hit)
	}
	return k.reshape("Move", func(mark sketch.Mark, g Gesture) sketch.Mark {
		dt, dy := g.shift()
		return mark.Moved(dt, dy, g.Frame.Scale)
	})
}

func marquee(g Gesture) []sketch.Mark {
	mark, _ := box(g, Options{})
	mark.Kind = sketch.Erase // which is shown in no source's colour
	return []sketch.Mark{mark}
}

// selectWithin selects the marks whose bounds the box touches.
func (k *Toolbox) selectWithin(g Gesture) {
	area, ok := box(g, k.Options)
	if !ok {
		k.seek(g)
		return
	}
	var selected []int
	if g.Shift {
		selected = slices.Clone(k.session.Selection.Indices())
	}
	within := widgets.Viewport{Time: *area.Time, Freq: *area.Freq}
	for i, mark := range k.session.Editor.Sketch().Marks {
		if within.Shows(mark.Bounds()) && k.Shows(&mark, g.View) {
			selected = append(selected, i)
		}
	}
	k.session.Selection.Select(selected...)
}

// reshape shows the selected marks as a change would leave them, and makes it one edit at the end.
func (k *Toolbox) reshape(verb string, change func(sketch.Mark, Gesture) sketch.Mark) Drag {
	return Drag{
		Move: func(g Gesture) []sketch.Mark {
			if g.isClick() {
				return nil
			}
			marks := k.session.Selection.Marks()
			for i, mark := range marks {
				marks[i] = change(mark, g)
			}
			return marks
		},
		Finish: func(g Gesture) {
			if !g.isClick() {
				k.session.Selection.ChangeMarks(verb, func(mark *sketch.Mark) { *mark = change(*mark, g) })
			}
		},
	}
}

// Handle is a corner or the middle of an edge of the selected mark.
type Handle struct {
	X, Y       float64 // in the frame
	Time, Freq int     // which end of each axis it moves: -1 the lower, +1 the higher, 0 neither
}

// Handles lists where the selected mark can be resized on a view, if it is the only one. Only Select has
// them, or a tool that borrows it: with any other, a new mark could not start at the last one's edge.
func (k *Toolbox) Handles(frame plane.Frame, view int, borrowed bool) []Handle {
	if k.Tool != Select && !borrowed || len(k.session.Selection.Indices()) != 1 {
		return nil
	}
	mark := k.session.Selection.Marks()[0]
	when, freqs := mark.Bounds()
	if !k.Shows(&mark, view) || !frame.Shows(when, freqs) {
		return nil
	}
	r := frame.Rect(when, freqs)
	xs := []float64{r.Left, (max(r.Left, 0) + min(r.Right, frame.Width)) / 2, r.Right}
	ys := []float64{r.Bottom, (max(r.Top, 0) + min(r.Bottom, frame.Height)) / 2, r.Top}
	var handles []Handle
	for _, h := range [][2]int{{1, 1}, {-1, 1}, {1, -1}, {-1, -1}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
		endless := h[0] != 0 && math.IsInf(float64(when.To), 0) || h[1] != 0 && math.IsInf(float64(freqs.To), 0)
		if !endless {
			handles = append(handles, Handle{xs[h[0]+1], ys[h[1]+1], h[0], h[1]})
		}
	}
	return handles
}

// HandleAt finds a handle under the pointer.
func (k *Toolbox) HandleAt(g Gesture) (Handle, bool) {
	x, y := g.Frame.X(g.last().Time), g.Frame.Y(g.last().Freq)
	for _, h := range k.Handles(g.Frame, g.View, g.Ctrl) {
		if math.Abs(h.X-x) <= reach+1 && math.Abs(h.Y-y) <= reach+1 {
			return h, true
		}
	}
	return Handle{}, false
}

func (k *Toolbox) resize(h Handle) Drag {
	return k.reshape("Resize", func(mark sketch.Mark, g Gesture) sketch.Mark {
		when, freqs := mark.Bounds()
		return mark.Resized(withEnd(when, h.Time, g.last().Time), withEnd(freqs, h.Freq, g.last().Freq))
	})
}

func withEnd[T ~float64](span sketch.Span[T], end int, value T) sketch.Span[T] {
	switch end {
	case -1:
		return plane.Between(value, span.To)
	case 1:
		return plane.Between(span.From, value)
	default:
		return span
	}
}

// Pan keeps the point that was pressed under the pointer.
func (k *Toolbox) Pan(Gesture) Drag {
	return Drag{Move: func(g Gesture) []sketch.Mark {
		f, camera := g.Frame, k.session.Camera
		camera.Pan(widgets.TimeAxis, (f.X(g.first().Time)-f.X(g.last().Time))/f.Width)
		camera.Pan(widgets.FreqAxis, (f.Y(g.last().Freq)-f.Y(g.first().Freq))/f.Height)
		return nil
	}}
}
