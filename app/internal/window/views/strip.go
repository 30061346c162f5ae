package views

import (
	"image/color"
	"math"
	"slices"

	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// activityStrip shows when each source is active, in a lane each, along the camera's time axis.
type activityStrip struct {
	*controls.Surface
	activity [][]float32
	colours  []color.NRGBA
	peaks    []float32
	step     float64
}

// stripLaneHeight is the height that a strip needs for each source.
const stripLaneHeight = 7

// newStrip makes an empty strip.
func newStrip(camera *widgets.Camera) *activityStrip {
	s := &activityStrip{Surface: controls.NewSurface(40, stripLaneHeight)}
	s.Tip = "When each source is active"
	s.Draw = func(sheet *ink.Canvas) {
		sheet.Fill(sheet.All(), theme.Color(look.Panel))
		frame := camera.View().On(sheet.Width, sheet.Height)
		for source, values := range s.activity {
			top := float64(source) * stripLaneHeight
			for x := 0.0; x < sheet.Width && len(values) > 0; x++ {
				from := min(int(float64(frame.TimeAt(x))/s.step+0.5), len(values)-1)
				to := min(max(int(float64(frame.TimeAt(x+1))/s.step+0.5), from+1), len(values))
				share := math.Sqrt(float64(slices.Max(values[from:to]) / s.peaks[source]))
				cell := ink.Rect{Left: x, Top: top + 1, Right: x + 1, Bottom: top + stripLaneHeight}
				sheet.Fill(cell, ink.Faded(s.colours[source], uint8(255*share)))
			}
		}
	}
	return s
}

// Set replaces the activity: source × frames, which are step seconds apart.
func (s *activityStrip) Set(activity [][]float32, colours []color.NRGBA, step float64) {
	s.activity, s.colours, s.step, s.peaks = activity, colours, step, s.peaks[:0]
	for _, values := range activity {
		s.peaks = append(s.peaks, slices.Max(append([]float32{1e-30}, values...)))
	}
	s.Refresh()
}

// Lanes is the number of sources shown.
func (s *activityStrip) Lanes() int { return len(s.activity) }
