package plan

import (
	"context"
	"errors"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

func TestAMethodIsToldWhatRemovalItMakes(t *testing.T) {
	rec, errAsked := audio.FromSamples(8000, [][]float32{make([]float32, 48000)}), errors.New("asked")
	for want, end := range map[method.Removal]sketch.Seconds{method.NoRemoval: 3, method.ShortRemoval: 1, method.LongRemoval: 3} {
		told, confined := method.Removal(-1), want != method.NoRemoval
		probe := &method.Declaration{Name: "probe", WindowSeconds: 0.05, New: func(_ context.Context, in *method.Input) (method.Model, error) {
			told = in.Removal
			return nil, errAsked
		}}
		sk := &sketch.Sketch{
			Sources: []sketch.Source{{Name: "cough", Confined: confined}, {Name: "rest"}},
			Marks:   []sketch.Mark{{Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: 0.5, To: end}}},
		}
		p, err := New(rec, sk, []Settings{{Setup: method.Setup{Declaration: probe}}})
		if err != nil {
			t.Fatal(err)
		}
		r := NewRunner(NoResults())
		r.SetPlan(p)
		for job := r.Next(method.Focus{}); job != nil && err == nil; job = r.Next(method.Focus{}) {
			_, err = r.Step(t.Context(), job, method.Focus{})
		}
		if !errors.Is(err, errAsked) || told != want {
			t.Errorf("the method was told %v, not %v (%v)", told, want, err)
		}
	}
}
