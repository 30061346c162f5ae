// Package methodtest lets a method's tests reach its model, which the engine hides.
package methodtest

import (
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// Input is two sources at a method's defaults, but for its own settings given as name, value, name, value.
func Input(d method.Declaration, rec *audio.Recording, window, hop int, values ...string) *method.Input {
	in := &method.Input{
		Recording: rec, Grid: sketch.GridOn(rec, window, hop),
		Bins: window/2 + 1, Sources: 2, Components: d.Components, Restarts: d.Restarts, Values: method.Defaults(d.Settings),
	}
	for i := 0; i < len(values); i += 2 {
		in.Values[values[i]] = values[i+1]
	}
	return in
}

// SetSketch gives a model a sketch.
func SetSketch(tb testing.TB, m method.Model, in *method.Input, s *sketch.Sketch) {
	tb.Helper()
	if err := m.SetSketch(tb.Context(), s, sketch.Rasterize(s, in.Grid)); err != nil {
		tb.Fatal(err)
	}
}

// Step takes one step.
func Step(tb testing.TB, m method.Model) method.Status {
	tb.Helper()
	status, err := m.Step(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return status
}

// Settle steps until the model has settled.
func Settle(tb testing.TB, m method.Model) method.Status {
	tb.Helper()
	for {
		if status := Step(tb, m); status.Settled {
			return status
		}
	}
}

// During marks all frequencies for a time.
func During(source int, from, to sketch.Seconds) sketch.Mark {
	return sketch.Mark{Source: source, Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: from, To: to}}
}

// Pair is a sketch of two sources.
func Pair(marks ...sketch.Mark) *sketch.Sketch {
	return &sketch.Sketch{Sources: []sketch.Source{{Name: "first"}, {Name: "second"}}, Marks: marks}
}
