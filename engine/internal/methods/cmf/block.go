package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/parallel"
)

// The partials are measured anew before the iterations tuneEvery, 2·tuneEvery, ..., lastTuning.
const tuneEvery, lastTuning = 3, 6

// markWeightFactor is how much more the marks weigh here than in the NMF. Free phases let the sources cancel,
// so the mixture alone holds the factors less tightly.
const markWeightFactor = 5

// block is the factorisation of one span of time, with a separate fit for each channel.
type block struct {
	in              *method.Input
	span            sketch.Span[sketch.Seconds]
	first           int // frame
	initialSolution *nmf.Solution
	fits            []*channelFit // by channel
	output          *outputBlend
	iteration       int
}

// newBlock analyses a span, and starts its fits from the initial NMF s, whose settled solution is e.
func newBlock(in *method.Input, span sketch.Span[sketch.Seconds], s *initialNMF, e *nmf.Solution, notes [][]sketch.Note) (*block, error) {
	grid, bins := in.Grid, modelledBins(in)
	first, frames := framesAround(in, span)
	b := &block{in: in, span: span, first: first, initialSolution: e}
	mix, err := b.analyse(frames)
	if err != nil {
		return nil, err
	}
	b.output = newOutputBlend(b, mix)
	factors := s.pooled(first, frames, bins)
	targets := nmf.NewTargets(b.labels, frames, in.Sources, bins, markWeightFactor*float32(in.Values.Number("weight")))
	for _, x := range mix {
		f := newChannelFit(stft.Spectra{Re: x.Re.ColRange(0, bins), Im: x.Im.ColRange(0, bins)}, factors, weightsOf(in.Values), grid, first, in.Threads)
		f.targets = targets
		f.initialisePhases(notes)
		b.fits = append(b.fits, f)
	}
	return b, nil
}

// initialisePhases starts each source with the phases that the filter gives it under the NMF's magnitudes.
func (f *channelFit) initialisePhases(notes [][]sketch.Note) {
	f.sweep(0, (*fitRange).filterSources)
	if f.evolution > 0 {
		f.placeNotes(notes)
		f.tunePartials()
		f.sweep(0, (*fitRange).filterSources)
		f.sweep(1, (*fitRange).filterSources)
	}
	f.sweep(0, (*fitRange).startPhases)
	f.projectConsistent()
}

// onGrid converts the block's frame n to the nearest frame of the whole recording.
func (b *block) onGrid(n int) int       { return min(max(b.first+n, 0), b.in.Grid.Frames-1) }
func (b *block) labels(n int) []float32 { return b.initialSolution.Labels.Row(b.onGrid(n)) }

// analyse returns each channel's spectra under the Hann window that the thesis uses.
func (b *block) analyse(frames int) ([]stft.Spectra, error) {
	grid := b.in.Grid
	samples := buffer.New(b.in.Recording.Channels(), (frames-1)*grid.Hop+grid.Window)
	mix := make([]stft.Spectra, len(samples))
	for c := range mix {
		mix[c] = stft.NewSpectra(frames, grid.Bins())
	}
	if err := b.in.Recording.Read(samples, b.first*grid.Hop-grid.Window/2); err != nil {
		return nil, err
	}
	runs := (frames + runFrames - 1) / runFrames
	parallel.For(b.in.Threads, len(mix)*runs, func(_, job int) {
		t, c, from := stft.NewHann(grid.Window), job/runs, job%runs*runFrames
		defer t.Release()
		t.Analyse(mix[c].Frames(from, min(from+runFrames, frames)), samples[c][from*grid.Hop:], grid.Hop)
	})
	return mix, nil
}

// iterate takes one step in every channel, and gives the mean cost.
func (b *block) iterate() (cost float64) {
	for _, f := range b.fits {
		if b.iteration > 0 && b.iteration <= lastTuning && b.iteration%tuneEvery == 0 {
			f.tunePartials()
		}
		f.iterate(b.iteration)
		f.sweep(b.iteration, (*fitRange).filterSources)
		cost += f.cost() / float64(len(b.fits))
	}
	b.iteration++
	return cost
}
