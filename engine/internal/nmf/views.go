package nmf

import (
	"stemsketch/internal/dsp/kernel"
)

// Views is spectrograms, of the shape of Problem.V, in which the same sources sound at other
// levels. Each adds d(V_m | Σ_g Gains_mg·H_g·W_g) to the cost. The sources' models are formed once for
// all of them, so a view costs far less than a factorisation of its own.
type Views struct {
	V     []kernel.Matrix
	Gains kernel.Matrix // views × sources
}

// viewedTile is a tile's scratch memory for views. Problem.V counts as view 0, with gains of 1.
type viewedTile struct {
	gains, back kernel.Matrix // views × sources, and its transpose
	p, q        kernel.Matrix // views × bins, of one frame; q holds the models first
	// These are (frame × source) × bins, so that both a frame and a source are matrices.
	parts, sourceP, sourceQ kernel.Matrix
}

func (t *tile) prepareViews() *viewedTile {
	views, sources := 1+len(t.problem.Views.V), t.factors.Sources
	if t.viewed == nil || t.viewed.gains.Rows != views {
		planes := func() kernel.Matrix { return kernel.NewMatrix(tileFrames*sources, tileBins) }
		t.viewed = &viewedTile{
			kernel.NewMatrix(views, sources), kernel.NewMatrix(sources, views),
			kernel.NewMatrix(views, tileBins), kernel.NewMatrix(views, tileBins), planes(), planes(), planes(),
		}
	}
	s := t.viewed
	kernel.Fill(s.gains.Row(0), 1)
	s.gains.RowRange(1, views).CopyFrom(t.problem.Views.Gains)
	for m := range views {
		for g, gain := range s.gains.Row(m) {
			s.back.Row(g)[m] = gain
		}
	}
	return s
}

// eachViewedGradient is eachGradient for a problem with views.
func (t *tile) eachViewedGradient(use func(p, q kernel.Matrix, k0, k1, from, to int)) {
	s, beta, sources, per := t.prepareViews(), t.problem.Beta, t.factors.Sources, t.factors.PerSource()
	t.eachRun(func(from, to int) {
		ofSource := func(m kernel.Matrix, g int) kernel.Matrix {
			return kernel.Matrix{Data: m.Data[g*m.Stride:], Rows: t.v.Rows, Cols: to - from, Stride: sources * m.Stride}
		}
		ofFrame := func(m kernel.Matrix, n int) kernel.Matrix {
			return kernel.Matrix{Data: m.Data[n*sources*m.Stride:], Rows: sources, Cols: to - from, Stride: m.Stride}
		}
		for g := range sources {
			source := t.factors.Bins(from, to).Source(g)
			kernel.Mul(ofSource(s.parts, g), source.H, source.W)
		}
		p, q := s.p.ColRange(0, to-from), s.q.ColRange(0, to-from)
		for n := range t.v.Rows {
			v, parts, sourceP, sourceQ := t.v.Row(n)[from:], ofFrame(s.parts, n), ofFrame(s.sourceP, n), ofFrame(s.sourceQ, n)
			kernel.Mul(q, s.gains, parts)
			beta.Ratios(p.Row(0), q.Row(0), v, q.Row(0), Epsilon)
			for m, view := range t.problem.Views.V {
				beta.Ratios(p.Row(1+m), q.Row(1+m), view.Row(t.first + n)[from:], q.Row(1+m), Epsilon)
			}
			kernel.Mul(sourceP, s.back, p)
			kernel.Mul(sourceQ, s.back, q)
			if !t.targets.at(n).touches(from, to) {
				continue
			}
			for g := range sources {
				beta.MarkedRatios(sourceP.Row(g), sourceQ.Row(g), sourceP.Row(g), sourceQ.Row(g), v, parts.Row(g),
					t.targets[n].Weight.Row(g)[from:], t.targets[n].Share.Row(g)[from:], Epsilon)
			}
		}
		for g := range sources {
			use(ofSource(s.sourceP, g), ofSource(s.sourceQ, g), g*per, g*per+per, from, to)
		}
	})
}
