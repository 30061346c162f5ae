// Package auto is the default method: annotated NMF, which answers at once, and then a learned
// model that completes the sketch. A long recording is done in blocks, those in view first.
package auto

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
)

// Method declares it.
var Method = method.Declaration{
	Name: "auto", Title: "Automatic",
	Summary:    "Annotated NMF, refined by a learned model that completes the sketch. The most from a few marks, on any sound and any length.",
	Components: completion.Components, Restarts: completion.Restarts, WindowSeconds: completion.WindowSeconds, Overlap: completion.Overlap,
	Settings: []method.Setting{
		method.WeightSetting("0.5"),
		{Name: "obey", Title: "Firmness of marks", Help: "the least part of the sound under a mark that goes to its source", Default: "0.75", Max: 1},
	},
	New: func(_ context.Context, in *method.Input) (method.Model, error) { return newAdvised(in) },
}

type model struct {
	in      *method.Input // on the network's grid
	shown   sketch.Grid   // the grid that the settings ask for
	network *completion.Network
	graph   nn.Graph
	plan    plan
	view    sketch.Span[sketch.Seconds]

	sketch   *sketch.Sketch
	labels   *sketch.Raster
	marked   [][]int   // by source, the cells that hold its marks
	results  []*result // by block: nil, or from this or an earlier sketch
	store    *store
	finished int // blocks
	steps    int

	stretch  *stretch // the last one heard
	task     *task    // the block in hand, or nil
	firstFit *fitted  // of the first block that this sketch finished
}

// task is one block on its way to a result.
type task struct {
	block      int
	labels     completion.Labels
	nmf        *nmf.Ensemble
	iterations int
}

func newModel(in *method.Input) (*model, error) {
	network, err := completion.Trained()
	if err != nil {
		return nil, err
	}
	own := *in
	own.Grid = completion.GridFor(in.Recording.Rate(), in.Recording.Len())
	own.Bins = max((in.Bins-1)*own.Grid.Window/in.Grid.Window+1, 3)
	m := &model{in: &own, shown: in.Grid, network: network, graph: nn.Graph{Threads: in.Threads}, plan: planFor(own.Grid.Frames)}
	m.results = make([]*result, m.plan.blocks())
	return m, nil
}

// Focus implements method.Focuser.
func (m *model) Focus(view sketch.Span[sketch.Seconds]) { m.view = view }

// SetSketch implements method.Model. Nothing of the fit is kept, so the result does not depend on the
// order of the strokes; the last result stays on show until the next is ready.
func (m *model) SetSketch(_ context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	switch {
	case m.shown == m.in.Grid:
		m.labels = labels
	case m.labels == nil:
		m.labels = sketch.Rasterize(s, m.in.Grid, 0)
	default:
		m.labels = m.labels.Update(s)
	}
	m.sketch, m.task, m.finished, m.steps = s, nil, 0, 0
	m.store = newStore(m.in.Grid.Frames * m.in.Sources * completion.Bands)
	m.marked = m.plan.markedCells(m.labels, m.in.Sources)
	for i, r := range m.results {
		if r != nil {
			m.results[i] = &result{shares: r.shares, labels: r.labels, stale: true}
		}
	}
	return nil
}

// Step implements method.Model: an iteration of a block's NMF, and after the last one, the network.
func (m *model) Step(ctx context.Context) (method.Status, error) {
	if m.task == nil {
		if err := m.begin(ctx, m.nextBlock()); err != nil {
			return method.Status{}, err
		}
	}
	t, iterations := m.task, completion.Iterations
	if m.in.Iterations > 0 {
		iterations = m.in.Iterations
	}
	t.nmf.Iterate()
	t.iterations++
	m.steps++
	status := method.Status{Iteration: m.steps, Cost: math.NaN()}
	if m.finished == 0 {
		status.Cost = t.nmf.Cost()
	}
	// The network takes about as long as three times the iterations.
	status.Progress = (float64(m.finished) + 0.25*float64(t.iterations)/float64(iterations)) / float64(len(m.results))
	status.Show = t.iterations == iterations-1 && m.results[t.block] == nil
	if t.iterations < iterations {
		return status, nil
	}
	if err := m.finish(ctx); err != nil {
		return status, err
	}
	status.Progress, status.Show = float64(m.finished)/float64(len(m.results)), m.finished == 1
	status.Settled = m.finished == len(m.results)
	return status, nil
}

// nextBlock is the unfinished block nearest to the start of the view, with later ones first.
func (m *model) nextBlock() int {
	first := m.plan.blockOf(int(max(min(m.view.From/m.in.Grid.Time(1), sketch.Seconds(m.in.Grid.Frames-1)), 0)))
	unfinished := func(r *result) bool { return r == nil || r.stale }
	if later := slices.IndexFunc(m.results[first:], unfinished); later >= 0 {
		return first + later
	}
	return slices.IndexFunc(m.results, unfinished)
}

func (m *model) begin(ctx context.Context, block int) error {
	if runs := m.plan.runs(block, m.marked); m.stretch == nil || !slices.Equal(runs, m.stretch.runs) {
		m.stretch = nil
		m.graph.Reset()
		s, err := hear(ctx, m.in, runs)
		if err != nil {
			return err
		}
		m.stretch = s
	}
	labels := completion.LabelsOf(m.labels, m.in.Sources, m.stretch.frames)
	m.task = &task{block: block, labels: labels, nmf: m.stretch.Factorise(m.in, m.in.Random(block), labels, float32(m.in.Values.Number("weight")))}
	return nil
}

// finish turns the task's NMF into a result. With no marks there is nothing to complete.
func (m *model) finish(ctx context.Context) error {
	t, s := m.task, m.stretch
	shares := nmfShares(t.nmf.Fits)
	if slices.ContainsFunc(t.labels, func(row []float32) bool { return row != nil }) {
		if err := s.listen(ctx, m.network, &m.graph); err != nil {
			return err
		}
		defer m.graph.Reset(s.Kept()...)
		_, second := m.network.Complete(&m.graph, s.Sound, t.labels, t.nmf.Fits)
		if err := ctx.Err(); err != nil {
			return err
		}
		shares = second.Matrix
		obey(shares, s, m.sketch, t.labels, m.in.Grid, float32(m.in.Values.Number("obey")))
	}
	kept, err := m.store.keep(m.plan.own(t.block, shares))
	if err != nil {
		return err
	}
	if m.finished == 0 {
		m.firstFit = m.fitted()
	}
	m.results[t.block], m.task = &result{shares: kept, labels: m.labels}, nil
	m.finished++
	return nil
}

// fitted is the task's first fit, on its block's own frames.
func (m *model) fitted() *fitted {
	from, to := m.plan.span(m.task.block)
	skip := m.plan.lead(m.task.block)
	return &fitted{bands: m.task.nmf.Fits[0].Frames(skip, skip+to-from).Clone(), first: from, grid: m.in.Grid}
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	e := &estimate{plan: m.plan, grid: m.in.Grid, sources: m.in.Sources, bins: m.in.Bins, results: slices.Clone(m.results), labels: m.labels, fitted: m.firstFit}
	if t := m.task; t != nil && m.finished == 0 {
		if e.fitted = m.fitted(); e.results[t.block] == nil {
			e.results[t.block] = &result{shares: inMemory(m.plan.own(t.block, nmfShares(t.nmf.Fits))), stale: true}
		}
	}
	if m.shown != m.in.Grid {
		return regridded{e, m.shown}
	}
	return e
}
