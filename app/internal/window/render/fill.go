package render

import (
	"image/color"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// markFill is the translucent colour that marks lay over the mixture.
type markFill struct {
	frame  plane.Frame
	marks  [][]*sketch.Mark // those that may touch each group of columns, in order
	freqs  []sketch.Hertz   // by row, from the bottom, as are the rest
	cover  []float32
	amount []float32
	owner  []*sketch.Mark
	fade   float32 // of examples
}

const (
	columnsPerGroup = 8
	hatchPitch      = 16 // pixels between the thin stripes of a mark that says "not this source"
	crowd           = 12 // examples in view, beyond which they fade
)

// ExampleFade is how strongly examples are drawn in a view, up to 1. Where there are many, as after
// Suggest, they fade so as not to bury the sound.
func ExampleFade(sk *sketch.Sketch, legend *session.Legend, view widgets.Viewport) float32 {
	count := 0
	for i := range sk.Marks {
		if mark := &sk.Marks[i]; mark.Kind == sketch.Example && mark.Shape == sketch.Box && view.Shows(mark.Bounds()) && legend.Shows(mark) {
			count++
		}
	}
	return max(crowd/float32(max(count, crowd)), 0.25)
}

// isFilled is false for an edit with an edge, since what an edit did must be seen through it.
func isFilled(sk *sketch.Sketch, mark *sketch.Mark) bool {
	return !project.IsEdit(sk, mark) || mark.Shape != sketch.Box && mark.Shape != sketch.Polygon
}

func newMarkFill(scene *Scene, frame plane.Frame) *markFill {
	width, height := int(frame.Width), int(frame.Height)
	f := &markFill{
		frame: frame, marks: make([][]*sketch.Mark, width/columnsPerGroup+1), freqs: rowFreqs(frame),
		cover: make([]float32, height), amount: make([]float32, height), owner: make([]*sketch.Mark, height),
		fade: ExampleFade(scene.Sketch, scene.Legend, scene.View),
	}
	for i := range scene.Sketch.Marks {
		mark := &scene.Sketch.Marks[i]
		otherChannel := scene.Channel > 0 && mark.Channel > 0 && mark.Channel != int(scene.Channel)
		if when, band := mark.Bounds(); frame.Shows(when, band) && !otherChannel && scene.Legend.Shows(mark) && isFilled(scene.Sketch, mark) {
			box := frame.Rect(when, band)
			for group := max(int(box.Left)-1, 0) / columnsPerGroup; group <= min(int(box.Right)+1, width)/columnsPerGroup; group++ {
				f.marks[group] = append(f.marks[group], mark)
			}
		}
	}
	return f
}

func (f *markFill) tinter(palette *spectrogram.Palette, colours []color.NRGBA) spectrogram.Tinter {
	tints := palette.Tinted(colours...)
	return func(pixels []ink.Pixel, levels []spectrogram.Level, x int) {
		marks := f.marks[x/columnsPerGroup]
		if len(marks) == 0 {
			return
		}
		clear(f.amount)
		for _, mark := range marks {
			f.lay(mark, x)
		}
		for row, amount := range f.amount {
			if amount > 0 {
				y, mark := len(pixels)-1-row, f.owner[row]
				coloured := tints[mark.Source].Of(levels[y]).Toward(ink.Opaque(colours[mark.Source]), opacity(mark))
				if mark.Kind == sketch.Example {
					amount *= f.fade
				}
				pixels[y] = pixels[y].Toward(coloured, uint32(256*min(amount, 1)))
			}
		}
	}
}

// opacity is how much of a mark's colour, out of 256, lies over the sound. A mark that takes all has more.
func opacity(mark *sketch.Mark) uint32 {
	if mark.Kind == sketch.All {
		return 76
	}
	return 52
}

// lay puts a mark over those before it in a column.
func (f *markFill) lay(mark *sketch.Mark, x int) {
	step := f.frame.TimeAt(1) - f.frame.Time.From
	from, to := mark.Cover(f.cover, f.frame.TimeAt(float64(x)+0.5), step, f.freqs)
	strength := float32(mark.Strength)
	for row := from; row < to; row++ {
		cover := f.cover[row]
		kept := f.amount[row] * (1 - cover)
		switch {
		case mark.Kind == sketch.Erase:
			f.amount[row] *= 1 - cover*strength
		case mark.Kind == sketch.Absent && (x+row)%hatchPitch > 0:
			if f.amount[row] > 0 && f.owner[row].Source == mark.Source { // it overrules its own source's marks
				f.amount[row] = kept
			}
		case mark.Shape == sketch.Mask:
			if cover*strength > f.amount[row] {
				f.amount[row], f.owner[row] = cover*strength, mark
			}
		default:
			f.amount[row] = kept + cover*strength
			if cover*strength > kept {
				f.owner[row] = mark
			}
		}
	}
}
