package panels

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// ComponentsPage lists the current source's components, each as its spectrum over its activation.
func ComponentsPage(editor *session.Editor, selection *session.Selection, separation *session.Separation, c commands.Components) Page {
	open := actions.Action{Label: "Components", Key: "F5", Icon: look.IconComponents, Help: "hear the parts of a source, and hand them over"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		var all []engine.Component
		var own []int
		list := widget.NewList(
			func() int { return len(own) },
			func() fyne.CanvasObject { return newComponentRow(c) },
			func(i widget.ListItemID, object fyne.CanvasObject) {
				row, _ := object.(*componentRow)
				row.show(own[i], all[own[i]], editor.Legend().Colour(all[own[i]].Source))
			})
		about, axes := controls.NewParagraph(""), newComponentAxes()
		revision, source := 0, -1
		watch(func() {
			snapshot := separation.Snapshot()
			if revision == separation.Revision() && source == selection.Source() {
				return
			}
			revision, source, all, own = separation.Revision(), selection.Source(), nil, nil
			if snapshot.HasEstimate() {
				all, axes.grid = snapshot.Components(), snapshot.Grid
			}
			axes.show(all)
			for i, component := range all {
				if component.Source == source {
					own = append(own, i)
				}
			}
			about.Set(aboutComponents(editor.Sketch(), source, len(own), len(all)))
			list.Refresh()
		})
		return container.NewBorder(container.NewVBox(about, axes.frequency), axes.time, nil, nil, list), nil
	}}
}

// aboutComponents explains a source's own components, or why it has none, given how many there are in all.
func aboutComponents(sk *sketch.Sketch, source, own, all int) string {
	switch {
	case own > 0:
		return controls.Shortened(sk.Sources[source].Name, 40) + ": each spectrum, over when it sounds. Hertz are above the list, and time is below it."
	case all > 0:
		return "This source has none. Only the last step's components are listed, so reopen an earlier step to see its own."
	case project.AllButOneConfined(sk):
		return "Only the stretches around the confined marks are modelled. For components, add a source with " + controls.Ctrl() + "+T."
	default:
		return "This result has no components. Compute again (" + controls.Ctrl() + "+R) if it was read from a project, or choose a method that has them."
	}
}

// spectrumWarp gives more room to the low frequencies: x across a spectrum is the frequency x³ of its highest.
const spectrumWarp = 3

// componentAxes is the scales of the spectra and of the activations, in line with the rows' graphs.
type componentAxes struct {
	frequency, time *fyne.Container
	grid            sketch.Grid
	top             sketch.Hertz
	end             sketch.Seconds
}

func newComponentAxes() *componentAxes {
	a := &componentAxes{}
	axis := func(captions func(width, y float64) []controls.Caption) *fyne.Container {
		s := controls.NewSurface(30, 14)
		s.Captions = func() []controls.Caption {
			width, height := s.Extent()
			return captions(width, height/2)
		}
		return controls.Row(controls.Wide(18, controls.Float()), s, controls.Wide(57, controls.Float()))
	}
	a.frequency = axis(func(width, y float64) (captions []controls.Caption) {
		for i, label := range []string{"100", "1k", "10k"} {
			if part := math.Pow(10, float64(2+i)) / float64(a.top); part <= 1 {
				captions = append(captions, controls.Caption{Text: label, At: ink.Point{X: width * math.Pow(part, 1.0/spectrumWarp), Y: y}, Align: fyne.TextAlignCenter})
			}
		}
		return captions
	})
	a.time = axis(func(width, y float64) (captions []controls.Caption) {
		for _, part := range []float64{0, 0.5, 1} {
			captions = append(captions, controls.Caption{Text: widgets.FormatTime(a.end*sketch.Seconds(part), 1), At: ink.Point{X: width * part, Y: y}, Align: fyne.TextAlignCenter})
		}
		return captions
	})
	return a
}

func (a *componentAxes) show(components []engine.Component) {
	if len(components) > 0 {
		a.top, a.end = a.grid.Freq(len(components[0].Spectrum)), a.grid.Time(len(components[0].Activation)-1)
	}
	for _, axis := range []*fyne.Container{a.frequency, a.time} {
		controls.SetShown(axis, len(components) > 0)
		axis.Refresh()
	}
}

type componentRow struct {
	widget.BaseWidget
	content              fyne.CanvasObject
	number               *controls.Text
	spectrum, activation *barChart
	index, source        int
}

func newComponentRow(c commands.Components) *componentRow {
	r := &componentRow{number: controls.NewNote("").Fitted(18), spectrum: newBars(24), activation: newBars(16)}
	listen := controls.NewIconButton(look.IconListen, "Hear this component, in the part in view", func() { c.Audition(r.index) })
	give := controls.NewIconButton(look.IconFlip, "Hand it to another source", nil)
	give.OnTapped = func() { give.ShowMenu(actions.MenuItems(c.Give(r.index, r.source))...) }
	r.content = controls.Inset(controls.Row(r.number, container.NewVBox(r.spectrum.Object(), r.activation.Object()), tight(listen, give)), 2, 0)
	r.ExtendBaseWidget(r)
	return r
}

// CreateRenderer implements fyne.Widget.
func (r *componentRow) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(r.content)
}

func (r *componentRow) show(index int, c engine.Component, colour color.NRGBA) {
	r.index, r.source = index, c.Source
	r.number.Set(fmt.Sprint(index + 1))
	r.spectrum.Set(summarise(c.Spectrum, spectrumWarp), colour)
	r.activation.Set(summarise(c.Activation, 1), ink.Faded(colour, 0xa0))
}

// summarise gives a few peaks of values, from 0 to 1. A warp above 1 gives more room to the first ones.
func summarise(values []float32, warp float64) []float32 {
	const count = 160
	if len(values) == 0 {
		return nil
	}
	peaks, highest := make([]float32, count), max(slices.Max(values), 1e-30)
	at := func(i int) int { return int(float64(len(values)) * math.Pow(float64(i)/count, warp)) }
	for i := range peaks {
		peaks[i] = float32(math.Sqrt(float64(slices.Max(values[at(i):max(at(i+1), at(i)+1)]) / highest)))
	}
	return peaks
}
