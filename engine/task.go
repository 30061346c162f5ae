package engine

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// task is the work of one model: on the whole recording, on a stretch of it, or on a refined range.
type task struct {
	analysis
	span     sketch.Span[sketch.Seconds] // of the whole recording, that the task is for
	start    int                         // the sample of the whole recording at which analysis.rec begins
	previous *previous                   // the result in which a range is refined, or nil
	sketch   *sketch.Sketch              // in the times of analysis.rec

	model     method.Model // nil until the first step, and after release
	hasSketch bool         // whether the model has been given sketch
	in        *method.Input
	labels    []*sketch.Raster // as in fit
	offsets   []float32        // as in fit
	status    method.Status
	costs     []float64
	unused    []string // notices of the parts of the sketch that the method ignores

	fit      *fit // the latest that was taken from the model, or nil
	fitIsOld bool
}

// setSketch reports whether a sketch tells the model anything new. The work begins with the next step.
func (t *task) setSketch(sk *sketch.Sketch) bool {
	if sameEvidence(t.sketch, sk) {
		return false
	}
	t.sketch, t.hasSketch, t.status, t.costs, t.unused = sk, false, method.Status{}, nil, nil
	return true
}

// step does a little work. focus is in the times of the whole recording. A failure drops the model,
// which may be broken.
func (t *task) step(ctx context.Context, focus method.Focus) error {
	err := t.stepModel(ctx, focus)
	if err != nil {
		t.hasSketch, t.fitIsOld = false, false
	}
	if err != nil && ctx.Err() == nil {
		t.model = nil
	}
	return err
}

func (t *task) stepModel(ctx context.Context, focus method.Focus) (err error) {
	defer guard(&err)
	if !t.hasSketch {
		if err := t.build(ctx); err != nil {
			return err
		}
	}
	t.setFocus(focus)
	if !t.hasSketch {
		if err := t.giveSketch(ctx); err != nil {
			return err
		}
		t.hasSketch, t.costs = true, nil
	}
	status, err := t.model.Step(ctx)
	if err != nil {
		return err
	}
	t.status, t.fitIsOld = status, true
	if !math.IsNaN(status.Cost) {
		t.costs = append(t.costs, status.Cost)
	}
	return nil
}

func (t *task) setFocus(focus method.Focus) {
	if focuser, ok := t.model.(method.Focuser); ok {
		focuser.Focus(focus.Shifted(-timeOf(t.rec, t.start)))
	}
}

// prepare is method.Preparer's, for any model or none.
func (t *task) prepare(ctx context.Context, focus method.Focus) (worked bool, err error) {
	defer guard(&err)
	preparer, ok := t.model.(method.Preparer)
	if !ok || !t.hasSketch {
		return false, nil
	}
	t.setFocus(focus)
	return preparer.Prepare(ctx)
}

// build makes a model, unless there is one on the grid that the sketch calls for.
func (t *task) build(ctx context.Context) error {
	in, err := t.input(ctx, t.sketch)
	if err != nil || t.model != nil && in.Grid == t.in.Grid {
		return err
	}
	if t.previous != nil {
		in.Previous, in.PreviousSketch = regridded{t.previous.layer, in.Grid, in.Sources}, t.previous.sketch
	} else { // a previous result holds the offsets, and so must the recording that it is refined in
		t.offsets, err = removeOffsets(in)
	}
	if err != nil {
		return err
	}
	t.model = nil // so that two are never held at once
	model, err := t.method.New(ctx, in)
	if err != nil {
		return err
	}
	t.model, t.in, t.labels = model, in, make([]*sketch.Raster, 1+t.rec.Channels())
	return nil
}

// giveSketch rasterises the sketch and hands it to the model. A refinement gets no hints for confined
// sources, since the result that it starts from has used them.
func (t *task) giveSketch(ctx context.Context) (err error) {
	sk := t.sketch
	if t.previous == nil {
		t.unused = unusedParts(sk, t.method, t.in)
		sk, err = withConfinedHints(ctx, t.in, sk)
	}
	if err != nil {
		return err
	}
	t.rasterize(sk)
	return t.model.SetSketch(ctx, sk, t.labels[0])
}

func (t *task) rasterize(sk *sketch.Sketch) {
	t.labels = slices.Clone(t.labels) // fits hold the old ones
	for channel, labels := range t.labels {
		switch {
		case labels != nil:
			t.labels[channel] = labels.Update(sk)
		case channel == 0 || slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool { return m.Channel == channel }):
			t.labels[channel] = sketch.Rasterize(sk, t.in.Grid, channel)
		}
	}
}

// result returns the estimate so far, or nil before the first step.
func (t *task) result() *fit {
	if t.fitIsOld {
		t.fit, t.fitIsOld = &fit{input: t.in, estimate: t.model.Estimate(), labels: t.labels, offsets: t.offsets, offsetSource: offsetSource(t.sketch)}, false
		t.fit.chooseFilter()
	}
	return t.fit
}

// release frees the model and keeps its result.
func (t *task) release() {
	t.result()
	t.model, t.hasSketch, t.chooseWindow = nil, false, nil
}
