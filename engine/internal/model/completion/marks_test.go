package completion

import (
	"testing"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

func TestAnAbsenceIsAClaimOnlyWhereItLeavesOneSource(t *testing.T) {
	s := soundOf(8, func(int, int) float64 { return 1 })
	for _, c := range []struct{ labels, claims []float32 }{
		{[]float32{-1, 0}, []float32{0, 1}},
		{[]float32{-0.5, 0}, []float32{0, 0.5}},
		{[]float32{-1, 0, 0}, []float32{0, 0, 0}},
		{[]float32{-1, 1, 0}, []float32{0, 1, 0}},
		{[]float32{-1, 0, -1}, []float32{0, 1, 0}},
	} {
		in := &method.Input{Sources: len(c.labels), Components: 1, Restarts: 1, Threads: 1}
		labels := make(Labels, 8)
		labels[3] = make([]float32, in.Sources*Bands)
		for i, label := range c.labels {
			kernel.Fill(labels[3][i*Bands:][:Bands], label)
		}
		m := newMarks(&nn.Graph{}, labels, s.Fit(in, in.Random(0), labels))
		for i, want := range c.claims {
			if got := kernel.Sum(m.claims.Row(i)) / Bands; got != float64(want) {
				t.Errorf("under the labels %v, source %d has the claim %g, want %g", c.labels, i, got, want)
			}
		}
	}
}
