package cmf

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// A source's share of a bin is multiplied by two pieces of evidence. Each is raised to its exponent times the
// confidence. A floor is added to each first, so that neither can rule a source out.
const (
	coherenceExponent, leastCoherence = 0.85, 0.05 // the coherence with the source's pitch
	factorExponent, leastShare        = 0.43, 0.01 // the NMF's share over the stem's
)

// factoriseStems runs NMF on each stem alone, and then fits all those factors together to the mixture. A leaked sound
// is rare in the stem that it has leaked into, so it goes back to the source that has a component for it.
func (e *excerpt) factoriseStems(ctx context.Context) (nmf.Fits, error) {
	const alone, together = 20, 10 // iterations
	in, mix := e.in, &nmf.Problem{V: magnitudes(e.mix), Beta: kernel.KullbackLeibler}
	var fits nmf.Fits
	for restart := range in.Restarts {
		fits = append(fits, nmf.RandomFactors(in.Random(restart), mix.V, in.Sources, in.Components))
	}
	solver := nmf.Solver{Threads: in.Threads}
	iterate := func(p *nmf.Problem, f nmf.Factors, times int) {
		for range times {
			if ctx.Err() == nil {
				solver.Iterate(p, f)
			}
		}
	}
	for g, stem := range e.stems {
		own := &nmf.Problem{V: magnitudes(stem), Beta: kernel.KullbackLeibler}
		for _, f := range fits {
			iterate(own, f.Source(g), alone)
		}
	}
	for _, f := range fits {
		iterate(mix, f, together)
	}
	return fits, ctx.Err()
}

// reassignBins moves each unmarked bin toward the sources whose pitch its phase follows and whose factors explain it.
// The evidence multiplies the previous shares, so a bin of which the previous result was sure hardly moves. A bin does
// not move at all if the evidence is even, or agrees with that result.
func (e *excerpt) reassignBins(tracks []pitchTrack, fits nmf.Fits, confidence float32, marks *sketch.Raster) {
	sources := len(e.stems)
	before, after := kernel.NewMatrix(sources, e.bins()), kernel.NewMatrix(sources, e.bins())
	free, evidence := make([]float32, e.bins()), make([]float32, e.bins())
	for n := range e.frames() {
		e.shares(before, n)
		fits.Shares(after, n)
		for g, v := range tracks {
			row := after.Row(g)
			kernel.Affine(row, row, 1, leastShare)
			kernel.Affine(evidence, before.Row(g), 1, leastShare)
			kernel.Divide(row, row, evidence)
			kernel.Pow(row, row, factorExponent*confidence)
			kernel.Affine(evidence, v.coherence.Row(n), 1, leastCoherence)
			kernel.Pow(evidence, evidence, coherenceExponent*confidence)
			kernel.Multiply(row, row, evidence)
			kernel.Multiply(row, row, before.Row(g))
		}
		method.ToShares(after)
		unmarkedPart(free, e.labels(marks, n), sources, float32(e.in.Values.Number("obey")))
		for g := range sources {
			kernel.AddScaled(after.Row(g), before.Row(g), -1)
			kernel.Multiply(after.Row(g), after.Row(g), free)
		}
		e.shiftShares(n, after)
	}
}
