package plan

import (
	"context"
	"errors"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

func TestAMethodIsToldWhetherItMakesARemoval(t *testing.T) {
	rec, errAsked := audio.FromSamples(8000, [][]float32{make([]float32, 16000)}), errors.New("asked")
	for _, confined := range []bool{false, true} {
		var told bool
		probe := &method.Declaration{Name: "probe", WindowSeconds: 0.05, New: func(_ context.Context, in *method.Input) (method.Model, error) {
			told = in.Removal
			return nil, errAsked
		}}
		sk := &sketch.Sketch{
			Sources: []sketch.Source{{Name: "cough", Confined: confined}, {Name: "rest"}},
			Marks:   []sketch.Mark{{Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: 0.5, To: 1}}},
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
		if !errors.Is(err, errAsked) || told != confined {
			t.Errorf("with confined %v, the method was told %v (%v)", confined, told, err)
		}
	}
}
