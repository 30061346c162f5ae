package auto

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/scratch"
	"stemsketch/internal/parallel"
)

// model works through the blocks of a recording for one sketch after another.
type model struct {
	requested     *method.Input // on the grid that the settings ask for
	chooser       *windowChooser
	network       *completion.Network
	graph         nn.Graph
	prefetchGraph nn.Graph // runs the trunk on blocks that are yet to come, beside graph
	focus         *method.Focus

	// These follow from the network's grid, and are set with the first sketch.
	in     *method.Input
	layout layout
	cache  *featureCache

	sketch         *sketch.Sketch
	labels         *sketch.Raster
	marked         []markedCells // by source
	results        []*blockMasks // by block: nil, or from this or an earlier sketch
	store          *scratch.Store
	blocksDone     int // for this sketch
	blocksComputed int // of those, the ones that could not keep their earlier masks
	steps          int

	input           *blockInput // of the latest block; the next sketch often needs it again
	fit             *blockFit   // of the current block, or nil between blocks
	firstComponents *components // of the first block that was computed for this sketch
}

// blockFit is the annotated NMF of one block, while it iterates.
type blockFit struct {
	block        int
	dependencies dependencies
	labels       completion.Labels
	nmf          *nmf.Ensemble
	iterations   int
}

// nmfPart is the NMF's part of the time that a block takes, for the progress bar. The network takes the rest.
const nmfPart = 0.25

var networks = [...]func() (*completion.Network, error){
	method.NoRemoval: completion.ForSeparation, method.ShortRemoval: completion.ForRemoval, method.LongRemoval: completion.ForLongRemoval,
}

func newModel(in *method.Input) (*model, error) {
	network, err := networks[in.Removal]()
	if err != nil {
		return nil, err
	}
	return &model{requested: in, focus: in.Focus, chooser: newWindowChooser(in.Recording), network: network, graph: nn.Graph{Threads: in.Threads}}, nil
}

// chooseGrid sets the network's grid for a sketch. If the grid changes, all masks are dropped.
func (m *model) chooseGrid(ctx context.Context, s *sketch.Sketch) (err error) {
	window := m.requested.Grid.Window
	if m.requested.Values["analysis"] != byWindow {
		window, err = m.chooser.window(ctx, s)
	}
	if err != nil || m.in != nil && m.in.Grid.Window == window {
		return err
	}
	in := *m.requested
	in.Grid = completion.GridWith(window, in.Recording.Rate(), in.Recording.Len())
	in.Bins = max((m.requested.Bins-1)*window/m.requested.Grid.Window+1, 3)
	m.in, m.layout = &in, layoutFor(in.Grid.Frames)
	m.cache = featureCacheFor(m.in, m.layout)
	m.results, m.labels, m.input, m.firstComponents = make([]*blockMasks, m.layout.blocks()), nil, nil, nil
	return nil
}

// notices tells the user if the network works with another window or hop than the settings ask for.
func (m *model) notices() []string {
	grid := m.in.Grid
	switch {
	case m.requested.Grid.Window != grid.Window:
		return []string{fmt.Sprintf("auto works with a window of %d samples, which suits this sound, and only resamples its masks to yours: set analysis=window to have it work with yours.", grid.Window)}
	case m.requested.Grid.Hop != grid.Hop:
		return []string{fmt.Sprintf("auto works with a hop of %d samples, a third of the window, and only resamples its masks to yours.", grid.Hop)}
	}
	return nil
}

// SetSketch implements method.Model. Nothing of the fit is kept, so the result does not depend on the
// order of the strokes; the last result stays on show until the next is ready.
func (m *model) SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	if err := m.chooseGrid(ctx, s); err != nil {
		return err
	}
	switch {
	case labels != nil && m.requested.Grid == m.in.Grid:
		m.labels = labels
	case m.labels == nil:
		m.labels = sketch.Rasterize(s, m.in.Grid)
	default:
		m.labels = m.labels.Update(s)
	}
	m.sketch, m.fit = s, nil
	m.blocksDone, m.blocksComputed, m.steps = 0, 0, 0
	m.store = newMaskStore(m.in)
	m.marked = m.layout.markedCells(m.labels, m.in.Sources)
	for i, r := range m.results {
		if r != nil {
			m.results[i] = &blockMasks{shares: r.shares, dependencies: r.dependencies, stale: true}
		}
	}
	return nil
}

// Step implements method.Model. It runs one iteration of the current block's NMF, and after the last one, the network.
func (m *model) Step(ctx context.Context) (method.Status, error) {
	if m.fit == nil {
		if err := m.startBlock(ctx, m.mostUrgent(m.needsWork)); err != nil {
			return method.Status{}, err
		}
	}
	if m.fit == nil { // the block has kept its masks
		return m.afterBlock(method.Status{Iteration: m.steps, Cost: math.NaN()}), nil
	}
	fit, iterations := m.fit, completion.Iterations
	if m.in.Iterations > 0 {
		iterations = m.in.Iterations
	}
	fit.nmf.Iterate()
	fit.iterations++
	m.steps++
	status := method.Status{Iteration: m.steps, Cost: math.NaN()}
	if m.blocksComputed == 0 {
		status.Cost = fit.nmf.Cost()
	}
	status.Progress = (float64(m.blocksDone) + nmfPart*float64(fit.iterations)/float64(iterations)) / float64(len(m.results))
	// A block with no masks yet shows the NMF's while the network runs.
	status.Show = fit.iterations == iterations-1 && m.results[fit.block] == nil
	if fit.iterations < iterations {
		return status, nil
	}
	if err := m.finishBlock(ctx); err != nil {
		return status, err
	}
	return m.afterBlock(status), nil
}

// afterBlock completes the status of the step that ends a block.
func (m *model) afterBlock(status method.Status) method.Status {
	status.Progress, status.Show = float64(m.blocksDone)/float64(len(m.results)), m.blocksComputed == 1
	status.Settled = m.blocksDone == len(m.results)
	if status.Settled {
		status.Notices = m.notices()
		m.prefetchGraph = nn.Graph{}
	}
	return status
}

func (m *model) needsWork(block int) bool { return m.results[block] == nil || m.results[block].stale }

// startBlock starts the NMF of a block, unless the block's earlier masks still hold.
func (m *model) startBlock(ctx context.Context, block int) error {
	cells := m.layout.contextOf(block, m.marked)
	dependencies := m.dependenciesOf(block, cells)
	if r := m.results[block]; r != nil && r.equal(dependencies) {
		m.results[block] = &blockMasks{shares: r.shares, dependencies: dependencies}
		m.blocksDone++
		return nil
	}
	if m.input == nil || m.input.block != block || !slices.Equal(cells, m.input.cells) {
		m.input = nil
		m.graph.Reset()
		s, err := m.cache.inputFor(ctx, block, cells)
		if err != nil {
			return err
		}
		m.input = s
	}
	labels := completion.LabelsOf(m.labels, m.in.Sources, m.input.frames)
	m.fit = &blockFit{block: block, dependencies: dependencies, labels: labels, nmf: m.input.Factorise(m.in, m.in.Random(block), labels, float32(m.in.Values.Number("weight")))}
	return nil
}

// finishBlock turns the current block's NMF into masks, and stores them.
func (m *model) finishBlock(ctx context.Context) error {
	fit, s := m.fit, m.input
	var shares kernel.Matrix
	// A Remove mark that covers a whole block leaves it no label.
	if m.in.Removal == method.LongRemoval || slices.ContainsFunc(fit.labels, func(row []float32) bool { return row != nil }) {
		if err := s.encode(ctx, m.cache, m.network, &m.graph); err != nil {
			return err
		}
		defer s.release(ctx, &m.graph)
		var err error
		shares, err = m.runHead(ctx)
		if err != nil {
			return err
		}
	} else { // with no marks there is nothing to complete
		shares = nmfShares(fit.nmf.Fits)
	}
	kept, err := m.store.Add(quantise(m.layout.cropToBlock(fit.block, shares)))
	if err != nil {
		return err
	}
	if m.blocksComputed == 0 {
		m.firstComponents = m.currentComponents()
	}
	m.results[fit.block], m.fit = &blockMasks{shares: kept, dependencies: fit.dependencies}, nil
	m.blocksComputed++
	m.blocksDone++
	return nil
}

// runHead gives the network's shares of the current block: sources × positions. Unless this is the first block, for
// which the user is waiting, the trunk runs on the next block at the same time, to fill the cores that the head leaves idle.
func (m *model) runHead(ctx context.Context) (shares kernel.Matrix, err error) {
	fit, s := m.fit, m.input
	next := m.mostUrgent(func(block int) bool { return block != fit.block && m.needsWork(block) })
	parallel.For(m.in.Threads, 2, func(_, job int) {
		switch {
		case job == 0:
			shares = m.network.Complete(&m.graph, s.Sound, s.features, completion.Guide{Labels: fit.labels, Fits: fit.nmf.Fits, Removal: m.in.Removal != method.NoRemoval})
			if ctx.Err() == nil {
				enforceMarks(shares, s, fit.dependencies.marks, fit.labels, m.in.Grid, float32(m.in.Values.Number("obey")))
			}
		case next >= 0 && m.blocksComputed > 0:
			err = m.prefetch(ctx, next)
		}
	})
	return shares, cmp.Or(err, ctx.Err())
}

// currentComponents copies the first restart of the current block's NMF, without the margins and the cells from elsewhere.
func (m *model) currentComponents() *components {
	from, to := m.layout.storedFrames(m.fit.block)
	skip := m.layout.marginBefore(m.fit.block)
	return &components{bands: m.fit.nmf.Fits[0].Frames(skip, skip+to-from).Clone(), first: from, grid: m.in.Grid}
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	e := &estimate{layout: m.layout, grid: m.in.Grid, sources: m.in.Sources, bins: m.in.Bins, results: slices.Clone(m.results), labels: m.labels, components: m.firstComponents}
	if fit := m.fit; fit != nil && m.blocksComputed == 0 {
		e.components = m.currentComponents()
		if e.results[fit.block] == nil {
			e.results[fit.block] = &blockMasks{shares: inMemory(m.layout.cropToBlock(fit.block, nmfShares(fit.nmf.Fits))), stale: true}
		}
	}
	requested := method.Regridding{From: m.in.Grid, To: m.requested.Grid}
	return method.Estimate{
		Masks:        func(dst []float32, frame int) { requested.Read(dst, frame, e.sources, e.Masks) },
		BlockSamples: e.layout.length * e.grid.Hop, Pending: e.pending(),
		Findings: requested.Findings(method.Findings{Components: e.Components, ComponentMask: e.ComponentMask, Dictionary: e.Dictionary}),
	}
}
