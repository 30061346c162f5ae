package panels

import (
	"context"
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/audio/stereo"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// PanPage shows energy by stereo position, and takes a range for the current source.
func PanPage(rec *audio.Recording, jobs *session.Jobs, editor *session.Editor, selection *session.Selection, separation *session.Separation,
	c commands.Sources,
) Page {
	open := actions.Action{Label: "Stereo position", Key: "F6", Icon: look.IconStereo, Help: "say where a source sits"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		chart, about := newPanChart(), controls.NewParagraph("")
		chart.OnRange = func(pan sketch.Span[float64]) { c.SetPan(selection.Source(), &pan) }
		var histogram *stereo.Histogram
		var measuring bool
		result, revision := 0, -1
		watch(func() {
			if !measuring {
				measuring = true
				jobs.Run("", func(ctx context.Context) (func(), error) {
					measured, err := stereo.Measure(ctx, rec, 0)
					return func() { histogram, revision = measured, -1 }, err
				})
			}
			if histogram == nil || result == separation.Revision() && revision == selection.Revision() {
				return
			}
			result, revision = separation.Revision(), selection.Revision()
			controls.SetShown(chart.Object(), histogram.Notice == "")
			if histogram.Notice != "" {
				about.Set(dialogs.Sentence(histogram.Notice))
				return
			}
			about.Set(fmt.Sprintf("Drag across the positions where %s is. Automatic and the stereo method use them; with the latter, dots are components.",
				controls.Shortened(editor.Sketch().Sources[selection.Source()].Name, 40)))
			chart.Set(histogram.Energy[:], placesOf(editor.Sketch(), editor.Legend(), separation.Snapshot()), selection.Source())
		})
		forget := watch.Button("Forget this source's position", func() actions.Action { return c.ForgetPan(selection.Source()) })
		return container.NewVBox(chart.Object(), about, forget), nil
	}}
}

// placesOf is where each source is said to be and, if the method knows, where its components are.
func placesOf(sk *sketch.Sketch, legend *session.Legend, snapshot *engine.Snapshot) []panPlace {
	places := make([]panPlace, len(sk.Sources))
	for i, source := range sk.Sources {
		places[i].Given, places[i].Colour = source.Pan, legend.Colour(i)
	}
	if !snapshot.HasEstimate() {
		return places
	}
	for _, component := range snapshot.Components() {
		if component.Source >= len(places) || component.Pan == 0 {
			continue
		}
		var weight float64
		for _, gain := range component.Activation {
			weight += float64(gain)
		}
		place := &places[component.Source]
		place.Components = append(place.Components, panDot{Pan: component.Pan, Weight: weight})
	}
	return places
}
