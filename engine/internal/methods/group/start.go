package group

import (
	"context"
	"math/rand/v2"

	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// startAll starts a fit from each envelope's solos. The first fit's groups go to the sources whose
// marks they agree with, and the others follow the first, so that their masks can be averaged.
func startAll(ctx context.Context, rng *rand.Rand, v kernel.Matrix, envelopes []envelope, labels *sketch.Raster, sources, perSource int) (fits nmf.Fits, err error) {
	solver, claims := &nmf.Solver{Threads: 1}, envelopes[0].claims(labels, sources)
	wanted := func(frame int) kernel.Matrix { return claims[frame] }
	for i, o := range envelopes {
		found := o.markedSolos(claims, sources)
		o.findSolos(ctx, found)
		_, coarse := fitSolos(ctx, solver, o.power, found)
		var solos []cluster
		for _, group := range match(wanted, coarse) {
			solos = append(solos, found[group])
		}
		_, coarse = fitSolos(ctx, solver, o.power, solos)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		fits = append(fits, start(rng, v, solos, coarse.H, perSource))
		if i == 0 {
			shares := kernel.NewMatrix(sources, o.power.Cols)
			wanted = func(frame int) kernel.Matrix {
				nmf.Fits{coarse}.Shares(shares, frame)
				return shares
			}
		}
	}
	return fits, nil
}

// match gives each source a group, by swaps that raise the agreement between the groups' shares
// and what is wanted of a frame: sources × bands, or nothing.
func match(wanted func(frame int) kernel.Matrix, coarse nmf.Factors) []int {
	votes, shares := kernel.NewMatrix(coarse.Sources, coarse.Sources), kernel.NewMatrix(coarse.Sources, coarse.W.Cols)
	for n := range coarse.H.Rows {
		if want := wanted(n); want.Rows > 0 {
			nmf.Fits{coarse}.Shares(shares, n)
			kernel.MulAddTB(votes, want, shares)
		}
	}
	order := make([]int, coarse.Sources)
	for g := range order {
		order[g] = g
	}
	for range order {
		for a := range order {
			for b := range a {
				if votes.Row(a)[order[b]]+votes.Row(b)[order[a]] > votes.Row(a)[order[a]]+votes.Row(b)[order[b]] {
					order[a], order[b] = order[b], order[a]
				}
			}
		}
	}
	return order
}

// start makes factors for v. A spectrum is half its solo's mean and half a frame drawn from it.
func start(rng *rand.Rand, v kernel.Matrix, solos []cluster, activity kernel.Matrix, perSource int) nmf.Factors {
	const revival = 1e-3 // lets a source into frames where the envelope missed it
	k := len(solos) * perSource
	f := nmf.Factors{W: kernel.NewMatrix(k, v.Cols), H: kernel.NewMatrix(v.Rows, k), Sources: len(solos)}
	mean := make([]float32, v.Cols)
	for g, solo := range solos {
		part := f.Source(g)
		clear(mean)
		for _, n := range solo.frames {
			kernel.AddScaled(mean, v.Row(n), 1/float32(len(solo.frames)))
		}
		for k := range perSource {
			kernel.Affine(part.W.Row(k), mean, 0.5, nmf.Floor)
			kernel.AddScaled(part.W.Row(k), v.Row(solo.frames[rng.IntN(len(solo.frames))]), 0.5)
		}
		for n := range v.Rows {
			for k := range perSource {
				part.H.Row(n)[k] = (activity.Row(n)[g] + revival) * (0.5 + rng.Float32()) / float32(perSource)
			}
		}
	}
	f.Rescale()
	return f
}
