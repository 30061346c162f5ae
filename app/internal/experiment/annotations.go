package experiment

import (
	"context"
	"fmt"
	"slices"

	"stemsketch/audio/bsseval"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

var (
	howMuchMarked = Experiment{Name: "marked", Summary: "IS-NMF as more bins are marked from the truth (Lefèvre's thesis, Table 4.1)", Run: runMarked}
	howMuchWrong  = Experiment{Name: "wrong", Summary: "IS-NMF with 10% of bins marked, some of them wrongly (Lefèvre's thesis, Table 4.2)", Run: runWrong}
	nuclearNorm   = Experiment{Name: "lowrank", Summary: "lowrank beside IS-NMF with 40% of bins marked (Lefèvre, Glineur and Absil, Table 1)", Run: runLowRank}
)

// lefevreRate is the rate of all of Lefèvre's experiments, in hertz.
const lefevreRate = 16000

// thesisSetup is a clip as Lefèvre's experiments have it: a lead and the rest, in mono, equally loud.
type thesisSetup struct {
	scorer
	truth    *truth
	settings engine.Settings // with the truth's window and hop
}

func newThesisSetup(ctx context.Context, c Clip, base engine.Settings, window int) (*thesisSetup, error) {
	c, err := c.LeadAndRest().Mono(lefevreRate).Balanced()
	if err != nil {
		return nil, err
	}
	base.Window, base.Hop = window, window/2
	s, err := newScorer(ctx, c)
	return &thesisSetup{s, newTruth(c.Sources, c.Rate, base.Window, base.Hop, base.Seed), base}, err
}

// mark marks a fraction of the bins, and the fraction wrong of those wrongly.
func (s *thesisSetup) mark(fraction, wrong float64) *sketch.Sketch {
	return s.sketchOf(s.truth.RandomBins(fraction, wrong))
}

// thesisNMF is IS-NMF as the thesis has it: the marks steer the model, which alone makes the masks.
func thesisNMF(base engine.Settings, lambda string) engine.Settings {
	return using(base, "isnmf", "weight", lambda, "obey", "0")
}

func runMarked(ctx context.Context, c Clip, o Options) (Table, error) {
	setup, err := newThesisSetup(ctx, c, o.Settings, 1024)
	if err != nil {
		return Table{}, err
	}
	t := Table{Columns: slices.Concat(criteria, []string{"lazy SDR", "klnmf SDR", "lowrank SDR"})}
	for _, percent := range []float64{0.1, 1, 10, 100} {
		sk := setup.mark(percent/100, 0)
		row, err := setup.separate(ctx, sk, thesisNMF(setup.settings, "10"))
		if err != nil {
			return Table{}, err
		}
		lazy := setup.lazy(sk.Marks, setup.truth.Grid)
		others, err := setup.meanSDRs(ctx, sk, using(setup.settings, "klnmf", "weight", "10"), using(setup.settings, "lowrank"))
		if err != nil {
			return Table{}, err
		}
		t.Add(fmt.Sprintf("%g%% marked", percent), slices.Concat(row, []float64{bsseval.MeanSDR(setup.Sources, lazy)}, others)...)
	}
	return t, nil
}

func runWrong(ctx context.Context, c Clip, o Options) (Table, error) {
	setup, err := newThesisSetup(ctx, c, o.Settings, 1024)
	if err != nil {
		return Table{}, err
	}
	var t Table
	var variants []engine.Settings
	for _, lambda := range []string{"0.1", "1", "10", "100"} {
		t.Columns, variants = append(t.Columns, "SDR, λ = "+lambda), append(variants, thesisNMF(setup.settings, lambda))
	}
	for _, percent := range []float64{0, 5, 10, 20, 50} {
		row, err := setup.meanSDRs(ctx, setup.mark(0.1, percent/100), variants...)
		if err != nil {
			return Table{}, err
		}
		t.Add(fmt.Sprintf("%g%% wrong", percent), row...)
	}
	return t, nil
}

func runLowRank(ctx context.Context, c Clip, o Options) (Table, error) {
	setup, err := newThesisSetup(ctx, c, o.Settings, 512)
	if err != nil {
		return Table{}, err
	}
	sk, t := setup.mark(0.4, 0), Table{Columns: criteria}
	for _, way := range []struct {
		label     string
		estimates []Sound // of a baseline; if nil, the engine runs with the settings
		settings  engine.Settings
	}{
		{label: "lazy", estimates: setup.lazy(sk.Marks, setup.truth.Grid)},
		{label: "isnmf, the model alone", settings: thesisNMF(setup.settings, "10")},
		{label: "isnmf, marks obeyed", settings: using(setup.settings, "isnmf", "weight", "10", "obey", "1")},
		{label: "lowrank, on power", settings: using(setup.settings, "lowrank", "exponent", "2")},
		{label: "lowrank", settings: using(setup.settings, "lowrank")},
		{label: "oracle", estimates: setup.oracle(setup.truth)},
	} {
		var row []float64
		if way.estimates != nil {
			row, err = setup.score(ctx, way.estimates)
		} else {
			row, err = setup.separate(ctx, sk, way.settings)
		}
		if err != nil {
			return Table{}, err
		}
		t.Add(way.label, row...)
	}
	return t, nil
}
