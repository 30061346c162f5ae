package session

import (
	"math/rand/v2"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

func TestOnlyAPlainMarkThatLeftSoundUnmovedIsNegligible(t *testing.T) {
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]float32, 16000)
	for i := range noise[:8000] {
		noise[i] = random.Float32() - 0.5
	}
	rec := audio.FromSamples(8000, [][]float32{noise})
	result := func(firmness string, marks ...sketch.Mark) *engine.Snapshot {
		sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}}, Marks: marks}
		settings := engine.Settings{Method: "klnmf", Iterations: 2, Values: map[string]string{"weight": "0", "obey": firmness}}
		s, err := engine.Separate(t.Context(), rec, sk, settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	box := sketch.Mark{Source: 1, Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: 0.2, To: 0.6}, Freq: &sketch.Span[sketch.Hertz]{From: 500, To: 900}}
	firm, silent := box, box
	firm.Kind, silent.Time = sketch.All, &sketch.Span[sketch.Seconds]{From: 1.5, To: 1.8}
	unmarked := result("0")
	for name, c := range map[string]struct {
		before, after *engine.Snapshot
		mark          sketch.Mark
		want          bool
	}{
		"ignored":             {unmarked, result("0", box), box, true},
		"followed":            {unmarked, result("0.5", box), box, false},
		"with nothing left":   {result("1", box), result("1", box, box), box, false},
		"on silence":          {unmarked, result("0", silent), silent, false},
		"an order":            {unmarked, unmarked, firm, false},
		"with none before it": {nil, unmarked, box, false},
	} {
		if _, got, err := effectOf(t.Context(), rec, c.before, c.after, c.mark); got != c.want || err != nil {
			t.Errorf("%s: got %t, %v", name, got, err)
		}
	}
}
