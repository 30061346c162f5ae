package tools

import (
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
)

// The tools that draw a shape just as the pointer goes.
var (
	Box = &Tool{
		Name: "Box", Key: "B", Icon: look.IconBox, Uses: Strength | Meaning,
		Hint: "drag over something that belongs to the source", Verb: "drag over", start: shaper(box).drag,
	}
	Time = &Tool{
		Name: "Time range", Key: "T", Icon: look.IconTime, Uses: Strength | Meaning,
		Hint: "drag over a stretch where the source plays alone", Verb: "drag along", start: shaper(timeRange).drag,
	}
	Band = &Tool{
		Name: "Frequency band", Key: "F", Icon: look.IconBand, Uses: Strength | Meaning,
		Hint: "drag over frequencies that are the source's throughout", Verb: "drag across", start: shaper(band).drag,
	}
	Brush = &Tool{
		Name: "Brush", Key: "P", Icon: look.IconBrush, Uses: Strength | Meaning | Tip,
		Hint: "paint over the source", Verb: "paint over", start: shaper(brush).drag,
	}
	Eraser = &Tool{
		Name: "Eraser", Key: "E", Icon: look.IconEraser, Uses: Strength | Tip,
		Hint: "rub out the marks of every source", start: shaper(eraser).drag,
	}
	Lasso = &Tool{
		Name: "Lasso", Key: "L", Icon: look.IconLasso, Uses: Strength | Meaning,
		Hint: "draw around the source", Verb: "draw around", start: shaper(lasso).drag,
	}
	Listen = &Tool{
		Name: "Listen", Key: "A", Icon: look.IconListen,
		Hint: "drag a box to hear it, then give it to a source with a number key", start: listen,
	}
)

// shaper gives the geometry of a gesture, or false if it is too small to be anything but a click.
type shaper func(Gesture, Options) (sketch.Mark, bool)

func (shape shaper) drag(k *Toolbox, _ Gesture) Drag {
	return shape.then(k, k.withMeaning, func(mark sketch.Mark, g Gesture) { k.session.Selection.Draw(k.Tool.Name, mark, g.Shift) })
}

// then shows the shape as it grows, with the meaning that withMeaning gives it, and hands it to use at the end.
// A click moves the play cursor.
func (shape shaper) then(k *Toolbox, withMeaning func(sketch.Mark, Gesture) sketch.Mark, use func(sketch.Mark, Gesture)) Drag {
	return Drag{
		Move: func(g Gesture) []sketch.Mark {
			if mark, ok := shape(g, k.Options); ok {
				return []sketch.Mark{withMeaning(mark, g)}
			}
			return nil
		},
		Finish: func(g Gesture) {
			if mark, ok := shape(g, k.Options); ok {
				use(withMeaning(mark, g), g)
			} else {
				k.seek(g)
			}
		},
	}
}

func listen(k *Toolbox, _ Gesture) Drag {
	plain := func(mark sketch.Mark, g Gesture) sketch.Mark { return project.Plain(k.withMeaning(mark, g)) }
	return shaper(box).then(k, plain, func(mark sketch.Mark, _ Gesture) { k.session.Proposals.AskAbout(mark) })
}

func box(g Gesture, _ Options) (sketch.Mark, bool) {
	when, freqs := plane.Between(g.first().Time, g.last().Time), plane.Between(g.first().Freq, g.last().Freq)
	return sketch.Mark{Shape: sketch.Box, Time: &when, Freq: &freqs}, !g.isClick()
}

func timeRange(g Gesture, o Options) (sketch.Mark, bool) {
	mark, ok := box(g, o)
	mark.Freq = nil
	return mark, ok
}

func band(g Gesture, o Options) (sketch.Mark, bool) {
	mark, ok := box(g, o)
	mark.Time = nil
	return mark, ok
}

// outline is the path without the points that make no difference on the screen.
func (g Gesture) outline() []sketch.Point {
	return sketch.Simplify(g.Path, g.Frame.Radius(0.5), g.Frame.Scale)
}

func brush(g Gesture, o Options) (sketch.Mark, bool) {
	return sketch.Mark{
		Shape: sketch.Brush, Points: g.outline(), Scale: g.Frame.Scale, Radius: g.Frame.Radius(o.Size / 2), Softness: o.Softness,
	}, true
}

func eraser(g Gesture, o Options) (sketch.Mark, bool) {
	mark, ok := brush(g, o)
	mark.Kind = sketch.Erase
	return mark, ok
}

func lasso(g Gesture, _ Options) (sketch.Mark, bool) {
	points := g.outline()
	return sketch.Mark{Shape: sketch.Polygon, Points: points, Scale: g.Frame.Scale}, len(points) >= 3 && !g.isClick()
}
