package group

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// From a random start, Alg. 2 seldom finds the sources. So each group starts from a solo: frames in
// which one source seems to play alone.

// fitSolos fits each row of power as a mixture of the solos' means. If ctx ends, the fit is unfinished.
func fitSolos(ctx context.Context, solver *nmf.Solver, power kernel.Matrix, solos []cluster) (*nmf.Problem, nmf.Factors) {
	f := nmf.Factors{W: kernel.NewMatrix(len(solos), power.Cols), H: kernel.NewMatrix(power.Rows, len(solos)), Sources: len(solos)}
	for g, solo := range solos {
		copy(f.W.Row(g), solo.mean)
	}
	kernel.Fill(f.H.Data, 1/float32(len(solos)))
	p := &nmf.Problem{V: power, Beta: kernel.ItakuraSaito}
	for range 20 {
		if _, err := solver.SweepContext(ctx, p, f, true, false); err != nil {
			break
		}
	}
	return p, f
}

// findSolos fills the empty places of solos with those clusters whose mixtures best explain the
// recording. A cluster in which two sources play cannot explain either alone, and so loses.
func (o envelope) findSolos(ctx context.Context, solos []cluster) {
	var sounding []int
	for _, c := range o.clusters {
		sounding = append(sounding, c.frames...)
	}
	sample := kernel.NewMatrix(min(len(sounding), 96), o.power.Cols)
	for i := range sample.Rows {
		copy(sample.Row(i), o.power.Row(sounding[i*len(sounding)/sample.Rows]))
	}
	var open []int
	for g := range solos {
		if solos[g].frames == nil {
			open, solos[g] = append(open, g), o.clusters[g*len(o.clusters)/len(solos)]
		}
	}
	solver, least := nmf.Solver{Threads: 1}, math.Inf(1)
	for range 3 {
		for _, g := range open {
			for _, c := range o.clusters {
				trial := slices.Clone(solos)
				trial[g] = c
				if cost := solver.Cost(fitSolos(ctx, &solver, sample, trial)); cost < least {
					least, solos[g] = cost, c
				}
			}
		}
	}
}

// claims gives each marked frame's labels by source and band, and is empty for the other frames.
func (o envelope) claims(labels *sketch.Raster, sources int) []kernel.Matrix {
	claims := make([]kernel.Matrix, o.power.Rows)
	var last *float32
	for n := range claims {
		row := labels.Row(n)
		switch {
		case row == nil:
			last = nil
		case &row[0] == last:
			claims[n] = claims[n-1]
		default:
			last, claims[n] = &row[0], kernel.NewMatrix(sources, o.bands.Rows)
			kernel.MulAddTB(claims[n], kernel.Packed(row, sources, len(row)/sources).ColRange(0, o.bands.Cols), o.bands)
		}
	}
	return claims
}

// markedSolos gives each source the frames that are marked as almost wholly its own, if there are enough.
func (o envelope) markedSolos(claims []kernel.Matrix, sources int) []cluster {
	const share, enough = 0.8, 4
	solos := make([]cluster, sources)
	for g := range solos {
		var frames []int
		for n, claim := range claims {
			if claim.Rows > 0 && kernel.Sum(claim.Row(g)) > share*float64(claim.Cols) {
				frames = append(frames, n)
			}
		}
		if len(frames) >= enough {
			solos[g] = o.clusterOf(frames)
		}
	}
	return solos
}
