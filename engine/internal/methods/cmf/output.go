package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// doubtPerVariance scales the variance of a bin's masks over the NMF's restarts. The larger that variance, the less the
// filter counts in the bin, since phases tell sources apart only if the magnitudes are about right.
const doubtPerVariance = 30

// outputBlend holds the weights that make a block's sound. Source g is fitWeight·(the fit's output for g) +
// maskWeights[g]·X. The weights favour the initial NMF's masks under marks, and where its restarts disagree.
type outputBlend struct {
	fitWeight   kernel.Matrix
	maskWeights []kernel.Matrix
	spectra     [][]stft.Spectra // source × channel, with all bins; those above the fits' never change
}

func newOutputBlend(b *block, mix []stft.Spectra) *outputBlend {
	in, frames, bins := b.in, mix[0].Re.Rows, modelledBins(b.in)
	m := &outputBlend{fitWeight: kernel.NewMatrix(frames, bins), spectra: make([][]stft.Spectra, in.Sources)}
	for g := range m.spectra {
		m.maskWeights = append(m.maskWeights, kernel.NewMatrix(frames, bins))
		for range mix {
			m.spectra[g] = append(m.spectra[g], stft.NewSpectra(frames, in.Grid.Bins()))
		}
	}
	withoutMarks := *b.initialSolution
	withoutMarks.Firmness = 0
	parallel.For(in.Threads, frames, func(_, n int) {
		spare := method.Borrow(in.Sources * in.Grid.Bins())
		defer method.Return(spare)
		masks, weight := kernel.Packed(*spare, in.Sources, in.Grid.Bins()), m.fitWeight.Row(n)
		withoutMarks.Masks(masks.Data, b.onGrid(n))
		b.fitWeight(weight, n)
		for g, maskWeight := range m.maskWeights {
			kernel.Multiply(maskWeight.Row(n), masks.Row(g), weight)
			kernel.Affine(maskWeight.Row(n), maskWeight.Row(n), -1, 0)
		}
		method.Obey(masks, b.labels(n), b.initialSolution.Firmness)
		for g, maskWeight := range m.maskWeights {
			kernel.AddScaled(maskWeight.Row(n), masks.Row(g), 1)
		}
		method.MaskFrame(m.spectra, mix, n, masks)
	})
	return m
}

// fitWeight sets dst to the weight of the fit's output in each bin of frame n, from 0 to 1.
func (b *block) fitWeight(dst []float32, n int) {
	unmarkedPart(dst, b.labels(n), b.in.Sources, b.initialSolution.Firmness)
	if b.in.Values["output"] == filter {
		variance := method.Borrow(len(dst))
		defer method.Return(variance)
		maskVariance(*variance, b.initialSolution.Fits, b.onGrid(n))
		kernel.Affine(*variance, *variance, doubtPerVariance, 1)
		kernel.Divide(dst, dst, *variance)
	}
}

// unmarkedPart sets dst to how free each of the lowest bins is to change: 1 where there is no mark, and 1 - firmness
// under a full one. row is a raster's row of labels, and may be nil.
func unmarkedPart(dst, row []float32, sources int, firmness float32) {
	clear(dst)
	if row != nil {
		labels := kernel.Packed(row, sources, len(row)/sources)
		for g := range sources {
			kernel.AddProduct(dst, labels.Row(g), labels.Row(g))
		}
		kernel.Sqrt(dst, dst)
		kernel.Clamp(dst, dst, 0, 1)
	}
	kernel.Affine(dst, dst, -firmness, 1)
}

// maskVariance sets dst to the variance of the lowest bins' masks over the fits, summed over the sources.
func maskVariance(dst []float32, fits nmf.Fits, frame int) {
	sources, n := fits[0].Sources, float32(len(fits))
	spare := method.Borrow(2 * sources * len(dst))
	defer method.Return(spare)
	masks, mean := kernel.Packed(*spare, sources, len(dst)), kernel.Packed((*spare)[sources*len(dst):], sources, len(dst))
	mean.Clear()
	clear(dst)
	for _, f := range fits {
		f.Bins(0, len(dst)).Parts(masks, frame)
		method.ToShares(masks)
		kernel.AddScaled(mean.Data, masks.Data, 1/n)
		for g := range sources {
			kernel.AddProduct(dst, masks.Row(g), masks.Row(g))
		}
	}
	kernel.Affine(dst, dst, 1/n, 0)
	kernel.Multiply(mean.Data, mean.Data, mean.Data)
	for g := range sources {
		kernel.AddScaled(dst, mean.Row(g), -1)
	}
}

// result renders the block's sound and gains as they are now.
func (b *block) result() *blockResult {
	grid, f := b.in.Grid, b.fits[0]
	p := &blockResult{span: b.span, first: b.first, gains: make([]kernel.Matrix, len(b.output.spectra))}
	p.sound = buffer.PerSource(len(p.gains), len(b.fits), (f.frames()-1)*grid.Hop+grid.Window)
	for g := range b.output.spectra {
		p.gains[g] = kernel.NewMatrix(f.frames(), f.bins())
	}
	f.inParallel(1, f.frames(), runFrames, func(_, from, to int, scratch kernel.Matrix) {
		for n := from; n < to; n++ {
			b.renderFrame(p, n, scratch)
		}
	})
	parallel.For(b.in.Threads, len(b.output.spectra)*len(b.fits), func(_, job int) {
		t, g, c := stft.NewHann(grid.Window), job/len(b.fits), job%len(b.fits)
		defer t.Release()
		t.Synthesise(p.sound[g][c], b.output.spectra[g][c], grid.Hop)
	})
	return p
}

// renderFrame writes frame n of the output spectra, and of the result's gains.
func (b *block) renderFrame(p *blockResult, n int, scratch kernel.Matrix) {
	mixPower := scratch.Row(7)[:p.gains[0].Cols]
	clear(mixPower)
	for c, f := range b.fits {
		t := &fitRange{f, binRange{0, f.bins(), scratch}}
		for g, s := range f.sources {
			out := t.rows(b.output.spectra[g][c], n)
			t.outputFrame(out, b.in.Values["output"], s, n)
			out.setTimes(out, b.output.fitWeight.Row(n))
			out.addTimes(t.rows(f.x, n), b.output.maskWeights[g].Row(n))
			out.scale(f.level)
			b.output.spectra[g][c].AddPower(p.gains[g].Row(n), n)
		}
		t.rows(f.x, n).inner(t.temp(0), t.rows(f.x, n))
		kernel.AddScaled(mixPower, t.temp(0), f.level*f.level)
	}
	powersToGains(p.gains, n, mixPower)
}

// powersToGains turns one row of each source's powers into its magnitudes over the mixture's. It overwrites mixPower.
func powersToGains(sources []kernel.Matrix, n int, mixPower []float32) {
	kernel.Affine(mixPower, mixPower, 1, 1e-36)
	for _, m := range sources {
		row := m.Row(n)
		kernel.Divide(row, row, mixPower)
		kernel.Sqrt(row, row)
		kernel.Clamp(row, row, 0, 1e6)
	}
}
