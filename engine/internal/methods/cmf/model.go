package cmf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// startShare is the NMF's part of the progress.
const startShare = 0.3

// model runs the NMF until it settles, and then one block after another.
type model struct {
	in    *method.Input
	span  sketch.Span[sketch.Seconds]
	spans []sketch.Span[sketch.Seconds] // of the blocks
	view  sketch.Span[sketch.Seconds]
	start *start

	sketch  *sketch.Sketch
	labels  *sketch.Raster
	settled *base // the start's, or nil while it runs
	notes   [][]sketch.Note

	pieces      []*piece // by block; nil until it is done
	done        int
	current     int
	block       *block // or nil
	convergence method.Convergence
	iterations  int     // over all blocks
	firstCost   float64 // of the current block
	fallen      float64 // the summed relative falls of the finished blocks' costs
}

func newModel(ctx context.Context, in *method.Input) (method.Model, error) {
	span, err := in.Range()
	if err != nil {
		return nil, err
	}
	s, err := newStart(ctx, in, span)
	if err != nil {
		return nil, err
	}
	return &model{in: in, span: span, spans: blocksOf(in, span), start: s}, nil
}

// Focus implements method.Focuser.
func (m *model) Focus(view sketch.Span[sketch.Seconds]) { m.view = view }

// SetSketch implements method.Model.
func (m *model) SetSketch(_ context.Context, sk *sketch.Sketch, labels *sketch.Raster) error {
	rec := m.in.Recording
	if err := sk.ValidateFor(sketch.Seconds(rec.Len())/sketch.Seconds(rec.Rate()), rec.Rate(), rec.Channels()); err != nil {
		return err
	}
	m.start.take(sk, labels)
	*m = model{
		in: m.in, span: m.span, spans: m.spans, view: m.view, start: m.start,
		sketch: sk, labels: labels, notes: m.notes, pieces: make([]*piece, len(m.spans)),
	}
	return nil
}

// Step implements method.Model. The NMF's steps do not count as iterations.
func (m *model) Step(context.Context) (method.Status, error) {
	if m.settled == nil {
		status := m.start.step()
		if status.Settled {
			m.settled, m.notes = m.start.estimate(m.labels), m.start.notes(m.sketch)
		}
		return method.Status{Cost: math.NaN(), Progress: startShare * status.Progress, Notices: m.notices()}, nil
	}
	if m.block == nil {
		if err := m.open(); err != nil {
			return method.Status{}, err
		}
	}
	own := m.convergence.Observe(m.block.iterate())
	if m.iterations++; own.Iteration == 1 {
		m.firstCost = own.Cost
	}
	// Each block's cost counts from 1, so that one curve falls through all of them.
	fall, blocks := 1-own.Cost/max(m.firstCost, 1e-30), len(m.spans)
	status := method.Status{
		Iteration: (m.iterations + blocks - 1) / blocks, Cost: 1 - (m.fallen+fall)/float64(blocks),
		Progress: startShare + (1-startShare)*(float64(m.done)+own.Progress)/float64(blocks), Notices: m.notices(),
	}
	if own.Settled {
		m.pieces[m.current], m.block = m.block.piece(), nil
		m.done, m.fallen = m.done+1, m.fallen+fall
		status.Settled = m.done == blocks
	}
	return status, nil
}

// open begins the next block: the first one to do from the view on.
func (m *model) open() (err error) {
	inView := max(slices.IndexFunc(m.spans, func(s sketch.Span[sketch.Seconds]) bool { return s.To > m.view.From }), 0)
	for m.current = inView; m.pieces[m.current] != nil; {
		m.current = (m.current + 1) % len(m.spans)
	}
	m.convergence = method.Convergence{Exactly: m.in.Iterations, Least: lastTuning + 4, Most: 20, Tolerance: 2e-3}
	m.block, err = newBlock(m.in, m.spans[m.current], m.start, m.settled, m.notes)
	return err
}

func (m *model) notices() (notices []string) {
	if m.in.Values["output"] == synthesis {
		notices = append(notices, "The sources are synthesised, so they do not sum to the input: the remainder holds the rest.")
	}
	if m.in.Previous != nil {
		span := within(m.span, m.in)
		notices = append(notices, fmt.Sprintf("Refining %.2f to %.2f s. The rest keeps the earlier result, and does not follow new marks.", span.From, span.To))
	}
	for g := 0; m.settled != nil && m.in.Values.Number("evolution") > 0 && g < len(m.notes); g++ {
		if len(m.notes[g]) == 0 {
			notices = append(notices, fmt.Sprintf("No steady pitch was found in source %d. If it has notes, add them.", g+1))
		}
	}
	return notices
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate {
	e := &estimate{base: m.settled, span: m.span, notes: make([][]sketch.Note, m.in.Sources), sums: m.in.Values["output"] != synthesis}
	if m.settled == nil {
		e.base = m.start.estimate(m.labels)
	}
	copy(e.notes, m.notes) // while the NMF runs, the notes found before stay on show
	for g, source := range m.sketch.Sources {
		if len(source.Notes) > 0 {
			e.notes[g] = source.Notes
		}
	}
	for i, p := range m.pieces {
		if p == nil && len(m.spans) > 1 {
			e.pending = append(e.pending, within(m.spans[i], m.in))
		}
		if m.block != nil && i == m.current {
			p = m.block.piece()
		}
		if p != nil {
			e.pieces = append(e.pieces, p)
		}
	}
	return e
}
