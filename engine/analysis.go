package engine

import (
	"cmp"
	"context"
	"fmt"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/stft"
)

// analysis fills in a method's defaults for one recording. It is not safe for concurrent use.
type analysis struct {
	rec          *audio.Recording
	method       *method.Declaration
	settings     Settings             // valid for the method
	chooseWindow method.WindowChooser // nil until it is needed
	kept         *any                 // as in method.Input
}

// input returns what the method is given to separate a sketch.
func (a *analysis) input(ctx context.Context, sk *sketch.Sketch) (*method.Input, error) {
	s, d := a.settings, a.method
	values, err := valuesOf(d, s.Values)
	if err != nil {
		return nil, err
	}
	window, err := a.window(ctx, sk)
	if err != nil {
		return nil, err
	}
	hop := a.hop(window)
	if err := checkHop(window, hop); err != nil {
		return nil, err
	}
	rate := a.rec.Rate()
	analysisRate := min(cmp.Or(s.AnalysisRate, rate), rate)
	return &method.Input{
		Recording: a.rec, Grid: gridOf(a.rec, window, hop), Bins: max(window/2*analysisRate/rate+1, 2), Sources: len(sk.Sources),
		Components: cmp.Or(s.Components, d.Components), Restarts: cmp.Or(s.Restarts, d.Restarts),
		Iterations: s.Iterations, Threads: s.Threads, Seed: s.Seed, Values: values, Kept: a.kept,
	}, nil
}

func (a *analysis) window(ctx context.Context, sk *sketch.Sketch) (int, error) {
	if a.settings.Window != 0 || a.method.Window == nil {
		return a.defaultGrid().Window, nil
	}
	if a.chooseWindow == nil {
		a.chooseWindow = a.method.Window(a.rec)
	}
	window, err := a.chooseWindow(ctx, sk)
	if err == nil && (window < method.MinWindow || window > method.MaxWindow || window%2 != 0) {
		err = fmt.Errorf("the method %s chose a window of %d samples, which cannot be used: set the window yourself", a.method.Name, window)
	}
	return window, err
}

func (a *analysis) hop(window int) int {
	return cmp.Or(a.settings.Hop, window/cmp.Or(a.method.Overlap, 4))
}

// defaultGrid is the grid unless the method chooses another window.
func (a *analysis) defaultGrid() sketch.Grid {
	window := cmp.Or(a.settings.Window, stft.WindowFor(a.rec.Rate(), a.method.WindowSeconds))
	return gridOf(a.rec, window, a.hop(window))
}

func gridOf(rec *audio.Recording, window, hop int) sketch.Grid {
	return sketch.Grid{Rate: rec.Rate(), Window: window, Hop: hop, Frames: stft.FrameCount(rec.Len(), hop)}
}

// timeOf returns the time of a sample.
func timeOf(rec *audio.Recording, sample int) sketch.Seconds {
	return sketch.Seconds(sample) / sketch.Seconds(rec.Rate())
}
