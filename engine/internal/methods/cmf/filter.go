package cmf

import (
	"math"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// chain is a source's part in the filter. A mask cannot undo beating, since it keeps the mixture's
// phase, and synthesis loses all that the factors miss. So the filter is Wiener's for sources
// that follow the model: S = √A·z, where z has unit variance and, under a partial, is
// ρ·z of the frame before plus noise. The angle of ρ is the partial's phase advance, and its size is
// how steady the partial is. Where every ρ is zero, this is the mask B.
type chain struct {
	variance kernel.Matrix // A
	z        stft.Spectra
	// The precision of z has these two diagonals. carry is laid out like source.evolution.
	carry     stft.Spectra  // ρ/(1-|ρ|²)
	precision kernel.Matrix // 1 + Σ |ρ|²/(1-|ρ|²) over the links on both sides
	hasLinks  bool
}

// newChain makes a chain with no links. It keeps variance, and follows changes to it.
func newChain(variance kernel.Matrix) *chain {
	frames, bins := variance.Rows, variance.Cols
	c := &chain{variance: variance, z: stft.NewSpectra(frames, bins), carry: stft.NewSpectra(frames+1, bins), precision: kernel.NewMatrix(frames, bins)}
	c.unlink()
	return c
}

func (c *chain) unlink() {
	planeOf(c.carry).clear()
	kernel.Fill(c.precision.Data, 1)
	c.hasLinks = false
}

// link ties a bin, given by its index in the matrices' Data, to the same bin of the frame before.
func (c *chain) link(at int, advance complex64, steadiness float32) {
	before := at - c.variance.Stride
	now, then := c.variance.Data[at], c.variance.Data[before]
	// A jump in magnitude is an onset, where the phase starts anew.
	rho := steadiness * float32(math.Sqrt(math.Sqrt(float64(min(now, then)/max(now, then)))))
	carry := rho / (1 - rho*rho)
	c.carry.Re.Data[at], c.carry.Im.Data[at] = carry*real(advance), carry*imag(advance)
	c.precision.Data[at] += carry * rho
	c.precision.Data[before] += carry * rho
	c.hasLinks = true
}

// overRelaxation speeds the sweeps: where two steady partials share a bin, plain ones take hundreds.
const overRelaxation = 1.6

// filterRows is how many spare rows filterFrame needs, besides one for each chain.
const filterRows = 8

// filterFrame moves one frame toward the likeliest sources, given the frames beside it and that they sum to x.
func (b band) filterFrame(x stft.Spectra, chains []*chain, n int) {
	miss, total, spare := b.temps(0), b.temp(2), b.temp(3)
	miss.clear()
	clear(total)
	for g, c := range chains {
		mean, give, z := b.temps(4), b.temp(filterRows+g), b.rows(c.z, n)
		kernel.Fill(give, 1)
		kernel.Divide(give, give, b.row(c.precision, n))
		z.scale(1 - overRelaxation)
		if c.hasLinks {
			mean.clear()
			b.addNeighbours(mean, c.carry, c.z, n, spare)
			mean.scale(overRelaxation)
			z.addTimes(mean, give)
		}
		kernel.Sqrt(spare, b.row(c.variance, n))
		miss.addTimes(z, spare)
		kernel.Multiply(give, give, spare)
		kernel.AddProduct(total, give, spare)
	}
	miss.subtractFrom(b.rows(x, n))
	for g, c := range chains {
		give := b.temp(filterRows + g)
		kernel.Divide(give, give, total)
		b.rows(c.z, n).addTimes(miss, give)
	}
}

func (t *strip) refilter(n int) { t.filterFrame(t.x, t.chains, n) }

// startPhases takes the phases of the filtered sources.
func (t *strip) startPhases(n int) {
	for _, s := range t.sources {
		t.temps(0).copy(t.rows(s.z, n))
		t.rows(s.phase, n).setDirection(t.temps(0), t.temp(2))
	}
}

// emit sets dst to a frame of a source as output makes it, at the scale of the fit.
func (t *strip) emit(dst vector, output string, s *source, n int) {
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
func (t *strip) share(dst []float32, s *source, n int) {
	clear(dst)
	for _, other := range t.sources {
		kernel.Add(dst, dst, t.row(other.a, n))
	}
	kernel.Divide(dst, t.row(s.a, n), dst)
}
