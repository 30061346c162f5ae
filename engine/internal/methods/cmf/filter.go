package cmf

import (
	"math"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// phaseChain is one source's model in the filter: a Gauss-Markov chain along time in every bin.
//
// A mask cannot undo beating, since it keeps the mixture's phase, and synthesis loses all that the factors miss. So the
// sources are estimated by a Wiener filter under this model. A source is S = √A·z, where z has unit variance. Under a
// partial, z[n] = ρ·z[n-1] + noise. The angle of ρ is the partial's phase advance in one hop, and its magnitude is how
// steady the partial is. Where every ρ is zero, the filter is the ordinary mask A/ΣA.
type phaseChain struct {
	variance kernel.Matrix // A
	z        stft.Spectra
	// The precision matrix of z along time is tridiagonal. precision is its diagonal, and coupling the negative of the
	// diagonal beside it. coupling is laid out like source.evolution.
	coupling  stft.Spectra  // ρ/(1-|ρ|²)
	precision kernel.Matrix // 1 + Σ |ρ|²/(1-|ρ|²) over the links on both sides
	hasLinks  bool
}

// newPhaseChain makes a chain whose frames are independent. It shares variance with the caller, and so sees later
// changes to it.
func newPhaseChain(variance kernel.Matrix) *phaseChain {
	frames, bins := variance.Rows, variance.Cols
	c := &phaseChain{variance: variance, z: stft.NewSpectra(frames, bins), coupling: stft.NewSpectra(frames+1, bins), precision: kernel.NewMatrix(frames, bins)}
	c.unlink()
	return c
}

func (c *phaseChain) unlink() {
	planeOf(c.coupling).clear()
	kernel.Fill(c.precision.Data, 1)
	c.hasLinks = false
}

// link sets ρ between a bin and the same bin of the frame before. at is the bin's index in the matrices' Data.
func (c *phaseChain) link(at int, advance complex64, steadiness float32) {
	before := at - c.variance.Stride
	now, then := c.variance.Data[at], c.variance.Data[before]
	// A jump in magnitude is an onset, where the phase starts anew.
	rho := steadiness * float32(math.Sqrt(math.Sqrt(float64(min(now, then)/max(now, then)))))
	coupling := rho / (1 - rho*rho)
	c.coupling.Re.Data[at], c.coupling.Im.Data[at] = coupling*real(advance), coupling*imag(advance)
	c.precision.Data[at] += coupling * rho
	c.precision.Data[before] += coupling * rho
	c.hasLinks = true
}

// overRelaxation is the factor of successive over-relaxation. Where two steady partials share a bin, plain Gauss-Seidel
// would take hundreds of sweeps.
const overRelaxation = 1.6

// filterRows is how many spare rows filterFrame needs, besides one for each chain.
const filterRows = 8

// filterFrame is one Gauss-Seidel update of frame n. Each source first moves toward what its neighbouring frames
// predict. What the sources then lack of the mixture x is shared among them in proportion to their variances.
func (b binRange) filterFrame(x stft.Spectra, chains []*phaseChain, n int) {
	residual, total, spare := b.temps(0), b.temp(2), b.temp(3)
	residual.clear()
	clear(total)
	for g, c := range chains {
		mean, gain, z := b.temps(4), b.temp(filterRows+g), b.rows(c.z, n)
		kernel.Fill(gain, 1)
		kernel.Divide(gain, gain, b.row(c.precision, n))
		z.scale(1 - overRelaxation)
		if c.hasLinks {
			mean.clear()
			b.addNeighbours(mean, c.coupling, c.z, n, spare)
			mean.scale(overRelaxation)
			z.addTimes(mean, gain)
		}
		kernel.Sqrt(spare, b.row(c.variance, n))
		residual.addTimes(z, spare)
		kernel.Multiply(gain, gain, spare)
		kernel.AddProduct(total, gain, spare)
	}
	residual.subtractFrom(b.rows(x, n))
	for g, c := range chains {
		gain := b.temp(filterRows + g)
		kernel.Divide(gain, gain, total)
		b.rows(c.z, n).addTimes(residual, gain)
	}
}

// filterSources updates frame n of the filter with the fit's own magnitudes.
func (t *fitRange) filterSources(n int) { t.filterFrame(t.x, t.chains, n) }

// startPhases sets each source's phases in frame n to those of its filtered sound.
func (t *fitRange) startPhases(n int) {
	for _, s := range t.sources {
		t.temps(0).copy(t.rows(s.z, n))
		t.rows(s.phase, n).setDirection(t.temps(0), t.temp(2))
	}
}

// outputFrame sets dst to frame n of a source, at the scale of the fit. output is the setting that says how sound is
// made.
func (t *fitRange) outputFrame(dst vector, output string, s *source, n int) {
	gains := t.temp(0)
	switch output {
	case filter:
		kernel.Sqrt(gains, t.row(s.a, n))
		dst.setTimes(t.rows(s.z, n), gains)
	case synthesis:
		dst.setTimes(t.rows(s.phase, n), t.row(s.a, n))
	default:
		t.share(gains, s, n)
		dst.setTimes(t.rows(t.x, n), gains)
	}
}

// share sets dst to the thesis's B: a source's part of the summed magnitudes.
func (t *fitRange) share(dst []float32, s *source, n int) {
	clear(dst)
	for _, other := range t.sources {
		kernel.Add(dst, dst, t.row(other.a, n))
	}
	kernel.Divide(dst, t.row(s.a, n), dst)
}
