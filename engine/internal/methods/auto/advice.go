package auto

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/guided"
	"stemsketch/engine/internal/methods/ntf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/stereo"
)

const (
	adviceFloats = 150e6 // the most that an adviser may hold: 600 MB
	leastAdvised = 2000  // Hz; a long recording is advised on a narrower band, but no narrower
)

// advised is the model together with its advisers: the method guided if a source has an example or a
// sample, and ntf if position tells the sources apart. They run after the model, which so answers a
// stroke as fast as ever, and their last advice stands until the next is ready.
type advised struct {
	*model
	labels             *sketch.Raster
	examples, position adviser
	histogram          *stereo.Histogram // nil until it is needed

	turns   []func(ctx context.Context) (method.Status, error) // each is stepped until it settles
	done    int
	steps   int
	notices []string
}

// adviser is another method, at its default settings.
type adviser struct {
	method.Declaration
	model  method.Model
	advice method.Estimate // nil if it has no say
}

func newAdvised(in *method.Input) (*advised, error) {
	m, err := newModel(in)
	return &advised{model: m, examples: adviser{Declaration: guided.Method}, position: adviser{Declaration: ntf.Method}}, err
}

// SetSketch implements method.Model.
func (a *advised) SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	if err := a.model.SetSketch(ctx, s, labels); err != nil {
		return err
	}
	a.labels, a.turns, a.done, a.steps, a.notices = labels, nil, 0, 0, a.model.notices()
	hinted, panned := guided.HasHints(s), hasPans(s)
	a.turns = append(a.turns, a.model.Step)
	if hinted {
		a.turns = append(a.turns, a.consult(&a.examples, nil))
	} else {
		a.examples.model, a.examples.advice = nil, nil
	}
	// Position is looked for unasked only in a short recording, where that costs little.
	if panned || a.shown.Recording.Channels() > 1 && a.plan.blocks() == 1 && len(s.Marks) >= len(s.Sources) {
		a.turns = append(a.turns, a.consult(&a.position, func(ctx context.Context) (bool, error) { return a.positionHelps(ctx, panned) }))
	} else {
		a.position.model, a.position.advice = nil, nil
	}
	return nil
}

func (a *advised) positionHelps(ctx context.Context, panned bool) (helps bool, err error) {
	if a.histogram == nil {
		a.histogram, err = stereo.Measure(ctx, a.shown.Recording)
		if err != nil {
			return false, err
		}
	}
	if panned && a.histogram.Notice != "" {
		a.notices = append(a.notices, a.histogram.Notice)
		return false, nil
	}
	return panned || ntf.Distinct(a.histogram, a.sketch, a.labels, a.shown), nil
}

// consult gives an adviser's turn. helps, which may be nil, is asked first.
func (a *advised) consult(adv *adviser, helps func(context.Context) (bool, error)) func(context.Context) (method.Status, error) {
	begun := false
	return func(ctx context.Context) (method.Status, error) {
		if !begun {
			var err error
			begun, err = a.prepare(ctx, adv, helps)
			if err != nil || !begun {
				return method.Status{Cost: math.NaN(), Settled: true}, err
			}
		}
		status, err := adv.model.Step(ctx)
		if err == nil && status.Settled {
			adv.advice, a.notices = adv.model.Estimate(), append(a.notices, status.Notices...)
		}
		status.Cost = math.NaN() // it is not on the scale of the model's
		return status, err
	}
}

// prepare hands the sketch to an adviser, and reports whether it has anything to say.
func (a *advised) prepare(ctx context.Context, adv *adviser, helps func(context.Context) (bool, error)) (bool, error) {
	if helps != nil {
		ok, err := helps(ctx)
		if err != nil {
			return false, err
		}
		if !ok {
			adv.model, adv.advice = nil, nil
			return false, nil
		}
	}
	if adv.model == nil {
		in := *a.shown
		in.Components, in.Restarts, in.Iterations, in.Values = adv.Components, adv.Restarts, 0, method.Defaults(adv.Settings)
		affordable := int(adviceFloats / float64(in.Grid.Frames*(2+2*in.Sources)))
		if affordable < in.Bins && in.Grid.Freq(affordable) < leastAdvised {
			a.notices = append(a.notices, "The recording is too long for auto to use examples, samples or positions: cut it shorter, or give a dictionary to the method online.")
			return false, nil
		}
		in.Bins = min(in.Bins, affordable)
		m, err := adv.New(ctx, &in)
		if err != nil {
			return false, err
		}
		adv.model = m
	}
	return true, adv.model.SetSketch(ctx, a.sketch, a.labels)
}

// Step implements method.Model.
func (a *advised) Step(ctx context.Context) (method.Status, error) {
	status, err := a.turns[a.done](ctx)
	if err != nil {
		return status, err
	}
	if a.done == 0 || status.Iteration > 0 {
		a.steps++
	}
	status.Iteration, status.Progress, status.Notices = a.steps, (float64(a.done)+status.Progress)/float64(len(a.turns)), slices.Clip(a.notices)
	if status.Settled {
		a.done++
		status.Show, status.Settled, status.Progress = true, a.done == len(a.turns), float64(a.done)/float64(len(a.turns))
	}
	return status, nil
}

// Estimate implements method.Model.
func (a *advised) Estimate() method.Estimate {
	if a.examples.advice == nil && a.position.advice == nil {
		return a.model.Estimate()
	}
	b := newBlend(a.model.Estimate(), a.examples.advice, a.position.advice, a.sketch)
	// Where only the marks hint at points, the engine's stereo filter does better: it measures their width.
	if a.position.advice != nil && (hasPans(a.sketch) || a.shown.Recording.Channels() > 2) {
		return b.throughPoints()
	}
	return b
}

func hasPans(s *sketch.Sketch) bool {
	return slices.ContainsFunc(s.Sources, func(source sketch.Source) bool { return source.Pan != nil })
}
