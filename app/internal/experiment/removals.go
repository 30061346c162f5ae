package experiment

import (
	"context"

	"stemsketch/audio/bsseval"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

var removals = Experiment{
	Name: "removals", Summary: "what one loose Remove box around the lead gains for the rest, while it lasts, over doing nothing",
	Reads: []string{"method", "set", "lead"}, Run: runRemovals, ByKind: true,
}

func runRemovals(ctx context.Context, c Clip, o Options) (Table, error) {
	const noticeable = 1 // dB
	c, a, err := c.annotated(o, boxWindow, 4)
	if err != nil {
		return Table{}, err
	}
	box, ok := a.Around(0)
	if !ok {
		return Table{}, Unfit("its lead is silent")
	}
	sk := c.sketchOf([]sketch.Mark{box})
	sk.Sources[0].Confined = true
	estimates, err := c.Separate(ctx, sk, o.Settings)
	if err != nil {
		return Table{}, err
	}
	sample := func(t sketch.Seconds) int { return min(int(float64(t)*float64(c.Rate)), c.Len()) }
	from, to := sample(box.Time.From), sample(box.Time.To)
	score := func(rest Sound) float64 {
		return bsseval.SDR(buffer.Slice(c.Sources[1], from, to), buffer.Slice(rest, from, to))
	}
	untouched := score(sum(c.Sources...))
	gain := score(estimates[1]) - untouched
	t := Table{Columns: []string{"untouched", "gain", "% helped", "% harmed", worst + "gain"}}
	t.Add(c.Kind(), untouched, gain, percentIf(gain > noticeable), percentIf(gain < -noticeable), gain)
	return t, nil
}

// percentIf is one clip's part in a column that counts clips.
func percentIf(counts bool) float64 {
	if counts {
		return 100
	}
	return 0
}
