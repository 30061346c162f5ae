package plan

import (
	"context"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/survey"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// task is a model at work. It serves one job after another, for as long as they differ only in their sketch.
type task struct {
	job       *Job
	hasSketch bool // whether the model has been given the job's

	rec          *audio.Recording
	previous     stems.Stems // or nil
	offsets      []float32   // that the model is not shown
	chooseWindow method.WindowChooser
	kept         any // see method.Input.Kept
	focus        method.Focus

	model     method.Model // nil until the first step
	in        *method.Input
	labels    *sketch.Raster
	hasClaims bool // among the labels: see withSalientClaims
	status    method.Status
	costs     []float64
	final     *result // if it is not the model's estimate as it stands
}

func newTask(job *Job, a *assembly) (t *task, err error) {
	t = &task{job: job, rec: job.recording(a)}
	if job.setup.Window == 0 && job.setup.ChooseWindow != nil {
		t.chooseWindow = job.setup.ChooseWindow(t.rec)
	}
	if job.previous != nil { // it holds the offsets, and so must the recording that it is corrected in
		t.previous = a.stems(job.previous)
		return t, nil
	}
	// A DC offset leaks into the low bins of every frame, where it can outweigh a quiet take.
	t.offsets, err = survey.Offsets(t.rec)
	return t, err
}

// step does a little work. focus is in the times of the whole recording.
func (t *task) step(ctx context.Context, focus method.Focus) (err error) {
	t.setFocus(focus)
	if !t.hasSketch {
		t.final, err = searched(ctx, t.job, t.rec)
		if err != nil {
			return err
		}
	}
	if t.final != nil {
		t.status = t.final.status
		return nil
	}
	err = t.stepModel(ctx)
	if err == nil && t.status.Settled && t.job.kind() == removing {
		t.final, err = t.healed(ctx)
		t.hasSketch = err == nil
	}
	return err
}

func (t *task) stepModel(ctx context.Context) error {
	if !t.hasSketch {
		if err := t.giveSketch(ctx, true); err != nil {
			return err
		}
	}
	t.hasSketch = false // in case the step is cut short
	status, err := t.model.Step(ctx)
	if err != nil {
		return err
	}
	t.hasSketch, t.status = true, status
	if !math.IsNaN(status.Cost) {
		t.costs = append(t.costs, status.Cost)
	}
	return nil
}

func (t *task) setFocus(focus method.Focus) {
	t.focus = focus.Shifted(-sketch.Seconds(t.job.from) / sketch.Seconds(t.rec.Rate()))
}

// giveSketch turns the job's marks into labels, and hands them to the model. See withSalientClaims for claims.
func (t *task) giveSketch(ctx context.Context, claims bool) error {
	if err := t.build(ctx); err != nil {
		return err
	}
	sk, err := withSalientClaims(ctx, t.in, t.job.sketch, claims)
	if err != nil {
		return err
	}
	t.labels, t.hasClaims, t.costs = t.labels.Update(sk), len(sk.Marks) > len(t.job.sketch.Marks), nil
	return t.model.SetSketch(ctx, sk, t.labels)
}

// build makes a model, unless there is one on the grid that the sketch calls for.
func (t *task) build(ctx context.Context) (err error) {
	setup, rec := t.job.setup, t.rec
	window := setup.DefaultWindow(rec.Rate())
	if t.chooseWindow != nil {
		window, err = t.chooseWindow(ctx, t.job.sketch)
	} else if t.previous != nil {
		window = t.previous.Dims().Window
	}
	removal := method.NoRemoval
	if t.job.kind() == removing {
		removal = method.RemovalUnder(&t.job.sketch.Marks[0], sketch.Seconds(rec.Len())/sketch.Seconds(rec.Rate()))
	}
	if t.in != nil && t.in.Removal != removal { // the mark has been resized, and other weights will see other features
		t.model, t.kept = nil, nil
	}
	if err != nil || t.model != nil && window == t.in.Grid.Window {
		return err
	}
	if t.offsets != nil {
		rec = rec.WithoutOffsets(t.offsets)
	}
	in, err := setup.Input(rec, window, len(t.job.sketch.Sources))
	if err != nil {
		return err
	}
	in.Kept, in.Focus, in.Removal = &t.kept, &t.focus, removal
	if t.previous != nil {
		in.Previous = stems.OnGrid(t.previous, in.Grid)
	}
	t.model = nil // so that two are never held at once
	model, err := setup.New(ctx, in)
	if err == nil {
		t.model, t.in, t.labels = model, in, sketch.Rasterize(&sketch.Sketch{}, in.Grid)
	}
	return err
}

// result is the model's estimate, after a step that succeeded.
func (t *task) result() *result {
	if t.final != nil {
		return t.final
	}
	recipe := recipeFor(t.model.Estimate(), t.in, t.labels)
	recipe.Offsets = t.offsets
	status := t.status
	status.Notices = slices.Concat(status.Notices, unusedHintNotices(t.job, t.in))
	return &result{job: t.job, recipe: recipe, stems: recipe.Of(t.rec), status: status, costs: slices.Clip(t.costs)}
}
