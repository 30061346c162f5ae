package cmf

import (
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/kernel"
	"stemsketch/internal/parallel"
	"stemsketch/internal/stft"
)

const (
	longestBlock sketch.Seconds = 12
	blockCells                  = 5e6 // sources × channels × frames × bins: with them, a block takes 200 MB at most
	// runUp is what a block sees beyond its ends, since the filter draws on the frames around.
	runUp sketch.Seconds = 0.25
	// The partials are measured anew before the iterations tuneEvery, 2·tuneEvery, ..., lastTuning.
	tuneEvery, lastTuning = 3, 6
)

// firmer is how much more the marks weigh here than in the NMF. Free phases let the sources cancel,
// so the mixture alone holds the factors less tightly.
var firmer = float32(knob("FIRM", 10))

func modelledBins(in *method.Input) int {
	return min(int(sketch.Hertz(in.Values.Number("top"))/in.Grid.Freq(1))+2, in.Bins)
}

// blocksOf cuts a span into equal parts that fit in memory.
func blocksOf(in *method.Input, span sketch.Span[sketch.Seconds]) []sketch.Span[sketch.Seconds] {
	grid, inside := in.Grid, within(span, in)
	frames := blockCells / (in.Sources * in.Recording.Channels() * grid.Bins()) * 2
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
	start     *nmf.Estimate
	fits      []*fit           // by channel
	outputs   [][]stft.Spectra // source × channel, with all bins; those above the fits' never change
	iteration int
}

func newBlock(in *method.Input, span sketch.Span[sketch.Seconds], s *start, e *nmf.Estimate, notes [][]sketch.Note) (*block, error) {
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
	b.maskAll(mix)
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

// maskAll fills the outputs with the NMF's sources.
func (b *block) maskAll(mix []stft.Spectra) {
	frames, bins := mix[0].Re.Rows, b.in.Grid.Bins()
	b.outputs = make([][]stft.Spectra, b.in.Sources)
	for g := range b.outputs {
		for range mix {
			b.outputs[g] = append(b.outputs[g], stft.NewSpectra(frames, bins))
		}
	}
	parallel.For(b.in.Threads, frames, func(_, n int) {
		masks := method.Borrow(len(b.outputs) * bins)
		defer method.Return(masks)
		b.start.Masks(*masks, b.onGrid(n))
		for g, channels := range b.outputs {
			for c, spectra := range channels {
				spectra.Mask(mix[c], n, (*masks)[g*bins:])
			}
		}
	})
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

// piece renders the block as it stands.
func (b *block) piece() *piece {
	grid, f := b.in.Grid, b.fits[0]
	p := &piece{span: b.span, first: b.first, gains: make([]kernel.Matrix, len(b.outputs)), sound: make([][][]float32, len(b.outputs))}
	for g := range b.outputs {
		p.gains[g], p.sound[g] = kernel.NewMatrix(f.frames(), f.bins()), make([][]float32, len(b.fits))
	}
	f.split(1, f.frames(), runFrames, func(_, from, to int, scratch kernel.Matrix) {
		for n := from; n < to; n++ {
			b.emit(p, n, scratch)
		}
	})
	parallel.For(b.in.Threads, len(b.outputs)*len(b.fits), func(_, job int) {
		t, g, c := stft.NewHann(grid.Window), job/len(b.fits), job%len(b.fits)
		defer t.Release()
		p.sound[g][c] = make([]float32, (f.frames()-1)*grid.Hop+grid.Window)
		t.Synthesise(p.sound[g][c], b.outputs[g][c], grid.Hop)
	})
	return p
}

// emit writes one frame of the outputs, and of the piece's gains.
func (b *block) emit(p *piece, n int, scratch kernel.Matrix) {
	mixPower := scratch.Row(7)[:p.gains[0].Cols]
	kernel.Fill(mixPower, 1e-36)
	for c, f := range b.fits {
		t := &strip{f, 0, f.bins(), scratch}
		for g, s := range f.sources {
			t.emit(t.rows(b.outputs[g][c], n), b.in.Values["output"], s, n)
		}
		b.obey(t, c, n)
		for g := range f.sources {
			t.rows(b.outputs[g][c], n).scale(f.level)
			b.outputs[g][c].AddPower(p.gains[g].Row(n), n)
		}
		t.rows(f.x, n).inner(t.temp(0), t.rows(f.x, n))
		kernel.AddScaled(mixPower, t.temp(0), f.level*f.level)
	}
	for _, gains := range p.gains {
		kernel.Divide(gains.Row(n), gains.Row(n), mixPower)
		kernel.Sqrt(gains.Row(n), gains.Row(n))
		kernel.Clamp(gains.Row(n), gains.Row(n), 0, 1e6)
	}
}

// obey moves a frame of the outputs toward the mixture under the marks' masks, as far as
// method.Obey moves a mask.
func (b *block) obey(t *strip, c, n int) {
	row := b.labels(n)
	if row == nil {
		return
	}
	sources, bins, firmness := len(t.sources), t.bins(), b.start.Firmness
	spare := method.Borrow(2 * sources * bins)
	defer method.Return(spare)
	masks, labels := kernel.Packed(*spare, sources, bins), kernel.Packed((*spare)[sources*bins:], sources, bins)
	labels.CopyFrom(kernel.Packed(row, sources, b.in.Grid.Bins()))
	free, share := t.temp(0), t.temp(1)
	clear(free)
	for g, s := range t.sources {
		t.share(masks.Row(g), s, n)
		kernel.AddProduct(free, labels.Row(g), labels.Row(g))
	}
	method.Obey(masks, labels.Data, firmness)
	kernel.Sqrt(free, free)
	kernel.Clamp(free, free, 0, 1)
	kernel.Affine(free, free, -firmness, 1)
	for g, s := range t.sources { // obeyed·X + free·(output - B·X)
		out := t.rows(b.outputs[g][c], n)
		out.setTimes(out, free)
		t.share(share, s, n)
		kernel.Multiply(share, share, free)
		kernel.AddScaled(masks.Row(g), share, -1)
		out.addTimes(t.rows(t.x, n), masks.Row(g))
	}
}
