package cmf

import (
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/stft"
	"stemsketch/internal/parallel"
)

const (
	longestBlock sketch.Seconds = 12
	// runUp is what a block sees beyond its ends, since the filter draws on the frames around.
	runUp sketch.Seconds = 0.25
)

const (
	// The partials are measured anew before the iterations tuneEvery, 2·tuneEvery, ..., lastTuning.
	tuneEvery, lastTuning = 3, 6
	blockFloats           = 75e6 // 300 MB
)

// firmer is how much more the marks weigh here than in the NMF. Free phases let the sources cancel,
// so the mixture alone holds the factors less tightly.
const firmer = 5

func modelledBins(in *method.Input) int {
	return min(int(sketch.Hertz(in.Values.Number("top"))/in.Grid.Freq(1))+2, in.Bins)
}

// blocksOf cuts a span into equal parts that fit in memory.
func blocksOf(in *method.Input, span sketch.Span[sketch.Seconds]) []sketch.Span[sketch.Seconds] {
	grid, inside := in.Grid, within(span, in)
	frames := blockFloats / (in.Sources * in.Recording.Channels() * (14*modelledBins(in) + 5*grid.Bins())) // by the planes of a source
	longest := max(min(grid.Time(frames), longestBlock), grid.Time(8*grid.Window/grid.Hop), 4*runUp)
	blocks := make([]sketch.Span[sketch.Seconds], max(int(math.Ceil(float64((inside.To-inside.From)/longest))), 1))
	edge := func(i int) sketch.Seconds {
		return inside.From + (inside.To-inside.From)*sketch.Seconds(i)/sketch.Seconds(len(blocks))
	}
	for i := range blocks {
		blocks[i] = sketch.Span[sketch.Seconds]{From: edge(i), To: edge(i + 1)}
	}
	blocks[0].From, blocks[len(blocks)-1].To = span.From, span.To
	return blocks
}

// within cuts a span to the recording.
func within(span sketch.Span[sketch.Seconds], in *method.Input) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: max(span.From, 0), To: min(span.To, sketch.Seconds(in.Recording.Len())/sketch.Seconds(in.Grid.Rate))}
}

// block is the refinement of one span of time.
type block struct {
	in        *method.Input
	span      sketch.Span[sketch.Seconds]
	first     int // frame
	start     *base
	fits      []*fit // by channel
	mixer     *mixer
	iteration int
}

func newBlock(in *method.Input, span sketch.Span[sketch.Seconds], s *start, e *base, notes [][]sketch.Note) (*block, error) {
	grid, bins := in.Grid, modelledBins(in)
	margin := runUp + sketch.Seconds(grid.Window)/sketch.Seconds(2*grid.Rate)
	seen := within(sketch.Span[sketch.Seconds]{From: span.From - margin, To: span.To + margin}, in)
	rate := sketch.Seconds(grid.Rate)
	first, frames := stft.Covering(int(seen.From*rate), int((seen.To-seen.From)*rate)+1, grid.Window, grid.Hop)
	b := &block{in: in, span: span, first: first, start: e}
	mix, err := b.analyse(frames)
	if err != nil {
		return nil, err
	}
	b.mixer = newMixer(b, mix)
	factors := s.pooled(first, frames, bins)
	targets := nmf.NewTargets(b.labels, frames, in.Sources, bins, firmer*float32(in.Values.Number("weight")))
	for _, x := range mix {
		f := newFit(stft.Spectra{Re: x.Re.ColRange(0, bins), Im: x.Im.ColRange(0, bins)}, factors, weightsOf(in.Values), grid, first, in.Threads)
		f.targets = targets
		f.begin(notes)
		b.fits = append(b.fits, f)
	}
	return b, nil
}

// begin finds the first phases: those that the filter gives with the NMF's magnitudes.
func (f *fit) begin(notes [][]sketch.Note) {
	f.sweep(0, (*strip).refilter)
	if f.evolution > 0 {
		f.place(notes)
		f.tune()
		f.sweep(0, (*strip).refilter)
		f.sweep(1, (*strip).refilter)
	}
	f.sweep(0, (*strip).startPhases)
	f.project()
}

func (b *block) onGrid(n int) int       { return min(max(b.first+n, 0), b.in.Grid.Frames-1) }
func (b *block) labels(n int) []float32 { return b.start.Labels.Row(b.onGrid(n)) }

// analyse gives each channel's spectra under the thesis's window.
func (b *block) analyse(frames int) ([]stft.Spectra, error) {
	grid := b.in.Grid
	samples, mix := make([][]float32, b.in.Recording.Channels()), make([]stft.Spectra, b.in.Recording.Channels())
	for c := range samples {
		samples[c], mix[c] = make([]float32, (frames-1)*grid.Hop+grid.Window), stft.NewSpectra(frames, grid.Bins())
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
			f.tune()
		}
		f.iterate(b.iteration)
		f.sweep(b.iteration, (*strip).refilter)
		cost += f.cost() / float64(len(b.fits))
	}
	b.iteration++
	return cost
}
