package experiment

import (
	"context"
	"fmt"
	"slices"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/bsseval"
)

var (
	howMuchMarked = Experiment{"marked", "IS-NMF as more bins are marked from the truth (Lefèvre's thesis, Table 4.1)", runMarked}
	howMuchWrong  = Experiment{"wrong", "IS-NMF with 10% of bins marked, some of them wrongly (Lefèvre's thesis, Table 4.2)", runWrong}
	nuclearNorm   = Experiment{"lowrank", "lowrank beside IS-NMF with 40% of bins marked (Lefèvre, Glineur and Absil, Table 1)", runLowRank}
)

// thesisNMF is IS-NMF as the thesis has it: the marks steer the model, which alone makes the masks.
func thesisNMF(base engine.Settings, lambda string) engine.Settings {
	return using(base, "isnmf", "weight", lambda, "obey", "0")
}

func runMarked(ctx context.Context, c Clip, base engine.Settings) (Table, error) {
	a, err := newAnnotator(ctx, c, base, 1024)
	if err != nil {
		return Table{}, err
	}
	t := Table{Columns: slices.Concat(criteria, []string{"lazy SDR", "klnmf SDR", "lowrank SDR"})}
	for _, percent := range []float64{0.1, 1, 10, 100} {
		sk := a.mark(percent/100, 0)
		row, err := a.separate(ctx, sk, thesisNMF(a.settings, "10"))
		if err != nil {
			return Table{}, err
		}
		lazy, err := a.lazy(sk)
		if err != nil {
			return Table{}, err
		}
		others, err := a.meanSDRs(ctx, sk, using(a.settings, "klnmf", "weight", "10"), using(a.settings, "lowrank"))
		if err != nil {
			return Table{}, err
		}
		t.Add(fmt.Sprintf("%g%% marked", percent), slices.Concat(row, []float64{bsseval.MeanSDR(a.Sources, lazy)}, others)...)
	}
	return t, nil
}

func runWrong(ctx context.Context, c Clip, base engine.Settings) (Table, error) {
	a, err := newAnnotator(ctx, c, base, 1024)
	if err != nil {
		return Table{}, err
	}
	var t Table
	var variants []engine.Settings
	for _, lambda := range []string{"0.1", "1", "10", "100"} {
		t.Columns, variants = append(t.Columns, "SDR, λ = "+lambda), append(variants, thesisNMF(a.settings, lambda))
	}
	for _, percent := range []float64{0, 5, 10, 20, 50} {
		row, err := a.meanSDRs(ctx, a.mark(0.1, percent/100), variants...)
		if err != nil {
			return Table{}, err
		}
		t.Add(fmt.Sprintf("%g%% wrong", percent), row...)
	}
	return t, nil
}

// meanSDRs separates once with each of the settings.
func (c Clip) meanSDRs(ctx context.Context, sk *sketch.Sketch, variants ...engine.Settings) (sdrs []float64, err error) {
	for _, settings := range variants {
		estimates, err := c.Separate(ctx, sk, settings)
		if err != nil {
			return nil, err
		}
		sdrs = append(sdrs, bsseval.MeanSDR(c.Sources, estimates))
	}
	return sdrs, nil
}

func runLowRank(ctx context.Context, c Clip, base engine.Settings) (Table, error) {
	a, err := newAnnotator(ctx, c, base, 512)
	if err != nil {
		return Table{}, err
	}
	sk, t := a.mark(0.4, 0), Table{Columns: criteria}
	by := func(s engine.Settings) func() ([]Sound, error) {
		return func() ([]Sound, error) { return a.Separate(ctx, sk, s) }
	}
	for _, way := range []struct {
		label    string
		separate func() ([]Sound, error)
	}{
		{"lazy", func() ([]Sound, error) { return a.lazy(sk) }},
		{"isnmf, the model alone", by(thesisNMF(a.settings, "10"))},
		{"isnmf, marks obeyed", by(using(a.settings, "isnmf", "weight", "10", "obey", "1"))},
		{"lowrank, on power", by(using(a.settings, "lowrank", "exponent", "2"))},
		{"lowrank", by(using(a.settings, "lowrank"))},
		{"oracle", func() ([]Sound, error) { return a.lazy(a.mark(1, 0)) }},
	} {
		estimates, err := way.separate()
		if err != nil {
			return Table{}, err
		}
		row, err := a.score(ctx, estimates)
		if err != nil {
			return Table{}, err
		}
		t.Add(way.label, row...)
	}
	return t, nil
}
