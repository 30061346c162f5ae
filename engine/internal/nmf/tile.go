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

	p, q             kernel.Matrix   // the mixture's ratios; q holds the model first
	markedP, markedQ kernel.Matrix   // the same with one source's marks
	parts            []kernel.Matrix // each source's model
	h                Gradient
	viewed           *viewedTile // made when first needed
}

func newTile(f Factors) *tile {
	plane := func() kernel.Matrix { return kernel.NewMatrix(tileFrames, tileBins) }
	t := &tile{p: plane(), q: plane(), markedP: plane(), markedQ: plane(), h: newGradient(tileFrames, f.W.Rows)}
	for range f.Sources {
		t.parts = append(t.parts, plane())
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
		kernel.MulAddTB(denominator.ColRange(k0, k1), q, w)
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
		kernel.MulAddTA(sum.Denominator.RowRange(k0, k1).ColRange(from, to), h, q)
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
// the components k0, ..., k1-1, on the bins from, ..., to-1.
func (t *tile) eachGradient(use func(p, q kernel.Matrix, k0, k1, from, to int)) {
	if len(t.problem.Views.V) > 0 {
		t.eachViewedGradient(use)
		return
	}
	beta, per := t.problem.Beta, t.factors.PerSource()
	t.eachRun(func(from, to int) {
		v, p, q := t.v.ColRange(from, to), t.cut(t.p, to-from), t.cut(t.q, to-from)
		marked := t.formModel(from, to)
		for n := range v.Rows {
			beta.Ratios(p.Row(n), q.Row(n), v.Row(n), q.Row(n), Epsilon)
		}
		if !marked {
			use(p, q, 0, t.factors.W.Rows, from, to)
			return
		}
		markedP, markedQ := t.cut(t.markedP, to-from), t.cut(t.markedQ, to-from)
		for g, part := range t.parts {
			for n, target := range t.targets {
				if target.touches(from, to) {
					beta.MarkedRatios(markedP.Row(n), markedQ.Row(n), p.Row(n), q.Row(n), v.Row(n), part.Row(n),
						target.Weight.Row(g)[from:], target.Share.Row(g)[from:], Epsilon)
				} else {
					copy(markedP.Row(n), p.Row(n))
					copy(markedQ.Row(n), q.Row(n))
				}
			}
			use(markedP, markedQ, g*per, g*per+per, from, to)
		}
	})
}

func (t *tile) cut(plane kernel.Matrix, bins int) kernel.Matrix {
	plane.Rows, plane.Cols = t.v.Rows, bins
	return plane
}

// formModel puts HW in t.q. If the bins are marked, it reports so and fills t.parts too.
func (t *tile) formModel(from, to int) (marked bool) {
	f, model := t.factors.Bins(from, to), t.cut(t.q, to-from)
	if !t.targets.touch(from, to) {
		kernel.Mul(model, f.H, f.W)
		return false
	}
	sum := t.parts[0]
	for g, part := range t.parts {
		source := f.Source(g)
		kernel.Mul(t.cut(part, to-from), source.H, source.W)
		if g == 0 {
			continue
		}
		for n := range model.Rows {
			kernel.Add(model.Row(n), sum.Row(n), part.Row(n))
		}
		sum = model
	}
	return true
}

func (t *tile) cost() (sum float64) {
	t.eachRun(func(from, to int) {
		x, spare := t.p.Row(0)[:to-from], t.p.Row(1)
		marked := t.formModel(from, to)
		for n := range t.v.Rows {
			v := t.v.Row(n)[from:to]
			copy(x, v)
			Divergence(t.problem.Beta, x, t.q.Row(n), spare)
			sum += kernel.Sum(x)
			if !marked || !t.targets[n].touches(from, to) {
				continue
			}
			for g := range t.parts {
				kernel.Multiply(x, v, t.targets[n].Share.Row(g)[from:])
				Divergence(t.problem.Beta, x, t.parts[g].Row(n), spare)
				sum += kernel.Dot(x, t.targets[n].Weight.Row(g)[from:])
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
