// Package completed gives a factorisation the learned model's masks as its annotations. A few drawn boxes
// tell it too little, so Lefèvre's thesis (§4.3) goes on to feed it from a learned detector, as this does.
package completed

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/sketch"
)

const completed, drawn = "completed", "drawn"

var setting = method.Setting{
	Name: "marks", Title: "Marks", Default: completed, Choices: []string{completed, drawn},
	Help: "completed has the learned model carry the marks to the whole recording first; drawn uses them as they are, as the papers do",
}

// annotatorShare is the learned model's part of the progress.
const annotatorShare = 0.25

// Of returns a method that has the setting "marks", by which it learns from completed marks.
func Of(base method.Declaration) method.Declaration {
	d := base
	d.Settings = slices.Concat([]method.Setting{setting}, base.Settings)
	d.New = func(ctx context.Context, in *method.Input) (method.Model, error) {
		fit, err := base.New(ctx, in)
		if err != nil || in.Values[setting.Name] == drawn {
			return fit, err
		}
		annotator, err := auto.Method.New(ctx, in.For(&auto.Method))
		return &model{in: in, fit: fit, annotator: annotator}, err
	}
	return d
}

// OfOneFit is like [Of], for a method whose restarts only average out which source each component goes to. Completed
// marks decide that in every bin, so by default it then starts once.
func OfOneFit(base method.Declaration) method.Declaration {
	base.NeedsOneStart = func(values method.Values) bool { return values[setting.Name] != drawn }
	return Of(base)
}

type model struct {
	in             *method.Input
	fit, annotator method.Model
	sketch         *sketch.Sketch
	annotating     bool // the annotator runs, and the fit has yet to be given this sketch
}

// SetSketch implements method.Model.
func (m *model) SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	m.sketch, m.annotating = s, len(s.Marks) > 0
	if m.annotating {
		return m.annotator.SetSketch(ctx, s, labels)
	}
	return m.fit.SetSketch(ctx, s, labels)
}

// Step implements method.Model. Only the fit's steps count as iterations.
func (m *model) Step(ctx context.Context) (method.Status, error) {
	if !m.annotating {
		status, err := m.fit.Step(ctx)
		status.Progress = annotatorShare + (1-annotatorShare)*status.Progress
		return status, err
	}
	status, err := m.annotator.Step(ctx)
	if err == nil && status.Settled {
		labels := sketch.DenseRaster(m.in.Grid, m.in.Sources, m.annotator.Estimate().Masks)
		err = m.fit.SetSketch(ctx, m.sketch, labels)
		m.annotating = err != nil
	}
	return method.Status{Cost: math.NaN(), Progress: annotatorShare * status.Progress, Show: status.Show}, err
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	if m.annotating {
		return method.Estimate{Masks: m.annotator.Estimate().Masks}
	}
	return m.fit.Estimate()
}
