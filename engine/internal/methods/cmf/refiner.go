package cmf

import (
	"context"
	"math"
	"slices"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/cmf/harmonic"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Below leastConfidence a block is left as it was. Below lowConfidence the user is told why little has changed.
const leastConfidence, lowConfidence = 0.02, 0.15

// refiner improves the sound of a previous result, one block at each step. A factorisation from scratch would lose what
// that result has found, so the refiner only adds corrections to its sound. The less clearly pitched the sources are,
// the smaller the corrections.
type refiner struct {
	schedule
	tracker *harmonic.Tracker

	marks      *sketch.Raster  // on the excerpts' grid
	given      [][]sketch.Note // the sketch's, by source
	found      [][]sketch.Note
	confidence float32 // the highest so far; see pitchConfidence
}

func newRefiner(_ context.Context, in *method.Input) (method.Model, error) {
	s, err := newSchedule(in)
	if err == nil {
		err = checkMemory(in, s.span, 0)
	}
	if err != nil {
		return nil, err
	}
	grid, bins := excerptGrid(in)
	return &refiner{schedule: s, tracker: harmonic.NewTracker(bins, float64(grid.Freq(1)))}, nil
}

// SetSketch implements method.Model.
func (r *refiner) SetSketch(_ context.Context, sk *sketch.Sketch, _ *sketch.Raster) error {
	if err := r.restart(sk); err != nil {
		return err
	}
	grid, _ := excerptGrid(r.in)
	r.marks = sketch.Rasterize(sk, grid)
	r.given, r.found, r.confidence = nil, make([][]sketch.Note, len(sk.Sources)), 0
	for _, source := range sk.Sources {
		r.given = append(r.given, source.Notes)
	}
	return nil
}

// Step implements method.Model. An iteration is one block.
func (r *refiner) Step(ctx context.Context) (method.Status, error) {
	if r.done < len(r.spans) {
		next := r.next()
		p, err := r.refine(ctx, r.spans[next])
		if err != nil {
			return method.Status{}, err
		}
		r.finish(next, p)
	}
	status := method.Status{Iteration: r.done, Cost: math.NaN(), Progress: float64(r.done) / float64(len(r.spans)), Settled: r.done == len(r.spans), Show: true}
	if status.Settled && r.confidence < lowConfidence {
		status.Notices = []string{"Refining changed little: it needs sources that each play one steady note at a time. Give each instrument a source of its own."}
	}
	return status, nil
}

// refine corrects one block. It analyses some time on either side too, through which the sources' pitches are followed.
func (r *refiner) refine(ctx context.Context, span sketch.Span[sketch.Seconds]) (*blockResult, error) {
	in := r.in
	first, frames := framesAround(in, span)
	from, to := first*in.Grid.Hop-in.Grid.Window/2, (first+frames-1)*in.Grid.Hop+in.Grid.Window/2 // samples
	around := int(min(surroundings, longestBlockOf(in)) * sketch.Seconds(in.Grid.Rate))
	start, end := min(max(from-around, 0), from), max(min(to+around, in.Recording.Len()), to)
	e, err := newExcerpt(in, start, end-start)
	if err != nil {
		return nil, err
	}
	tracks := e.trackPitches(r.tracker, r.given)
	confidence := pitchConfidence(tracks)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r.improve(e, tracks, confidence)
	r.confidence = max(r.confidence, confidence)
	for g, v := range tracks {
		r.found[g] = append(r.found[g], e.notes(g, v, span)...)
	}
	e.applyChanges()

	// The engine fades the ends of the whole range, so only the joins between blocks fade here.
	p := &blockResult{span: span, first: first, sound: make([][][]float32, in.Sources)}
	if span.From == r.span.From {
		p.span.From = sketch.Seconds(math.Inf(-1))
	}
	if span.To == r.span.To {
		p.span.To = sketch.Seconds(math.Inf(1))
	}
	for g, channels := range e.sound {
		for _, samples := range channels {
			p.sound[g] = append(p.sound[g], slices.Clone(samples[from-e.start():to-e.start()]))
		}
	}
	p.gains = gainsOf(in, p.sound, frames)
	return p, nil
}

// improve changes an excerpt in proportion to the confidence, and not at all if there is next to none.
func (r *refiner) improve(e *excerpt, tracks []pitchTrack, confidence float32) {
	if confidence < leastConfidence {
		return
	}
	e.reassignBins(tracks, confidence, r.marks)
	if r.in.Values["output"] == filter && r.in.Values.Number("evolution") > 0 {
		e.separateSharedPartials(tracks, confidence)
	}
}

// gainsOf analyses sounds (source × channel × samples) on the input's grid, and returns each one's
// magnitudes over those of their sum: frames × modelled bins.
func gainsOf(in *method.Input, sounds [][][]float32, frames int) []kernel.Matrix {
	grid, gains := in.Grid, make([]kernel.Matrix, len(sounds))
	for g := range gains {
		gains[g] = kernel.NewMatrix(frames, modelledBins(in))
	}
	parallel.For(in.Threads, (frames+runFrames-1)/runFrames, func(_, run int) {
		t := stft.New(grid.Window)
		defer t.Release()
		own, sum, mixPower := stft.NewSpectra(1, grid.Bins()), stft.NewSpectra(1, grid.Bins()), make([]float32, gains[0].Cols)
		for n := run * runFrames; n < min((run+1)*runFrames, frames); n++ {
			clear(mixPower)
			for c := range sounds[0] {
				planeOf(sum).clear()
				for g, channels := range sounds {
					t.Analyse(own, channels[c][n*grid.Hop:], grid.Hop)
					own.AddPower(gains[g].Row(n), 0)
					planeOf(sum).addScaled(planeOf(own), 1)
				}
				sum.AddPower(mixPower, 0)
			}
			powersToGains(gains, n, mixPower)
		}
	})
	return gains
}

func (r *refiner) previousMasks(dst []float32, frame int) {
	r.in.Previous.Gains(dst, frame)
	method.ToShares(kernel.Packed(dst, r.in.Sources, r.in.Grid.Bins()))
}

// Estimate implements method.Model.
func (r *refiner) Estimate() method.Estimate {
	e := r.estimate(r.previousMasks, r.results)
	for g, notes := range r.found {
		e.Notes[g] = r.given[g]
		if len(r.given[g]) == 0 {
			e.Notes[g] = mergeNotes(slices.Clone(notes))
		}
	}
	return e
}
