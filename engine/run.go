package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// publishEvery spaces the snapshots of a fast method: no screen shows more.
const publishEvery = 40 * time.Millisecond

// run is one model and what has been asked of it. Separate and Engine both drive one.
type run struct {
	input    *method.Input
	settings Settings
	model    method.Model

	sketch    *sketch.Sketch
	labels    []*sketch.Raster // the marks for all channels, then those for each channel alone
	status    method.Status
	costs     []float64
	published time.Time
}

// guard turns a panic in a method into an error, so that the user's work outlives it.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the method failed (%v): the sketch is unharmed; try another method or other settings", cause)
	}
}

// newRun builds a model. last, which may be nil, is the result that it takes over from.
func newRun(ctx context.Context, rec *audio.Recording, sources int, s Settings, last *Snapshot) (r *run, err error) {
	defer guard(&err)
	d, in, err := s.resolve(rec, sources)
	if err != nil {
		return nil, err
	}
	refineWithin(last, in)
	model, err := d.New(ctx, in)
	if err != nil {
		return nil, err
	}
	return &run{input: in, settings: s, model: model}, nil
}

func (r *run) setSketch(ctx context.Context, s *sketch.Sketch) (err error) {
	defer guard(&err)
	labels := make([]*sketch.Raster, 1+r.input.Recording.Channels())
	for channel := range labels {
		switch {
		case r.labels != nil && r.labels[channel] != nil:
			labels[channel] = r.labels[channel].Update(s)
		case channel == 0 || slices.ContainsFunc(s.Marks, func(m sketch.Mark) bool { return m.Channel == channel }):
			labels[channel] = sketch.Rasterize(s, r.input.Grid, channel)
		}
	}
	r.sketch, r.labels, r.status, r.costs, r.published = nil, labels, method.Status{}, nil, time.Time{}
	if err := r.model.SetSketch(ctx, s, labels[0]); err != nil {
		return err
	}
	r.sketch = s
	return nil
}

// step reports whether its result is worth a snapshot.
func (r *run) step(ctx context.Context) (show bool, err error) {
	defer guard(&err)
	status, err := r.model.Step(ctx)
	if err != nil {
		return false, err
	}
	r.status = status
	if !math.IsNaN(status.Cost) {
		r.costs = append(r.costs, status.Cost)
	}
	return status.Settled || status.Show || time.Since(r.published) >= publishEvery, nil
}

func (r *run) snapshot() (s *Snapshot, err error) {
	defer guard(&err)
	s = &Snapshot{
		Sketch: r.sketch, Settings: r.settings, Grid: r.input.Grid, State: Working,
		Iteration: r.status.Iteration, Costs: slices.Clip(r.costs), Progress: r.status.Progress, Notices: r.status.Notices,
		input: r.input, estimate: r.model.Estimate(), labels: r.labels,
	}
	if r.status.Settled {
		s.State = Settled
	}
	if partial, ok := s.estimate.(method.Partial); ok {
		s.Pending = partial.Pending()
	}
	r.published = time.Now()
	return s, nil
}

// Separate runs a method until it settles. progress, which may be nil, sees snapshots on the way.
func Separate(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch, s Settings, progress func(*Snapshot)) (*Snapshot, error) {
	if err := sk.Validate(); err != nil {
		return nil, err
	}
	r, err := newRun(ctx, rec, len(sk.Sources), s, nil)
	if err != nil {
		return nil, err
	}
	if err := r.setSketch(ctx, sk); err != nil {
		return nil, err
	}
	for ctx.Err() == nil {
		show, err := r.step(ctx)
		if err != nil {
			return nil, err
		}
		if !r.status.Settled && (!show || progress == nil) {
			continue
		}
		snapshot, err := r.snapshot()
		if err == nil && progress != nil {
			progress(snapshot)
		}
		if err != nil || r.status.Settled {
			return snapshot, err
		}
	}
	return nil, ctx.Err()
}
