package cmf

import (
	"math"

	"stemsketch/engine/internal/methods/cmf/harmonic"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// These constants, and those of regroup.go and voice.go, were chosen on generated ensembles: see docs/cmf.md.
const (
	unbeatSweeps = 8
	// varianceExponent turns a stem's magnitude into its variance. Wiener's 2 would sharpen too much.
	varianceExponent = 1.2
	beatFrames       = 2 // the deviation over which a stem's power is smoothed
	// At full trust, a bin takes the filter's difference leastStrength + overlapStrength·overlap times,
	// up to mostStrength. More than once is right, since the filter underrates steady partials.
	leastStrength, overlapStrength, mostStrength = 0.3, 5.2, 1.7
)

// unbeat separates partials that share a bin, which no mask can. It adds to the stems a multiple of the
// difference that the voices' phase advances make to the filter of filter.go.
func (e *excerpt) unbeat(voices []voice, trust float32) {
	strength := overlapOf(voices)
	kernel.Affine(strength.Data, strength.Data, overlapStrength, leastStrength)
	kernel.Clamp(strength.Data, strength.Data, 0, mostStrength)
	gains := make([]float32, e.bins())
	for c := range e.mix {
		chains := make([]*chain, len(voices))
		parallel.For(e.in.Threads, len(chains), func(_, g int) { chains[g] = newChain(e.variance(g, c)) })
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
		addFiltered(1, -trust) // with no links, one sweep gives the plain mask
		parallel.For(e.in.Threads, len(chains), func(_, g int) { chains[g].follow(voices[g]) })
		addFiltered(unbeatSweeps, trust)
	}
}

// overlapOf returns how surely two voices have partials in each bin: the geometric mean of the two
// highest coherences.
func overlapOf(voices []voice) kernel.Matrix {
	overlap := kernel.NewMatrix(voices[0].coherence.Rows, voices[0].coherence.Cols)
	for at := range overlap.Data {
		var first, second float32
		for _, v := range voices {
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
func (e *excerpt) filter(c int, chains []*chain, sweeps int) {
	parallel.For(e.in.Threads, (e.bins()+stripBins-1)/stripBins, func(_, job int) {
		b := band{job * stripBins, min((job+1)*stripBins, e.bins()), kernel.NewMatrix(filterRows+len(chains), stripBins)}
		for pass := range sweeps {
			eachFrame(e.frames(), pass, func(n int) { b.filterFrame(e.mix[c], chains, n) })
		}
	})
}

// follow links the frames of a chain under the partials of a voice, wherever its pitch holds. The
// purer the voice, the steadier its partials are taken to be.
func (c *chain) follow(v voice) {
	steadiness := 0.99 * float32(math.Pow(float64(v.purity), 0.25))
	for n := 1; n < len(v.track); n++ {
		pitch, glide := (v.track[n]+v.track[n-1])/2, math.Abs(v.track[n]/v.track[n-1]-1)
		for centre := pitch; centre < float64(c.variance.Cols) && centre*glide < 1; centre += pitch {
			sin, cos := math.Sincos(centre * harmonic.TurnPerBin)
			from, to := binsAround(centre, min(lobe, pitch/2), c.variance.Cols)
			for bin := from; bin < to; bin++ {
				c.link(n*c.variance.Stride+bin, complex(float32(cos), float32(sin)), steadiness)
			}
		}
	}
}
