package panels

import (
	"context"
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/app/actions"
	"stemsketch/internal/app/commands"
	"stemsketch/internal/app/dialogs"
	"stemsketch/internal/stereo"
	"stemsketch/internal/widgets"
)

// panPage shows energy by stereo position, and takes a range for the current source.
func panPage(desk commands.Desk, watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
	c, chart, about := commands.Sources(desk), widgets.NewPanChart(), widgets.NewParagraph("")
	chart.OnRange = func(pan sketch.Span[float64]) { c.SetPan(c.Source(), &pan) }
	var histogram *stereo.Histogram
	var measuring bool
	var snapshot *engine.Snapshot
	revision := -1
	watch(func() {
		if !measuring {
			measuring = true
			c.Background("", func(ctx context.Context) (func(), error) {
				measured, err := stereo.Measure(ctx, c.Rec)
				return func() { histogram, revision = measured, -1 }, err
			})
		}
		if histogram == nil || snapshot == c.Engine.Snapshot() && revision == c.Revision() {
			return
		}
		snapshot, revision = c.Engine.Snapshot(), c.Revision()
		if widgets.SetShown(chart.Object(), histogram.Notice == ""); histogram.Notice != "" {
			about.Set(dialogs.Sentence(histogram.Notice))
			return
		}
		about.Set(fmt.Sprintf("Drag across the positions where %s is. Automatic and the stereo method use them; with the latter, dots are components.",
			widgets.Shortened(c.Sketch().Sources[c.Source()].Name, 40)))
		chart.Set(histogram.Energy[:], placesOf(c.Sketch(), snapshot), c.Source())
	})
	forget := watch.Button("Forget this source's position", func() actions.Action { return c.ForgetPan(c.Source()) })
	return container.NewVBox(chart.Object(), about, forget), nil
}

// placesOf is where each source is said to be and, if the method knows, where its components are.
func placesOf(sk *sketch.Sketch, snapshot *engine.Snapshot) []widgets.PanPlace {
	places := make([]widgets.PanPlace, len(sk.Sources))
	for i, source := range sk.Sources {
		places[i].Given = source.Pan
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
		place.Components = append(place.Components, widgets.PanDot{Pan: component.Pan, Weight: weight})
	}
	return places
}
