package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// distrustPerVariance turns the variance of a bin's masks over the NMF's restarts into distrust of the filter
// there. Phases tell sources apart only if the magnitudes are about right.
const distrustPerVariance = 30

// mixer makes a block's sound. Source g is kept·(its output) + fixed[g]·X, which moves toward the
// starting masks under marks, and where the start is in doubt.
type mixer struct {
	kept    kernel.Matrix
	fixed   []kernel.Matrix
	spectra [][]stft.Spectra // source × channel, with all bins; those above the fits' never change
}

func newMixer(b *block, mix []stft.Spectra) *mixer {
	in, frames, bins := b.in, mix[0].Re.Rows, modelledBins(b.in)
	m := &mixer{kept: kernel.NewMatrix(frames, bins), spectra: make([][]stft.Spectra, in.Sources)}
	for g := range m.spectra {
		m.fixed = append(m.fixed, kernel.NewMatrix(frames, bins))
		for range mix {
			m.spectra[g] = append(m.spectra[g], stft.NewSpectra(frames, in.Grid.Bins()))
		}
	}
	loose := *b.start
	loose.Firmness = 0
	parallel.For(in.Threads, frames, func(_, n int) {
		spare := method.Borrow(in.Sources * in.Grid.Bins())
		defer method.Return(spare)
		masks, kept := kernel.Packed(*spare, in.Sources, in.Grid.Bins()), m.kept.Row(n)
		loose.Masks(masks.Data, b.onGrid(n))
		b.keep(kept, n)
		for g, fixed := range m.fixed {
			kernel.Multiply(fixed.Row(n), masks.Row(g), kept)
			kernel.Affine(fixed.Row(n), fixed.Row(n), -1, 0)
		}
		method.Obey(masks, b.labels(n), b.start.Firmness)
		for g, fixed := range m.fixed {
			kernel.AddScaled(fixed.Row(n), masks.Row(g), 1)
		}
		method.MaskFrame(m.spectra, mix, n, masks)
	})
	return m
}

// keep sets dst to how far each bin of a frame follows the fit.
func (b *block) keep(dst []float32, n int) {
	unmarkedPart(dst, b.labels(n), b.in.Sources, b.start.Firmness)
	if b.in.Values["output"] == filter {
		variance := method.Borrow(len(dst))
		defer method.Return(variance)
		disagreement(*variance, b.start.Fits, b.onGrid(n))
		kernel.Affine(*variance, *variance, distrustPerVariance, 1)
		kernel.Divide(dst, dst, *variance)
	}
}

// unmarkedPart sets dst to how far a raster's row of labels, which may be nil, leaves each of the
// lowest bins free to change: from 1 - firmness to 1.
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

// disagreement sets dst to the variance of the lowest bins' masks over the fits, summed over the sources.
func disagreement(dst []float32, fits nmf.Fits, frame int) {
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

// piece renders the block as it stands.
func (b *block) piece() *piece {
	grid, f := b.in.Grid, b.fits[0]
	p := &piece{span: b.span, first: b.first, gains: make([]kernel.Matrix, len(b.mixer.spectra))}
	p.sound = buffer.PerSource(len(p.gains), len(b.fits), (f.frames()-1)*grid.Hop+grid.Window)
	for g := range b.mixer.spectra {
		p.gains[g] = kernel.NewMatrix(f.frames(), f.bins())
	}
	f.split(1, f.frames(), runFrames, func(_, from, to int, scratch kernel.Matrix) {
		for n := from; n < to; n++ {
			b.emit(p, n, scratch)
		}
	})
	parallel.For(b.in.Threads, len(b.mixer.spectra)*len(b.fits), func(_, job int) {
		t, g, c := stft.NewHann(grid.Window), job/len(b.fits), job%len(b.fits)
		defer t.Release()
		t.Synthesise(p.sound[g][c], b.mixer.spectra[g][c], grid.Hop)
	})
	return p
}

// emit writes one frame of the mixer's spectra, and of the piece's gains.
func (b *block) emit(p *piece, n int, scratch kernel.Matrix) {
	mixPower := scratch.Row(7)[:p.gains[0].Cols]
	clear(mixPower)
	for c, f := range b.fits {
		t := &strip{f, band{0, f.bins(), scratch}}
		for g, s := range f.sources {
			out := t.rows(b.mixer.spectra[g][c], n)
			t.emit(out, b.in.Values["output"], s, n)
			out.setTimes(out, b.mixer.kept.Row(n))
			out.addTimes(t.rows(f.x, n), b.mixer.fixed[g].Row(n))
			out.scale(f.level)
			b.mixer.spectra[g][c].AddPower(p.gains[g].Row(n), n)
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
