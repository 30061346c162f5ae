package nmf

import (
	"stemsketch/internal/dsp/kernel"
)

// tile is one worker's view of a few frames, with its scratch memory.
type tile struct {
	problem *Problem
	first   int
	v       kernel.Matrix
	factors Factors
	targets Targets

	// By source, the two sides of the gradient. q holds the source's model first. Where there are no
	// marks, the first of each is for all sources.
	p, q   []kernel.Matrix
	rows   kernel.Matrix // two to work in
	h      Gradient
	viewed *viewedTile // made when first needed
}

func newTile(f Factors) *tile {
	plane := func() kernel.Matrix { return kernel.NewMatrix(tileFrames, tileBins) }
	t := &tile{rows: kernel.NewMatrix(2, max(tileBins, f.W.Rows)), h: newGradient(tileFrames, f.W.Rows)}
	for range f.Sources {
		t.p, t.q = append(t.p, plane()), append(t.q, plane())
	}
	return t
}

func (t *tile) moveTo(p *Problem, f Factors, first int) {
	t.cover(p, f, first, min(first+tileFrames, p.V.Rows))
}

func (t *tile) cover(p *Problem, f Factors, from, to int) {
	t.problem, t.first, t.v, t.factors, t.targets = p, from, p.V.RowRange(from, to), f.Frames(from, to), nil
	if p.Targets != nil {
		t.targets = p.Targets[from:to]
	}
}

func (t *tile) updateH() {
	t.h.clear()
	numerator, denominator := t.h.Numerator.RowRange(0, t.v.Rows), t.h.Denominator.RowRange(0, t.v.Rows)
	t.eachGradient(func(p, q kernel.Matrix, k0, k1, from, to int) {
		w := t.factors.W.RowRange(k0, k1).ColRange(from, to)
		kernel.MulAddTB(numerator.ColRange(k0, k1), p, w)
		if q.Data != nil {
			kernel.MulAddTB(denominator.ColRange(k0, k1), q, w)
			return
		}
		sums := t.rows.Row(0)
		for k := range w.Rows {
			sums[k] = float32(kernel.Sum(w.Row(k)))
		}
		for n := range denominator.Rows {
			kernel.Add(denominator.Row(n), denominator.Row(n), sums)
		}
	})
	if t.problem.PenaliseH != nil {
		t.problem.PenaliseH(numerator, denominator, t.factors.H, t.first)
	}
	Multiplicative(t.factors.H, numerator, denominator)
}

func (t *tile) gatherW(sum Gradient) {
	t.eachGradient(func(p, q kernel.Matrix, k0, k1, from, to int) {
		h := t.factors.H.ColRange(k0, k1)
		kernel.MulAddTA(sum.Numerator.RowRange(k0, k1).ColRange(from, to), h, p)
		denominator := sum.Denominator.RowRange(k0, k1).ColRange(from, to)
		if q.Data != nil {
			kernel.MulAddTA(denominator, h, q)
			return
		}
		sums := t.rows.Row(0)[:h.Cols]
		clear(sums)
		for n := range h.Rows {
			kernel.Add(sums, sums, h.Row(n))
		}
		for k, x := range sums {
			kernel.Affine(denominator.Row(k), denominator.Row(k), 1, x)
		}
	})
}

// eachRun cuts the bins into even runs of whole vectors.
func (t *tile) eachRun(do func(from, to int)) {
	bins := t.v.Cols
	runs := (bins + tileBins - 1) / tileBins
	width := ((bins+runs-1)/runs + 63) / 64 * 64
	for from := 0; from < bins; from += width {
		do(from, min(from+width, bins))
	}
}

// eachGradient hands out the negative and positive parts of the cost's gradient in the model of
// the components k0, ..., k1-1, on the bins from, ..., to-1. A q with no data is all ones, for all components.
func (t *tile) eachGradient(use func(p, q kernel.Matrix, k0, k1, from, to int)) {
	if len(t.problem.Views.V) > 0 {
		t.eachViewedGradient(use)
		return
	}
	per := t.factors.PerSource()
	t.eachRun(func(from, to int) {
		if !t.targets.touch(from, to) {
			p, q := t.plainGradient(from, to)
			use(p, q, 0, t.factors.W.Rows, from, to)
			return
		}
		t.formParts(from, to)
		for n := range t.v.Rows {
			t.markedGradient(n, from, to)
		}
		for g := range t.p {
			use(t.cut(t.p[g], to-from), t.cut(t.q[g], to-from), g*per, g*per+per, from, to)
		}
	})
}

// plainGradient is the gradient on bins that have no marks.
func (t *tile) plainGradient(from, to int) (p, q kernel.Matrix) {
	p, q = t.cut(t.p[0], to-from), t.cut(t.q[0], to-from)
	kernel.Mul(q, t.factors.H, t.factors.W.ColRange(from, to))
	for n := range q.Rows {
		t.problem.Beta.Ratios(p.Row(n), q.Row(n), t.v.Row(n)[from:], q.Row(n), Epsilon)
	}
	if t.problem.Beta == kernel.KullbackLeibler {
		return p, kernel.Matrix{}
	}
	return p, q
}

// markedGradient turns one frame of the sources' models into their gradients. Done a frame at a time,
// the steps between stay in the first-level cache.
func (t *tile) markedGradient(n, from, to int) {
	beta, target, v := t.problem.Beta, t.targets[n], cells(&t.v, n, from, to)
	model, marked := t.rows.Data[:len(v)], target.touches(from, to)
	t.sumParts(model, n)
	for g := range t.p {
		p, q := cells(&t.p[g], n, 0, len(v)), cells(&t.q[g], n, 0, len(v))
		if marked {
			beta.SourceRatios(p, q, v, model, q, cells(&target.Weight, g, from, to), cells(&target.Share, g, from, to), Epsilon)
		} else {
			beta.Ratios(p, q, v, model, Epsilon)
		}
	}
}

// cells is m.Row(row)[from:to] with no copy of m, which costs a thirtieth of an iteration here.
func cells(m *kernel.Matrix, row, from, to int) []float32 {
	return m.Data[row*m.Stride+from : row*m.Stride+to]
}

func (t *tile) cut(plane kernel.Matrix, bins int) kernel.Matrix {
	plane.Rows, plane.Cols = t.v.Rows, bins
	return plane
}

// formParts puts each source's model in t.q.
func (t *tile) formParts(from, to int) {
	for g, part := range t.q {
		source := t.factors.Bins(from, to).Source(g)
		kernel.Mul(t.cut(part, to-from), source.H, source.W)
	}
}

// sumParts sets dst to a frame of the whole model, after formParts.
func (t *tile) sumParts(dst []float32, n int) {
	sum := cells(&t.q[0], n, 0, len(dst))
	if len(t.q) == 1 {
		copy(dst, sum)
	}
	for g := 1; g < len(t.q); g++ {
		kernel.Add(dst, sum, cells(&t.q[g], n, 0, len(dst)))
		sum = dst
	}
}

func (t *tile) cost() (sum float64) {
	t.eachRun(func(from, to int) {
		x, model, spare := t.rows.Row(0)[:to-from], t.rows.Row(1)[:to-from], t.p[0].Row(0)
		t.formParts(from, to)
		for n := range t.v.Rows {
			v, target := t.v.Row(n)[from:to], t.targets.at(n)
			copy(x, v)
			t.sumParts(model, n)
			Divergence(t.problem.Beta, x, model, spare)
			sum += kernel.Sum(x)
			if !target.touches(from, to) {
				continue
			}
			for g, part := range t.q {
				kernel.Multiply(x, v, target.Share.Row(g)[from:])
				Divergence(t.problem.Beta, x, part.Row(n), spare)
				sum += kernel.Dot(x, target.Weight.Row(g)[from:])
			}
		}
	})
	return sum
}

// Divergence replaces x by d(x+ε | y+ε), bin by bin. It overwrites y and spare.
func Divergence(beta kernel.Beta, x, y, spare []float32) {
	y, spare = y[:len(x)], spare[:len(x)]
	kernel.Affine(x, x, 1, Epsilon)
	kernel.Affine(y, y, 1, Epsilon)
	switch beta {
	case kernel.ItakuraSaito: // x/y - log(x/y) - 1
		kernel.Divide(x, x, y)
		kernel.Log(spare, x)
		kernel.Affine(x, x, 1, -1)
		kernel.AddScaled(x, spare, -1)
	case kernel.KullbackLeibler: // x·log(x/y) - x + y
		kernel.Divide(spare, x, y)
		kernel.Log(spare, spare)
		kernel.Affine(spare, spare, 1, -1)
		kernel.AddProduct(y, x, spare)
		copy(x, y)
	default: // (x - y)²/2
		kernel.AddScaled(x, y, -1)
		kernel.Multiply(x, x, x)
		kernel.Affine(x, x, 0.5, 0)
	}
}
