package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	// leastMagnitude is added to every A, on a mixture whose mean magnitude is 1.
	leastMagnitude = 1e-5

	stripBins = 192 // in one job
	runFrames = 24  // in one job
)

// channelFit is the factorisation of one channel of a block.
type channelFit struct {
	weights
	grid    sketch.Grid
	first   int // the frame of the grid that is row 0
	threads int

	x       stft.Spectra // the modelled bins of the mixture, scaled to a mean magnitude of 1
	level   float32      // undoes that scaling
	targets nmf.Targets  // by row
	sources []*source
	chains  []*phaseChain // of the sources

	scratch []kernel.Matrix // by worker
}

// source is one source's part of a fit.
type source struct {
	nmf.Factors
	a     kernel.Matrix
	phase stft.Spectra
	notes []*note

	// evolution links each frame to the one before: the advance of the phase times its weight. Its
	// first row, and one extra at the end, are zero.
	evolution       stft.Spectra
	evolutionWeight float64 // the sum of those weights
	// consistent is the thesis's L: the spectra of the sound that C makes. It has all bins.
	consistent stft.Spectra
	sound      []float32

	// With the phases fixed, the auxiliary cost is Σ weight·A² - 2·(positive - negative)·A. The linear term is split by
	// its sign, as a multiplicative update needs.
	weight, positive, negative kernel.Matrix

	*phaseChain
}

func newChannelFit(x stft.Spectra, factors nmf.Factors, w weights, grid sketch.Grid, first, threads int) *channelFit {
	frames, bins := x.Re.Rows, x.Re.Cols
	f := &channelFit{weights: w, grid: grid, first: first, threads: threads, x: stft.Spectra{Re: x.Re.Clone(), Im: x.Im.Clone()}, targets: make(nmf.Targets, frames)}
	for range parallel.Workers(threads) {
		f.scratch = append(f.scratch, kernel.NewMatrix(max(3*runFrames, 2*factors.PerSource(), filterRows+factors.Sources), max(bins, factors.PerSource())))
	}
	f.normalise()
	f.sources = make([]*source, factors.Sources)
	parallel.For(threads, len(f.sources), func(_, g int) {
		plane := func() kernel.Matrix { return kernel.NewMatrix(frames, bins) }
		s := &source{
			Factors: factors.Source(g).Clone(), a: plane(), weight: plane(), positive: plane(), negative: plane(),
			phase: stft.NewSpectra(frames, bins), evolution: stft.NewSpectra(frames+1, bins),
		}
		s.phaseChain = newPhaseChain(s.a)
		if w.consistency > 0 {
			s.consistent, s.sound = stft.NewSpectra(frames, grid.Bins()), make([]float32, (frames-1)*grid.Hop+grid.Window)
		}
		kernel.Mul(s.a, s.H, s.W)
		f.sources[g] = s
	})
	var modelled float64
	for _, s := range f.sources {
		f.chains = append(f.chains, s.phaseChain)
		modelled += kernel.Sum(s.a.Data)
	}
	for _, s := range f.sources {
		kernel.Affine(s.H.Data, s.H.Data, float32(float64(frames*bins)/max(modelled, 1e-12)), 0)
		formMagnitudes(s.a, s.Factors)
	}
	return f
}

func (f *channelFit) normalise() {
	var sum float64
	row := f.scratch[0].Row(0)[:f.bins()]
	for n := range f.frames() {
		clear(row)
		f.x.AddPower(row, n)
		kernel.Sqrt(row, row)
		sum += kernel.Sum(row)
	}
	f.level = float32(max(sum/float64(f.frames()*f.bins()), 1e-20))
	kernel.Affine(f.x.Re.Data, f.x.Re.Data, 1/f.level, 0)
	kernel.Affine(f.x.Im.Data, f.x.Im.Data, 1/f.level, 0)
}

func (f *channelFit) frames() int { return f.x.Re.Rows }
func (f *channelFit) bins() int   { return f.x.Re.Cols }

// iterate is one pass of Alg. 5. The cost never rises. Odd passes go through the frames backwards.
func (f *channelFit) iterate(pass int) {
	f.sweep(pass, (*fitRange).updatePhases)
	f.updateFactors()
	f.projectConsistent()
}

// inParallel cuts the indices 0, ..., n-1 into ranges of at most size, and runs do on each range of each plane. A plane
// is usually a source.
func (f *channelFit) inParallel(planes, n, size int, do func(plane, from, to int, scratch kernel.Matrix)) {
	parts := (n + size - 1) / size
	size = min(((n+parts-1)/parts+15)/16*16, size) // even parts, of whole vectors
	parallel.For(f.threads, planes*parts, func(worker, job int) {
		if from := job % parts * size; from < n {
			do(job/parts, from, min(from+size, n), f.scratch[worker])
		}
	})
}

// sweep visits every frame, forwards on an even pass and backwards on an odd one. Ranges of bins do not depend on each
// other, and run in parallel.
func (f *channelFit) sweep(pass int, visit func(t *fitRange, n int)) {
	f.inParallel(1, f.bins(), stripBins, func(_, from, to int, scratch kernel.Matrix) {
		t := &fitRange{f, binRange{from, to, scratch}}
		eachFrame(f.frames(), pass, func(n int) { visit(t, n) })
	})
}

// formMagnitudes sets a to H·W, kept above zero.
func formMagnitudes(a kernel.Matrix, f nmf.Factors) {
	kernel.Mul(a, f.H, f.W)
	for n := range a.Rows {
		kernel.Affine(a.Row(n), a.Row(n), 1, leastMagnitude)
	}
}

// updateFactors lowers the auxiliary cost in H and then in W. The thesis solves for each entry separately, which is
// possible when every component has its own phase. With one phase for each source, the update is multiplicative.
func (f *channelFit) updateFactors() {
	f.inParallel(len(f.sources), f.frames(), runFrames, func(g, from, to int, scratch kernel.Matrix) {
		s := f.sources[g]
		run, a, negative := s.Frames(from, to), s.a.RowRange(from, to), s.negative.RowRange(from, to)
		addQuadratic := func(dst kernel.Matrix) {
			for n := range dst.Rows {
				kernel.AddProduct(dst.Row(n), s.weight.Row(from+n), a.Row(n))
			}
		}
		q := scratch.RowRange(0, to-from).ColRange(0, f.bins())
		q.CopyFrom(negative)
		addQuadratic(q)
		sides := scratch.RowRange(runFrames, 3*runFrames).ColRange(0, run.H.Cols)
		sides.Clear()
		numerator, denominator := sides.RowRange(0, q.Rows), sides.RowRange(q.Rows, 2*q.Rows)
		kernel.MulAddTB(numerator, s.positive.RowRange(from, to), s.W)
		kernel.MulAddTB(denominator, q, s.W)
		nmf.Multiplicative(run.H, numerator, denominator)
		formMagnitudes(a, run)
		addQuadratic(negative) // which makes it the whole denominator of the update of W
	})
	f.inParallel(len(f.sources), f.bins(), stripBins, func(g, from, to int, scratch kernel.Matrix) {
		s := f.sources[g]
		band, k := s.Bins(from, to), s.W.Rows
		sides := scratch.RowRange(0, 2*k).ColRange(0, to-from)
		sides.Clear()
		kernel.MulAddTA(sides.RowRange(0, k), s.H, s.positive.ColRange(from, to))
		kernel.MulAddTA(sides.RowRange(k, 2*k), s.H, s.negative.ColRange(from, to))
		nmf.Multiplicative(band.W, sides.RowRange(0, k), sides.RowRange(k, 2*k))
		formMagnitudes(s.a.ColRange(from, to), band)
	})
}

// projectConsistent finds L for the consistency penalty (Alg. 4): it synthesises each source and analyses the sound
// again.
func (f *channelFit) projectConsistent() {
	if f.consistency == 0 {
		return
	}
	parallel.For(f.threads, len(f.sources), func(_, g int) {
		s, t := f.sources[g], stft.NewHann(f.grid.Window)
		defer t.Release()
		clear(s.consistent.Re.Data)
		clear(s.consistent.Im.Data)
		for n := range f.frames() {
			kernel.Multiply(s.consistent.Re.Row(n)[:f.bins()], s.a.Row(n), s.phase.Re.Row(n))
			kernel.Multiply(s.consistent.Im.Row(n)[:f.bins()], s.a.Row(n), s.phase.Im.Row(n))
		}
		t.Synthesise(s.sound, s.consistent, f.grid.Hop)
		t.Analyse(s.consistent, s.sound, f.grid.Hop)
	})
}
