package panels

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
)

var outputColour = color.NRGBA{R: 0x5c, G: 0xc8, B: 0x8a, A: 0xff}

// Meters is the level of each source and of the output, and the clip light.
type Meters struct {
	Sources []*controls.Meter
	Output  [2]*controls.Meter

	monitor *session.Monitor
	clip    *controls.Button
}

// NewMeters makes the meters, for Sources to lay out.
func NewMeters(monitor *session.Monitor) *Meters {
	m := &Meters{monitor: monitor, clip: controls.NewButton("", "Overload", monitor.ResetClipped)}
	m.clip.Lit, m.clip.Tip = muteColour, "Lights when the output has passed full scale: lower a gain. A click puts it out"
	m.clip.Framed = false
	for channel := range m.Output {
		m.Output[channel] = controls.NewMeter(outputColour, 5)
	}
	return m
}

// addSource makes the meter of the next source.
func (m *Meters) addSource() *controls.Meter {
	m.Sources = append(m.Sources, controls.NewMeter(outputColour, 3))
	return m.Sources[len(m.Sources)-1]
}

func (m *Meters) outputRow() fyne.CanvasObject {
	bars := container.New(layout.NewCustomPaddedVBoxLayout(2), m.Output[0].Container, m.Output[1].Container)
	return controls.Inset(controls.Row(controls.NewNote("Output"), controls.Inset(bars, 7, 4), m.clip), 2, 4)
}

// Update shows what is being heard. Call it for every frame of playback, and when that stops.
func (m *Meters) Update() {
	levels, playing := m.monitor.Levels(), m.monitor.Playing()
	show := func(meters []*controls.Meter, peaks []float32) {
		for i, meter := range meters {
			if playing && i < len(peaks) {
				meter.Set(peaks[i])
			} else {
				meter.Clear()
			}
		}
	}
	show(m.Sources, levels.Sources[:])
	show(m.Output[:], levels.Output[:])
	m.clip.SetOn(m.monitor.Clipped())
	m.clip.SetEnabled(m.monitor.Clipped())
}
