package controls

import (
	"image/color"
	"math"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"stemsketch/internal/ink"
)

const (
	knobRadius = 5
	valueWidth = 48
)

// DoubleClick is the most time between the two presses of a double click.
const DoubleClick = 350 * time.Millisecond

// Fader is a small slider with its value written beside it. A double click resets it.
type Fader struct {
	Surface
	// Colour fills the track up to the knob; nil is the theme's accent.
	Colour color.Color
	// OnChanged is called as the knob moves, and OnSettled when it is let go. Either may be nil.
	OnChanged, OnSettled func(float64)

	low, high, step, rest, value float64
	lastPress                    time.Time
}

// NewFader makes a fader that moves in steps between two limits, and starts at rest.
func NewFader(low, high, step, rest float64, format func(float64) string) *Fader {
	f := &Fader{low: low, high: high, step: step, rest: rest, value: rest}
	f.Least = fyne.NewSize(70+valueWidth, 16)
	f.Draw = f.draw
	f.Captions = func() []Caption {
		width, height := f.Extent()
		return []Caption{{Text: format(f.value), At: ink.Point{X: width - valueWidth + 3, Y: height / 2}}}
	}
	f.OnDrag = func(at Touch) {
		share := (at.X - knobRadius) / f.travel()
		f.slide(low + math.Round(share*(high-low)/step)*step)
	}
	f.OnPress = func(at Touch) {
		if time.Since(f.lastPress) < DoubleClick {
			f.slide(rest)
		} else if at.X < f.travel()+2*knobRadius+2 {
			f.OnDrag(at)
		}
		f.lastPress = time.Now()
	}
	f.OnRelease = func(Touch) { tell(f.OnSettled, f.value) }
	f.extend(f)
	return f
}

// Set moves the knob without reporting it, unless the user is holding it.
func (f *Fader) Set(value float64) {
	if !f.pressed {
		update(f, &f.value, min(max(value, f.low), f.high))
	}
}

func (f *Fader) slide(value float64) {
	update(f, &f.value, min(max(value, f.low), f.high))
	tell(f.OnChanged, f.value)
}

func (f *Fader) travel() float64 {
	width, _ := f.Extent()
	return max(width-valueWidth-2*knobRadius, 1)
}

func (f *Fader) draw(sheet *ink.Canvas) {
	middle := sheet.Height / 2
	knob := knobRadius + f.travel()*(f.value-f.low)/(f.high-f.low)
	track := ink.Rect{Left: knobRadius, Top: middle - 1.5, Right: knobRadius + f.travel(), Bottom: middle + 1.5}
	sheet.Fill(track, theme.Color(theme.ColorNameInputBorder))
	filled := f.Colour
	if filled == nil {
		filled = theme.Color(theme.ColorNamePrimary)
	}
	track.Right = knob
	sheet.Fill(track, filled)
	sheet.Disc(ink.Point{X: knob, Y: middle}, knobRadius, theme.Color(theme.ColorNameForeground))
}
