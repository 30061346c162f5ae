package cmf

import (
	"stemsketch/internal/kernel"
	"stemsketch/internal/stft"
)

// chain is a source's part in the filter. A mask cannot undo beating, since it keeps the mixture's
// phase, and synthesis loses all that the factors miss. So the filter is Wiener's for sources
// that follow the model: S = A·z, where z has unit variance and, under a partial, is
// ρ·z of the frame before plus noise. The angle of ρ is the partial's phase advance, and its size is
// how steady the partial is. Where every ρ is zero, this is a mask.
type chain struct {
	z stft.Spectra
	// The precision of z has these two diagonals. carry is laid out like source.evolution.
	carry     stft.Spectra  // ρ/(1-|ρ|²)
	precision kernel.Matrix // 1 + Σ |ρ|²/(1-|ρ|²) over the links on both sides
	linked    float64       // the sum of the weights in source.evolution
}

func newChain(frames, bins int) chain {
	c := chain{z: stft.NewSpectra(frames, bins), carry: stft.NewSpectra(frames+1, bins), precision: kernel.NewMatrix(frames, bins)}
	kernel.Fill(c.precision.Data, 1)
	return c
}

var pw = knob("PW", 2)

// deviation sets dst to the standard deviation of a source in a frame.
func (t *strip) deviation(dst []float32, s *source, n int) {
	if pw == 2 {
		copy(dst, t.row(s.a, n))
		return
	}
	kernel.Log(dst, t.row(s.a, n))
	kernel.Affine(dst, dst, float32(pw/2), 0)
	kernel.Exp(dst, dst)
}

// refilter takes the likeliest sources in one frame, given the frames beside it and that they sum to X.
func (t *strip) refilter(n int) {
	miss, total, spare := t.temps(0), t.temp(2), t.temp(3)
	miss.clear()
	clear(total)
	for g, s := range t.sources {
		mean, give, precision := t.temps(8+3*g), t.temp(10+3*g), t.row(s.precision, n)
		mean.clear()
		if len(s.notes) > 0 {
			t.addNeighbours(mean, s.carry, s.z, n, spare)
		}
		t.deviation(spare, s, n)
		kernel.Divide(give, spare, precision)
		kernel.AddProduct(total, give, spare)
		miss.addTimes(mean, give)
	}
	miss.subtractFrom(t.rows(t.x, n))
	for g, s := range t.sources {
		mean, give, z := t.temps(8+3*g), t.temp(10+3*g), t.rows(s.z, n)
		kernel.Divide(z.re, mean.re, t.row(s.precision, n))
		kernel.Divide(z.im, mean.im, t.row(s.precision, n))
		kernel.Divide(give, give, total)
		z.addTimes(miss, give)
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
		t.deviation(gains, s, n)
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
