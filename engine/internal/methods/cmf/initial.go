package cmf

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// initialNMF is the annotated NMF from which the blocks start. It is the same as the method klnmf.
type initialNMF struct {
	*nmf.Ensemble
	in          *method.Input
	convergence method.Convergence
}

func newInitialNMF(ctx context.Context, in *method.Input, span sketch.Span[sketch.Seconds]) (*initialNMF, error) {
	s := &initialNMF{in: in, convergence: method.Convergence{Least: 20, Most: 50, Tolerance: 2e-3}}
	if err := checkMemory(in, span, float64(in.Grid.Frames)*float64(in.Bins)); err != nil {
		return nil, err
	}
	v, err := in.Spectrogram(ctx, kernel.KullbackLeibler)
	if err != nil {
		return nil, err
	}
	sized := *in
	if in.Values["prune"] == "on" {
		sized.Components = fewestComponents(in, v.ColRange(0, modelledBins(in)))
	}
	s.Ensemble = nmf.NewEnsemble(&sized, v, kernel.KullbackLeibler, in.Random(0))
	return s, nil
}

const fewComponents = 4 // for each source

// fewestComponents returns 1, 2 or 4 components for each source if so few fit v closely, and otherwise the setting.
// Spare components would learn the chords and their beating, and leave nothing for the phases to explain.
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

func (s *initialNMF) setSketch(sk *sketch.Sketch, labels *sketch.Raster) error {
	annotations, err := s.in.Annotations(1, labels, nmf.TargetCopies)
	if err != nil {
		return err
	}
	rows := labelsWithNotes(sk, annotations, s.in)
	s.Take(nmf.NewTargets(func(n int) []float32 { return rows[n] }, len(rows), s.in.Sources, s.in.Bins, float32(s.in.Values.Number("weight"))))
	s.convergence.Reset()
	return nil
}

func (s *initialNMF) step() method.Status {
	s.Iterate()
	return s.convergence.Observe(s.Cost())
}

// estimate returns the NMF so far. During the first iterations after a stroke, the fit to the earlier marks stands in.
func (s *initialNMF) estimate(labels *sketch.Raster) *nmf.Solution {
	return &nmf.Solution{Fits: s.Shown(false), Beta: kernel.KullbackLeibler, Grid: s.in.Grid, Labels: labels, Firmness: float32(s.in.Values.Number("obey"))}
}

// notes gives each source's notes: the sketch's if it has any, or else those of its components.
func (s *initialNMF) notes(sk *sketch.Sketch) [][]sketch.Note {
	notes := make([][]sketch.Note, len(sk.Sources))
	for g, source := range sk.Sources {
		notes[g] = source.Notes
		if len(source.Notes) == 0 {
			notes[g] = findNotes(s.Fits[0].Bins(0, modelledBins(s.in)), g, s.in.Grid)
		}
	}
	return notes
}

// pooled joins all restarts into one set of factors, whose model is the sum of theirs. It covers the lowest bins of the
// frames from first on. A frame off the grid takes the activations of the nearest one.
func (s *initialNMF) pooled(first, frames, bins int) nmf.Factors {
	per := s.Fits[0].PerSource()
	k := s.in.Sources * len(s.Fits) * per
	pool := nmf.Factors{W: kernel.NewMatrix(k, bins), H: kernel.NewMatrix(frames, k), Sources: s.in.Sources}
	for i, f := range s.Fits {
		for g := range f.Sources {
			from, to := f.Source(g), pool.Source(g)
			to.W.RowRange(i*per, i*per+per).CopyFrom(from.W)
			for n := range frames {
				copy(to.H.Row(n)[i*per:], from.H.Row(s.in.Grid.Nearest(first+n)))
			}
		}
	}
	return pool
}
