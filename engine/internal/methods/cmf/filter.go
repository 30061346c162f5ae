package cmf

import (
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

// chain is a source's part in the filter. A mask cannot undo beating, since it keeps the mixture's
// phase, and synthesis loses all that the factors miss. So the filter is Wiener's for sources
// that follow the model: S = √A·z, where z has unit variance and, under a partial, is
// ρ·z of the frame before plus noise. The angle of ρ is the partial's phase advance, and its size is
// how steady the partial is. Where every ρ is zero, this is the mask B.
type chain struct {
	z stft.Spectra
	// The precision of z has these two diagonals. carry is laid out like source.evolution.
	carry     stft.Spectra  // ρ/(1-|ρ|²)
	precision kernel.Matrix // 1 + Σ |ρ|²/(1-|ρ|²) over the links on both sides
}

func newChain(frames, bins int) chain {
	c := chain{z: stft.NewSpectra(frames, bins), carry: stft.NewSpectra(frames+1, bins), precision: kernel.NewMatrix(frames, bins)}
	kernel.Fill(c.precision.Data, 1)
	return c
}

// overshoot speeds the sweeps: where two steady partials share a bin, plain ones take hundreds.
const overshoot = 1.6

// refilter moves one frame toward the likeliest sources, given the frames beside it and that they sum to X.
func (t *strip) refilter(n int) {
	miss, total, spare := t.temps(0), t.temp(2), t.temp(3)
	miss.clear()
	clear(total)
	for g, s := range t.sources {
		mean, give, z := t.temps(4), t.temp(8+g), t.rows(s.z, n)
		kernel.Fill(give, 1)
		kernel.Divide(give, give, t.row(s.precision, n))
		z.scale(1 - overshoot)
		if len(s.notes) > 0 {
			mean.clear()
			t.addNeighbours(mean, s.carry, s.z, n, spare)
			mean.scale(overshoot)
			z.addTimes(mean, give)
		}
		kernel.Sqrt(spare, t.row(s.a, n))
		miss.addTimes(z, spare)
		kernel.Multiply(give, give, spare)
		kernel.AddProduct(total, give, spare)
	}
	miss.subtractFrom(t.rows(t.x, n))
	for g, s := range t.sources {
		give := t.temp(8 + g)
		kernel.Divide(give, give, total)
		t.rows(s.z, n).addTimes(miss, give)
	}
}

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
