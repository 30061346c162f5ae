package controls

import (
	"slices"

	"fyne.io/fyne/v2/theme"

	"stemsketch/engine/sketch"
	"stemsketch/widgets/ink"
	"stemsketch/widgets/look"
	"stemsketch/widgets/plane"
	"stemsketch/widgets/spectrogram"
)

// Overview shows the whole waveform, the part in view, where the marks are, and what is not separated yet.
type Overview struct {
	*Surface
	Envelope spectrogram.Envelope
	Marks    []sketch.Mark
	Pending  []plane.Times

	camera *plane.Camera
}

// NewOverview makes an overview that moves a camera.
func NewOverview(camera *plane.Camera) *Overview {
	o := &Overview{Surface: &newWheeled(40, 36).Surface, camera: camera}
	o.Draw = o.draw
	o.OnWheel = func(_ Touch, across, along float64) {
		camera.Zoom(plane.TimeAxis, zoomFactor(along), 0.5)
		camera.Pan(plane.TimeAxis, -across*panPerNotch)
	}
	slideView(o.Surface, camera, plane.TimeAxis)
	return o
}

func (o *Overview) draw(sheet *ink.Sheet) {
	const lane = 3 // the height of the marks' lane, at the foot
	whole := o.camera.Whole().On(sheet.Width, sheet.Height)
	sheet.Fill(sheet.All(), theme.Color(look.Panel))
	inView, accent := whole.Rect(o.camera.View().Time, whole.Freq), theme.Color(theme.ColorNamePrimary)
	sheet.Fill(inView, look.Faded(accent, 0x30))
	middle := (sheet.Height - lane) / 2
	for i, values := range [][]float32{o.Envelope.Peak, o.Envelope.RMS} {
		colour := look.Faded(theme.Color(look.Muted), uint8(0x70+0x8f*i))
		eachColumn(sheet, values, func(column plane.Rect, value float64) {
			column.Top, column.Bottom = middle-value*(middle-2), middle+value*(middle-2)
			sheet.Fill(column, colour)
		})
	}
	for _, span := range o.Pending {
		box := whole.Rect(span, whole.Freq)
		sheet.Fill(box, look.Faded(theme.Color(theme.ColorNameBackground), 0xb0))
		box.Bottom = 2
		sheet.Fill(box, theme.Color(theme.ColorNameWarning))
	}
	sheet.Outline(inView, 1, accent)
	for i := range o.Marks {
		if mark := &o.Marks[i]; !mark.Erase && (mark.Time != nil || mark.Points != nil) {
			box := whole.Rect(mark.Bounds())
			box.Top, box.Bottom = sheet.Height-lane, sheet.Height
			sheet.Fill(box, look.Source(mark.Source))
		}
	}
}

// eachColumn spreads values over the sheet, and gives each column of pixels the highest of its share.
func eachColumn(sheet *ink.Sheet, values []float32, draw func(column plane.Rect, value float64)) {
	width := sheet.Image.Rect.Dx()
	for x := 0; x < width && len(values) > 0; x++ {
		from := x * len(values) / width
		value := slices.Max(values[from:max((x+1)*len(values)/width, from+1)])
		draw(plane.Rect{Left: float64(x) / sheet.Scale, Right: float64(x+1) / sheet.Scale, Bottom: sheet.Height}, float64(value))
	}
}
