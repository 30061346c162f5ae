package cmf

import (
	"math"

	"stemsketch/engine/internal/methods/cmf/harmonic"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// These constants, and those of reassign.go and pitch_track.go, were chosen on generated ensembles: see docs/methods/cmf.md.
const (
	filterSweeps = 8
	// varianceExponent turns a stem's magnitude into its variance. Wiener's 2 would sharpen too much.
	varianceExponent = 1.2
	beatFrames       = 2 // the deviation over which a stem's power is smoothed
	// At full confidence, a bin's correction is scaled by leastStrength + overlapStrength·overlap, up to mostStrength.
	// A factor above 1 helps, since the filter underestimates steady partials.
	leastStrength, overlapStrength, mostStrength = 0.3, 5.2, 1.7
)

// separateSharedPartials separates partials that share a bin, which no mask can do. It runs the filter of filter.go
// twice, without and with the phase advances of the pitch tracks, and adds a multiple of the difference to the stems.
func (e *excerpt) separateSharedPartials(tracks []pitchTrack, confidence float32) {
	strength := overlapOf(tracks)
	kernel.Affine(strength.Data, strength.Data, overlapStrength, leastStrength)
	kernel.Clamp(strength.Data, strength.Data, 0, mostStrength)
	gains := make([]float32, e.bins())
	for c := range e.mix {
		chains := make([]*phaseChain, len(tracks))
		parallel.For(e.in.Threads, len(chains), func(_, g int) { chains[g] = newPhaseChain(e.variance(g, c)) })
		addFiltered := func(sweeps int, weight float32) {
			e.filter(c, chains, sweeps)
			for g, ch := range chains {
				for n := range e.frames() {
					kernel.Sqrt(gains, ch.variance.Row(n))
					kernel.Multiply(gains, gains, strength.Row(n))
					kernel.Affine(gains, gains, weight, 0)
					e.add(g, c, n, rowOf(ch.z, n), gains)
				}
			}
		}
		addFiltered(1, -confidence) // with no links, one sweep gives the plain mask
		parallel.For(e.in.Threads, len(chains), func(_, g int) { chains[g].linkPartials(tracks[g]) })
		addFiltered(filterSweeps, confidence)
	}
}

// overlapOf returns how surely two tracks have partials in each bin: the geometric mean of the two
// highest coherences.
func overlapOf(tracks []pitchTrack) kernel.Matrix {
	overlap := kernel.NewMatrix(tracks[0].coherence.Rows, tracks[0].coherence.Cols)
	for at := range overlap.Data {
		var first, second float32
		for _, v := range tracks {
			x := v.coherence.Data[at]
			first, second = max(first, x), max(second, min(first, x))
		}
		overlap.Data[at] = first * second
	}
	kernel.Sqrt(overlap.Data, overlap.Data)
	return overlap
}

// variance models one channel of a stem by its power, smoothed over the beats that a mask leaves in it.
func (e *excerpt) variance(g, c int) kernel.Matrix {
	power := kernel.NewMatrix(e.frames(), e.bins())
	for n := range power.Rows {
		e.stems[g][c].AddPower(power.Row(n), n)
	}
	v := harmonic.Blur(power, beatFrames)
	kernel.Affine(v.Data, v.Data, 1, 1e-8)
	kernel.Pow(v.Data, v.Data, varianceExponent/2)
	return v
}

// filter sweeps the chains of one channel, forwards and backwards in turn.
func (e *excerpt) filter(c int, chains []*phaseChain, sweeps int) {
	parallel.For(e.in.Threads, (e.bins()+stripBins-1)/stripBins, func(_, job int) {
		b := binRange{job * stripBins, min((job+1)*stripBins, e.bins()), kernel.NewMatrix(filterRows+len(chains), stripBins)}
		for pass := range sweeps {
			eachFrame(e.frames(), pass, func(n int) { b.filterFrame(e.mix[c], chains, n) })
		}
	})
}

// linkPartials links neighbouring frames under the partials of a pitch track, as high up as a partial glides by less
// than one bin. The more harmonic the source, the steadier its partials are taken to be.
func (c *phaseChain) linkPartials(v pitchTrack) {
	steadiness := 0.99 * float32(math.Pow(float64(v.harmonicity), 0.25))
	for n := 1; n < len(v.pitches); n++ {
		pitch, glide := (v.pitches[n]+v.pitches[n-1])/2, math.Abs(v.pitches[n]/v.pitches[n-1]-1)
		for centre := pitch; centre < float64(c.variance.Cols) && centre*glide < 1; centre += pitch {
			sin, cos := math.Sincos(centre * harmonic.TurnPerBin)
			from, to := binsAround(centre, min(mainLobe, pitch/2), c.variance.Cols)
			for bin := from; bin < to; bin++ {
				c.link(n*c.variance.Stride+bin, complex(float32(cos), float32(sin)), steadiness)
			}
		}
	}
}
