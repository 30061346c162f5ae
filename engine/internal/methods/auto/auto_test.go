package auto

import (
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/method/methodtest"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
)

// noiseInput is 40 s of noise, which makes three blocks.
func noiseInput(sources int, kept *any) *method.Input {
	const rate = 8000
	rng, samples := rand.New(rand.NewPCG(1, 1)), make([]float32, 40*rate)
	for i := range samples {
		samples[i] = float32(rng.NormFloat64())
	}
	grid := completion.GridFor(rate, len(samples))
	return &method.Input{
		Recording: audio.FromSamples(rate, [][]float32{samples}), Grid: grid, Bins: grid.Bins(), Sources: sources,
		Components: 2, Restarts: 1, Iterations: 1, Values: method.Defaults(Method.Settings), Kept: kept,
	}
}

func settle(t *testing.T, m *model, sk *sketch.Sketch) {
	t.Helper()
	err := m.SetSketch(t.Context(), sk, nil)
	for status := (method.Status{}); err == nil && !status.Settled; {
		status, err = m.Step(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestWorkThatAStrokeCannotChangeIsDoneOnce(t *testing.T) {
	var kept any
	m, err := newModel(noiseInput(2, &kept))
	if err != nil {
		t.Fatal(err)
	}
	settle(t, m, methodtest.Pair())
	prepared := 0
	for worked := true; worked; prepared++ {
		worked, err = m.Prepare(t.Context())
		if err != nil || prepared > 3 {
			t.Fatalf("after %d blocks: %v", prepared, err)
		}
	}
	if !m.cache.hasEncoding(0) || !m.cache.hasEncoding(1) || !m.cache.hasEncoding(2) {
		t.Fatal("the blocks were not all prepared")
	}

	// A mark in a cell that no other block takes as context.
	sk := methodtest.Pair(methodtest.During(0, 0, 14), methodtest.During(1, 20, 22))
	settle(t, m, sk)
	context := slices.Concat(m.layout.contextOf(1, m.marked), m.layout.contextOf(2, m.marked))
	cell := slices.IndexFunc(m.marked[0][wide], func(cell int) bool { return !slices.Contains(context, cell) })
	at := m.in.Grid.Time(cell*cellFrames + cellFrames/2)
	weaker := methodtest.During(0, at, at+0.1)
	weaker.Strength = 0.5
	settle(t, m, methodtest.Pair(append(sk.Marks, weaker)...))
	if m.blocksComputed != 1 {
		t.Errorf("%d blocks were computed again, want 1", m.blocksComputed)
	}

	three, err := newModel(noiseInput(3, &kept))
	if err == nil {
		err = three.SetSketch(t.Context(), &sketch.Sketch{Sources: make([]sketch.Source, 3)}, nil)
	}
	if err != nil || !three.cache.hasEncoding(2) {
		t.Errorf("a model of three sources starts with nothing: %v", err)
	}
}

func TestEachRemovalHasWeightsOfItsOwn(t *testing.T) {
	var weights [3][]float32
	for i := range weights {
		in := noiseInput(2, nil)
		in.Removal = method.Removal(i)
		m, err := newModel(in)
		if err != nil {
			t.Fatal(err)
		}
		weights[i] = m.network.Values
	}
	if slices.Equal(weights[0], weights[1]) || slices.Equal(weights[0], weights[2]) || slices.Equal(weights[1], weights[2]) {
		t.Error("two jobs have the same weights")
	}
}
