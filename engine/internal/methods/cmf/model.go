package cmf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
)

// initialShare is the NMF's part of the progress.
const initialShare = 0.3

// model runs the NMF until it settles, and then factorises one block after another.
type model struct {
	schedule
	initial *initialNMF

	sketch          *sketch.Sketch
	labels          *sketch.Raster
	initialSolution *nmf.Solution // nil until the initial NMF has settled
	notes           [][]sketch.Note

	current      int
	block        *block // or nil
	convergence  method.Convergence
	iterations   int     // over all blocks
	firstCost    float64 // of the current block
	costDecrease float64 // the sum, over the finished blocks, of the fraction by which the cost fell
}

func newModel(ctx context.Context, in *method.Input) (method.Model, error) {
	blocks, err := newSchedule(in)
	if err != nil {
		return nil, err
	}
	s, err := newInitialNMF(ctx, in, blocks.span)
	if err != nil {
		return nil, err
	}
	return &model{schedule: blocks, initial: s}, nil
}

// SetSketch implements method.Model.
func (m *model) SetSketch(_ context.Context, sk *sketch.Sketch, labels *sketch.Raster) error {
	if err := m.restart(sk); err != nil {
		return err
	}
	if err := m.initial.setSketch(sk, labels); err != nil {
		return err
	}
	*m = model{schedule: m.schedule, initial: m.initial, sketch: sk, labels: labels, notes: m.notes}
	return nil
}

// Step implements method.Model. The NMF's steps do not count as iterations.
func (m *model) Step(context.Context) (method.Status, error) {
	if m.initialSolution == nil {
		status := m.initial.step()
		if status.Settled {
			m.initialSolution, m.notes = m.initial.estimate(m.labels), m.initial.notes(m.sketch)
		}
		return method.Status{Cost: math.NaN(), Progress: initialShare * status.Progress, Notices: m.notices()}, nil
	}
	if m.block == nil {
		if err := m.startBlock(); err != nil {
			return method.Status{}, err
		}
	}
	own := m.convergence.Observe(m.block.iterate())
	m.iterations++
	if own.Iteration == 1 {
		m.firstCost = own.Cost
	}
	// Each block's cost counts from 1, so that one curve falls through all of them.
	fall, blocks := 1-own.Cost/max(m.firstCost, 1e-30), len(m.spans)
	status := method.Status{
		Iteration: (m.iterations + blocks - 1) / blocks, Cost: 1 - (m.costDecrease+fall)/float64(blocks),
		Progress: initialShare + (1-initialShare)*(float64(m.done)+own.Progress)/float64(blocks), Notices: m.notices(),
	}
	if own.Settled {
		m.finish(m.current, m.block.result())
		m.block = nil
		m.costDecrease += fall
		status.Settled = m.done == blocks
	}
	return status, nil
}

// startBlock begins the most urgent block that is still to do.
func (m *model) startBlock() (err error) {
	m.current = m.next()
	m.convergence = method.Convergence{Exactly: m.in.Iterations, Least: lastTuning + 4, Most: 20, Tolerance: 2e-3}
	m.block, err = newBlock(m.in, m.spans[m.current], m.initial, m.initialSolution, m.notes)
	return err
}

func (m *model) notices() (notices []string) {
	if m.initialSolution == nil || m.in.Values.Number("evolution") == 0 {
		return nil
	}
	for g := range m.notes {
		if len(m.notes[g]) == 0 {
			notices = append(notices, fmt.Sprintf("No steady pitch was found in source %d. If it has notes, add them.", g+1))
		}
	}
	return notices
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	under, results := m.initialSolution, slices.Clone(m.results)
	if under == nil {
		under = m.initial.estimate(m.labels)
	}
	if m.block != nil {
		results[m.current] = m.block.result()
	}
	e := m.estimate(under.Masks, results)
	copy(e.Notes, m.notes) // while the NMF runs, the notes found before stay on show
	for g, source := range m.sketch.Sources {
		if len(source.Notes) > 0 {
			e.Notes[g] = source.Notes
		}
	}
	e.Components, e.ComponentMask, e.Dictionary = under.Components, under.ComponentMask, under.Dictionary
	return e
}
