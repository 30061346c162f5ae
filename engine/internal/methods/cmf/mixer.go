package cmf

import (
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
	"stemsketch/internal/parallel"
)

// doubt turns the variance of a bin's masks over the NMF's restarts into distrust of the filter
// there. Phases tell sources apart only if the magnitudes are about right.
const doubt = 30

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
	parallel.For(in.Threads, frames, func(_, n int) {
		spare := method.Borrow(in.Sources * in.Grid.Bins())
		defer method.Return(spare)
		masks, kept := kernel.Packed(*spare, in.Sources, in.Grid.Bins()), m.kept.Row(n)
		b.start.unmarked(masks.Data, b.onGrid(n))
		b.keep(kept, masks, n)
		for g, fixed := range m.fixed {
			kernel.Multiply(fixed.Row(n), masks.Row(g), kept)
			kernel.Affine(fixed.Row(n), fixed.Row(n), -1, 0)
		}
		method.Obey(masks, b.labels(n), b.start.Firmness)
		for g, channels := range m.spectra {
			kernel.AddScaled(m.fixed[g].Row(n), masks.Row(g), 1)
			for c, spectra := range channels {
				spectra.Mask(mix[c], n, masks.Row(g))
			}
		}
	})
	return m
}

// keep sets dst to how far each bin of a frame follows the fit.
func (b *block) keep(dst []float32, unmarked kernel.Matrix, n int) {
	clear(dst)
	if row := b.labels(n); row != nil {
		for g, labels := 0, kernel.Packed(row, b.in.Sources, b.in.Grid.Bins()); g < labels.Rows; g++ {
			kernel.AddProduct(dst, labels.Row(g), labels.Row(g))
		}
		kernel.Sqrt(dst, dst)
		kernel.Clamp(dst, dst, 0, 1)
	}
	kernel.Affine(dst, dst, -b.start.Firmness, 1)
	if b.in.Values["output"] == filter {
		variance := method.Borrow(len(dst))
		defer method.Return(variance)
		b.start.variance(*variance, unmarked, b.onGrid(n))
		kernel.Affine(*variance, *variance, doubt, 1)
		kernel.Divide(dst, dst, *variance)
	}
}

// piece renders the block as it stands.
func (b *block) piece() *piece {
	grid, f := b.in.Grid, b.fits[0]
	p := &piece{span: b.span, first: b.first, gains: make([]kernel.Matrix, len(b.mixer.spectra)), sound: make([][][]float32, len(b.mixer.spectra))}
	for g := range b.mixer.spectra {
		p.gains[g], p.sound[g] = kernel.NewMatrix(f.frames(), f.bins()), make([][]float32, len(b.fits))
	}
	f.split(1, f.frames(), runFrames, func(_, from, to int, scratch kernel.Matrix) {
		for n := from; n < to; n++ {
			b.emit(p, n, scratch)
		}
	})
	parallel.For(b.in.Threads, len(b.mixer.spectra)*len(b.fits), func(_, job int) {
		t, g, c := stft.NewHann(grid.Window), job/len(b.fits), job%len(b.fits)
		defer t.Release()
		p.sound[g][c] = make([]float32, (f.frames()-1)*grid.Hop+grid.Window)
		t.Synthesise(p.sound[g][c], b.mixer.spectra[g][c], grid.Hop)
	})
	return p
}

// emit writes one frame of the mixer's spectra, and of the piece's gains.
func (b *block) emit(p *piece, n int, scratch kernel.Matrix) {
	mixPower := scratch.Row(7)[:p.gains[0].Cols]
	kernel.Fill(mixPower, 1e-36)
	for c, f := range b.fits {
		t := &strip{f, 0, f.bins(), scratch}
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
	for _, gains := range p.gains {
		kernel.Divide(gains.Row(n), gains.Row(n), mixPower)
		kernel.Sqrt(gains.Row(n), gains.Row(n))
		kernel.Clamp(gains.Row(n), gains.Row(n), 0, 1e6)
	}
}
