package cmf

import (
	"context"
	"fmt"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// surroundings is how much the NMF sees on either side of a range, when a previous result stands
// for the rest. The sources may well sound alone there.
const surroundings sketch.Seconds = 4

// start is the annotated NMF from which the blocks begin: klnmf's, on the frames from, ..., to-1.
type start struct {
	*nmf.Ensemble
	in          *method.Input
	from, to    int
	bins        int
	previous    [][]float32 // by row: the previous result's masks, or nil
	convergence method.Convergence
	// defers is whether a previous result is likelier to be right than the NMF where the two differ.
	// It is, unless given notes tell more than it knew, or the sound is simple enough for few components.
	defers bool
}

func newStart(ctx context.Context, in *method.Input, span sketch.Span[sketch.Seconds]) (*start, error) {
	s := &start{in: in, to: in.Grid.Frames, bins: in.Bins, convergence: method.Convergence{Least: 20, Most: 50, Tolerance: 2e-3}}
	if in.Previous != nil {
		s.from, s.to = framesIn(sketch.Span[sketch.Seconds]{From: span.From - surroundings, To: span.To + surroundings}, in.Grid)
		s.from, s.bins = min(s.from, s.to-1), modelledBins(in) // above them, the previous masks stand
		s.convergence.Most = 30
	}
	if err := s.checkMemory(span); err != nil {
		return nil, err
	}
	v := kernel.NewMatrix(s.to-s.from, s.bins)
	if err := in.Power(ctx, v, s.from); err != nil {
		return nil, err
	}
	kernel.Sqrt(v.Data, v.Data)
	method.Normalise(v)
	sized := *in
	if in.Values["prune"] == "on" {
		sized.Components = fewestComponents(in, v.ColRange(0, modelledBins(in)))
	}
	s.Ensemble = nmf.NewEnsemble(&sized, v, kernel.KullbackLeibler, in.Random(0))
	if in.Previous != nil {
		s.previous = previousRows(in, s.from, s.to)
	}
	return s, nil
}

const fewComponents = 4 // for each source

// fewestComponents gives 1, 2 or 4 for each source if so few fit v closely, or else the setting.
// Spare components learn the chords and their beating, and leave the phases nothing to explain.
func fewestComponents(in *method.Input, v kernel.Matrix) int {
	const closeFit = 0.1 // the divergence for each bin; songs stay above it with 24 components
	sample := kernel.NewMatrix(min(v.Rows, 96), v.Cols)
	for n := range sample.Rows {
		copy(sample.Row(n), v.Row(n*v.Rows/sample.Rows))
	}
	method.Normalise(sample)
	problem, solver := &nmf.Problem{V: sample, Beta: kernel.KullbackLeibler}, nmf.Solver{Threads: in.Threads}
	for k := 1; k < in.Components && k*in.Sources <= 2*fewComponents; k *= 2 {
		f := nmf.RandomFactors(in.Random(k), sample, in.Sources, k)
		for range 20 {
			solver.Iterate(problem, f)
		}
		if solver.Cost(problem, f) < closeFit {
			return k
		}
	}
	return in.Components
}

// mostFloats bounds what grows with the length of the range: 3 GB.
const mostFloats = 750e6

func (s *start) checkMemory(span sketch.Span[sketch.Seconds]) error {
	in := s.in
	from, to := framesIn(span, in.Grid)
	planes := 1
	if in.Previous != nil {
		planes += 3 * in.Sources
	}
	refined := float64(to-from) * float64(in.Sources*(in.Grid.Hop*in.Recording.Channels()+modelledBins(in)))
	if refined+float64(planes*in.Bins)*float64(s.to-s.from) > mostFloats {
		return fmt.Errorf("%.0f minutes are more than cmf can hold in memory: separate them with the method auto in the window, then refine a shorter range",
			float64(in.Grid.Time(s.to-s.from))/60)
	}
	return nil
}

func (s *start) take(sk *sketch.Sketch, labels *sketch.Raster) {
	noted := slices.ContainsFunc(sk.Sources, func(source sketch.Source) bool { return len(source.Notes) > 0 })
	rows := hintedRows(sk, labels, s)
	targets, weight := make(nmf.Targets, len(rows)), float32(s.in.Values.Number("weight"))
	const run = 64 // frames; under a previous result, each has labels of its own
	parallel.For(s.in.Threads, (len(rows)+run-1)/run, func(_, job int) {
		own := rows[job*run : min(job*run+run, len(rows))]
		copy(targets[job*run:], nmf.NewTargets(func(n int) []float32 { return own[n] }, len(own), s.in.Sources, s.bins, weight))
	})
	s.Take(targets)
	s.defers = s.in.Previous != nil && !noted && s.Fits[0].PerSource() > fewComponents
	s.convergence.Reset()
}

func (s *start) step() method.Status {
	s.Iterate()
	return s.convergence.Observe(s.Cost())
}

// estimate is the NMF on the whole grid, silent on the frames that it has not seen.
func (s *start) estimate(labels *sketch.Raster) *base {
	e := &nmf.Estimate{Beta: kernel.KullbackLeibler, Grid: s.in.Grid, Labels: labels, Firmness: float32(s.in.Values.Number("obey"))}
	for _, f := range s.Fits {
		h := kernel.NewMatrix(s.in.Grid.Frames, f.H.Cols)
		kernel.Fill(h.Data, nmf.Floor)
		h.RowRange(s.from, s.to).CopyFrom(f.H)
		e.Fits = append(e.Fits, nmf.Factors{W: f.W.Clone(), H: h, Sources: f.Sources})
	}
	return &base{e, s.in.Previous, s.defers}
}

// notes gives each source's notes: the sketch's if it has any, or else those of its components.
func (s *start) notes(sk *sketch.Sketch) [][]sketch.Note {
	notes := make([][]sketch.Note, len(sk.Sources))
	for g, source := range sk.Sources {
		if notes[g] = source.Notes; len(source.Notes) == 0 {
			notes[g] = findNotes(s.Fits[0].Bins(0, modelledBins(s.in)), g, s.in.Grid, s.from)
		}
	}
	return notes
}

// pooled joins the restarts into one fit, whose model is the sum of theirs, on the lowest bins of
// some frames. A frame that the NMF has not seen takes the nearest activations.
func (s *start) pooled(first, frames, bins int) nmf.Factors {
	per := s.Fits[0].PerSource()
	k := s.in.Sources * len(s.Fits) * per
	pool := nmf.Factors{W: kernel.NewMatrix(k, bins), H: kernel.NewMatrix(frames, k), Sources: s.in.Sources}
	for i, f := range s.Fits {
		for g := range f.Sources {
			from, to := f.Source(g), pool.Source(g)
			to.W.RowRange(i*per, i*per+per).CopyFrom(from.W)
			for n := range frames {
				copy(to.H.Row(n)[i*per:], from.H.Row(min(max(first+n, s.from), s.to-1)-s.from))
			}
		}
	}
	return pool
}
