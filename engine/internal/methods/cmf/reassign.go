package cmf

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// A source's share of a bin is multiplied by the bin's coherence with its pitch, raised to the exponent times the
// confidence. A floor is added first, so that no source is ruled out.
const coherenceExponent, leastCoherence = 0.85, 0.05

// reassignBins moves each unmarked bin toward the sources whose pitch its phase follows.
// The evidence multiplies the previous shares, so a bin of which the previous result was sure hardly moves. A bin does
// not move at all if the evidence is even.
func (e *excerpt) reassignBins(tracks []pitchTrack, confidence float32, marks *sketch.Raster) {
	sources := len(e.stems)
	before, after := kernel.NewMatrix(sources, e.bins()), kernel.NewMatrix(sources, e.bins())
	free, evidence := make([]float32, e.bins()), make([]float32, e.bins())
	for n := range e.frames() {
		e.shares(before, n)
		for g, v := range tracks {
			kernel.Affine(evidence, v.coherence.Row(n), 1, leastCoherence)
			kernel.Pow(evidence, evidence, coherenceExponent*confidence)
			kernel.Multiply(after.Row(g), before.Row(g), evidence)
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
