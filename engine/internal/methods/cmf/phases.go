package cmf

import (
	"stemsketch/internal/dsp/kernel"
)

// fitRange is one worker's range of bins of a fit.
type fitRange struct {
	*channelFit
	binRange
}

// residual sets dst to X - ΣC and total to ΣA.
func (t *fitRange) residual(dst vector, total []float32, n int) {
	clear(total)
	dst.clear()
	for _, s := range t.sources {
		kernel.Add(total, total, t.row(s.a, n))
		dst.addTimes(t.rows(s.phase, n), t.row(s.a, n))
	}
	dst.subtractFrom(t.rows(t.x, n))
}

// auxiliaryTarget sets y and the weight of source g in frame n, such that the source's auxiliary cost is weight·|C|² -
// 2·Re(conj(C)·y). The cost has three terms: the mixture, consistency and the marks. With B = A/ΣA, the mixture's term
// is the thesis's X̄/B, which equals ΣA·Φ plus the residual.
func (t *fitRange) auxiliaryTarget(y vector, g, n int, residual vector, total, spare []float32) {
	s := t.sources[g]
	weight := t.row(s.weight, n)
	kernel.Divide(weight, total, t.row(s.a, n))
	y.copy(residual)
	y.addTimes(t.rows(s.phase, n), total)
	if t.consistency > 0 {
		kernel.Affine(weight, weight, 1, t.consistency)
		y.addScaled(t.rows(s.consistent, n), t.consistency)
	}
	if target := t.targets[n]; target != nil {
		kernel.Add(weight, weight, t.row(target.Weight, g))
		kernel.Multiply(spare, t.row(target.Weight, g), t.row(target.Share, g))
		y.addTimes(t.rows(t.x, n), spare)
	}
}

// updatePhases sets the phases of frame n to those of least cost (eq. 6.15), and stores the gradient for the update of
// the factors.
func (t *fitRange) updatePhases(n int) {
	residual, y, best, total, spare := t.temps(0), t.temps(2), t.temps(4), t.temp(6), t.temp(7)
	t.residual(residual, total, n)
	for g, s := range t.sources {
		t.auxiliaryTarget(y, g, n, residual, total, spare)
		best.setTimes(y, t.row(s.a, n))
		if len(s.notes) > 0 {
			t.addNeighbours(best, s.evolution, s.phase, n, spare)
		}
		t.rows(s.phase, n).setDirection(best, spare)
		t.splitGradient(s, y, n)
	}
}

// splitGradient projects y on the source's phase, and stores the positive and the negative part of that. The penalty on
// activations is added to the negative part.
func (t *fitRange) splitGradient(s *source, y vector, n int) {
	positive, negative := t.row(s.positive, n), t.row(s.negative, n)
	t.rows(s.phase, n).inner(positive, y)
	kernel.Clamp(negative, positive, -huge, 0)
	kernel.Affine(negative, negative, -1, t.sparsity)
	kernel.Clamp(positive, positive, 0, huge)
}

// cost is eq. 6.13 plus the marks' term, as a mean over all bins.
func (f *channelFit) cost() (sum float64) {
	byFrame := make([]float64, f.frames())
	f.inParallel(1, f.frames(), runFrames, func(_, from, to int, scratch kernel.Matrix) {
		t := &fitRange{f, binRange{0, f.bins(), scratch}}
		for n := from; n < to; n++ {
			byFrame[n] = t.costOf(n)
		}
	})
	for _, cost := range byFrame {
		sum += cost
	}
	for _, s := range f.sources {
		sum += 2 * s.evolutionWeight
	}
	return sum / float64(f.frames()*f.bins())
}

// costOf is the cost of frame n, without the constant part of the phase evolution penalty.
func (t *fitRange) costOf(n int) float64 {
	r, c, total := t.temps(0), t.temps(2), t.temp(4)
	t.residual(r, total, n)
	cost := r.dot(r) + 2*float64(t.sparsity)*kernel.Sum(total)
	for g, s := range t.sources {
		c.setTimes(t.rows(s.phase, n), t.row(s.a, n))
		if t.consistency > 0 {
			cost += float64(t.consistency) * (c.dot(c) - c.dot(t.rows(s.consistent, n)))
		}
		if target := t.targets[n]; target != nil {
			r.setTimes(t.rows(t.x, n), t.row(target.Share, g))
			r.addScaled(c, -1)
			r.inner(total, r)
			cost += kernel.Dot(total, t.row(target.Weight, g))
		}
		if n > 0 && len(s.notes) > 0 {
			link := t.rows(s.evolution, n)
			r.copy(t.rows(s.phase, n-1))
			kernel.Rotate(r.re, r.im, link.re, link.im)
			cost -= 2 * r.dot(t.rows(s.phase, n))
		}
	}
	return cost
}
