package experiment

import (
	"context"
	"slices"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

var twoNotes = Experiment{Name: "notes", Summary: "cmf beside NMF on two single notes, alone and then together (Bronson's thesis)", Run: runNotes}

// runNotes plays a second of each note and then both, marks the first two seconds, and scores the third.
func runNotes(ctx context.Context, c Clip, o Options) (Table, error) {
	base := o.Settings
	const rate = 11025
	if len(c.Sources) != 2 {
		return Table{}, Unfit("it has more than two sources; pick two notes with --only")
	}
	c = c.Mono(rate)
	for g, sound := range c.Sources {
		c.Sources[g] = buffer.New(1, rate)
		copy(c.Sources[g][0], sound[0])
	}
	together, err := c.Balanced()
	if err != nil {
		return Table{}, err
	}
	s, err := newScorer(ctx, together)
	if err != nil {
		return Table{}, err
	}
	played, sk := Clip{Rate: rate, Names: c.Names}, c.Unmarked()
	for g, note := range together.Sources {
		seconds := [][]float32{make([]float32, rate), make([]float32, rate), note[0]}
		seconds[g] = note[0]
		played.Sources = append(played.Sources, Sound{slices.Concat(seconds...)})
		alone := sketch.Span[sketch.Seconds]{From: sketch.Seconds(g), To: sketch.Seconds(g + 1)}
		sk.Marks = append(sk.Marks, sketch.Mark{Source: g, Shape: sketch.Box, Strength: 1, Time: &alone})
	}
	base.Components, base.Window, base.Hop = 1, 512, 128
	t, labels := Table{Columns: criteria}, []string{"eucnmf", "cmf, no phase evolution", "cmf"}
	for i, settings := range []engine.Settings{using(base, "eucnmf"), using(base, "cmf", "evolution", "0"), using(base, "cmf")} {
		estimates, err := played.Separate(ctx, sk, settings)
		if err != nil {
			return Table{}, err
		}
		row, err := s.score(ctx, []Sound{{estimates[0][0][2*rate:]}, {estimates[1][0][2*rate:]}})
		if err != nil {
			return Table{}, err
		}
		t.Add(labels[i], row...)
	}
	return t, nil
}
