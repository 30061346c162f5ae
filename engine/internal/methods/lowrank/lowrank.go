// Package lowrank separates by convex optimisation (Lefèvre, Glineur and Absil, "A nuclear-norm
// based convex formulation for informed source separation"). It looks for the spectrograms of least
// nuclear norm that sum to nearly the mixture and agree exactly with the marks.
package lowrank

import (
	"context"
	"fmt"
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Method declares the method lowrank.
var Method = method.Declaration{
	Name: "lowrank", Title: "Low rank (convex)", WindowSeconds: 0.128,
	Summary: "Fills in what the marks leave with the simplest spectrograms. For many precise marks; needs no component count and no seed.",
	Settings: []method.Setting{
		{Name: "penalty", Title: "Rank penalty", Help: "λ, relative to the spectrogram's Frobenius norm", Default: "0.3", Min: 1e-6, Max: 10},
		{Name: "exponent", Title: "Exponent", Help: "the power of the magnitudes that is modelled: the paper has 2", Default: "1", Min: 0.1, Max: 2},
		{Name: "solver", Title: "Solver", Help: "accelerated proximal splitting, or the paper's much slower projected subgradient", Default: "proximal", Choices: []string{"proximal", "subgradient"}},
		{Name: "step", Title: "First step", Help: "α₀, the length of the subgradient solver's first step", Default: "0.2", Min: 1e-3, Max: 1e4},
	},
	Planes: planesHeld,
	New:    func(ctx context.Context, in *method.Input) (method.Model, error) { return newModel(ctx, in) },
}

type model struct {
	problem
	in          *method.Input
	tiles       []*tile
	x           []kernel.Matrix // by source
	raster      *sketch.Raster
	solve       func(ctx context.Context) (cost float64, err error)
	convergence method.Convergence
}

// planesHeld counts the mixture and, for each source, the solver's two planes and two snapshots.
func planesHeld(in *method.Input) int { return 1 + 4*in.Sources }

func newModel(ctx context.Context, in *method.Input) (*model, error) {
	if err := in.CheckFitsInMemory(planesHeld(in)); err != nil {
		return nil, err
	}
	if in.Values["solver"] == "subgradient" && min(in.Grid.Frames, in.Bins) > maxFullSide {
		return nil, fmt.Errorf("the subgradient solver cannot decompose %d frames of %d bins: use the proximal solver, or a window of at most %d samples",
			in.Grid.Frames, in.Bins, 2*(maxFullSide-1))
	}
	v, err := in.Spectrogram(ctx, kernel.ItakuraSaito)
	if err != nil {
		return nil, err
	}
	for n := range v.Rows {
		row := v.Row(n)
		kernel.Affine(row, row, 1, 1e-12)
		kernel.Pow(row, row, float32(in.Values.Number("exponent")/2))
	}
	method.Normalise(v)
	m := &model{in: in, problem: problem{
		v: v, sources: in.Sources, threads: in.Threads,
		lambda: in.Values.Number("penalty") * math.Sqrt(kernel.Dot(v.Data, v.Data)),
	}}
	m.tiles, m.x = m.newTiles(), m.planes(v.Rows)
	return m, nil
}

// SetSketch implements method.Model. It starts afresh: the problem is convex, and the
// first steps would wipe out the detail of a warm start.
func (m *model) SetSketch(ctx context.Context, _ *sketch.Sketch, labels *sketch.Raster) error {
	if _, err := m.in.Annotations(planesHeld(m.in), labels, 0); err != nil {
		return err
	}
	m.raster, m.labels = labels, labels.Row
	if err := m.startLazily(ctx, m.tiles, m.x); err != nil {
		return err
	}
	if m.in.Values["solver"] == "subgradient" {
		m.solve = (&subgradient{problem: &m.problem, tiles: m.tiles, x: m.x, first: m.in.Values.Number("step")}).step
		m.convergence = method.Convergence{Exactly: m.in.Iterations, Least: 300, Most: 300}
	} else {
		m.solve = newProximal(&m.problem, m.tiles, m.x, maxRank).step
		m.convergence = method.Convergence{Exactly: m.in.Iterations, Least: 25, Most: 60, Tolerance: 2e-4}
	}
	return nil
}

// Step implements method.Model.
func (m *model) Step(ctx context.Context) (method.Status, error) {
	cost, err := m.solve(ctx)
	if err != nil {
		return method.Status{}, err
	}
	return m.convergence.Observe(cost / float64(m.v.Rows*m.v.Cols)), nil
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	e := &estimate{bins: m.in.Grid.Bins(), labels: m.raster}
	for _, x := range m.x {
		e.x = append(e.x, x.Clone())
	}
	return method.Estimate{Masks: e.Masks}
}

type estimate struct {
	x      []kernel.Matrix
	bins   int
	labels *sketch.Raster
}

// Masks fills dst (sources × bins) for a frame. The marks fix shares, so shares of X are the masks at any exponent.
func (e *estimate) Masks(dst []float32, frame int) {
	masks, modelled := kernel.Packed(dst, len(e.x), e.bins), e.x[0].Cols
	for g, x := range e.x {
		copy(masks.Row(g), x.Row(frame))
	}
	method.ToShares(masks.ColRange(0, modelled))
	method.ExtendUpwards(masks, modelled)
	if row := e.labels.Row(frame); row != nil && modelled < e.bins {
		spare := method.Borrow(len(dst))
		defer method.Return(spare)
		obeyed := kernel.Packed(*spare, masks.Rows, masks.Cols)
		obeyed.CopyFrom(masks)
		method.Obey(obeyed, row, 1)
		masks.ColRange(modelled, e.bins).CopyFrom(obeyed.ColRange(modelled, e.bins))
	}
}
