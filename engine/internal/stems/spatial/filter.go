// Package spatial turns masks into stereo sound with the multichannel Wiener filter,
// s_g = m_g·R_g·(Σ_j m_j·R_j)⁻¹·x (Duong, Vincent and Gribonval, "Under-determined reverberant audio source
// separation using a full-rank spatial covariance model"). Each source's covariance R, its place between
// the channels, is measured under its own mask m. Unlike a mask, the filter can part sources that share a bin.
package spatial

import (
	"sync"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Filter is safe for concurrent use. Its fields must not change.
type Filter struct {
	Recording *audio.Recording // of two channels
	Grid      sketch.Grid
	Sources   int
	Masks     func(dst []float32, frame int)
	// Claims fills dst with how far marks claim each bin of a frame, from 0 to 1, and reports whether any do.
	// Under a claim, position does not change a source's share.
	Claims func(dst []float32, frame int) bool
	// BlockSamples is how long the sources keep their places. A block's sound depends on its own masks alone.
	BlockSamples int

	places sync.Map // by block
}

// Split fills dst (source × channel) from the block's spectra. Frames off the grid take the nearest mask.
func (f *Filter) Split(dst [][]stft.Spectra, mix *stft.Block) error {
	w := newWork(f.Sources, f.Grid.Bins())
	defer w.release()
	block, apart := -1, false
	for i := range mix.Len() {
		frame := f.Grid.Nearest(mix.First + i)
		if next := min(frame*f.Grid.Hop, f.Recording.Len()-1) / f.BlockSamples; next != block {
			p, err := f.placesIn(next)
			if err != nil {
				return err
			}
			block, apart = next, p.apart
			p.spread(w.covariances)
		}
		f.Masks(w.masks.Data, frame)
		if apart {
			w.filter(dst, mix.Spectra, i, f.Claims(w.claim, frame))
		} else {
			method.MaskFrame(dst, mix.Spectra, i, w.masks)
		}
	}
	return nil
}

// pair is a frame of both channels, by bin.
type pair struct{ leftRe, leftIm, rightRe, rightIm []float32 }

func pairAt(channels []stft.Spectra, frame int) pair {
	return pair{channels[0].Re.Row(frame), channels[0].Im.Row(frame), channels[1].Re.Row(frame), channels[1].Im.Row(frame)}
}

func (p pair) parts() [4][]float32 { return [...][]float32{p.leftRe, p.leftIm, p.rightRe, p.rightIm} }

// addDot adds the real part of the inner product of p and q, in each bin, to dst.
func (p pair) addDot(dst []float32, q pair) {
	for i, part := range p.parts() {
		kernel.AddProduct(dst, part, q.parts()[i])
	}
}

// covariance is a Hermitian 2 × 2 matrix in each bin. cross is the entry above the diagonal.
type covariance struct{ left, right, crossRe, crossIm []float32 }

const entries = 4 // of a covariance

func (r covariance) parts() [entries][]float32 {
	return [...][]float32{r.left, r.right, r.crossRe, r.crossIm}
}

// apply sets dst to r·x. spare is as long as a row.
func (r covariance) apply(dst, x pair, spare []float32) {
	kernel.Affine(spare, r.crossIm, -1, 0)
	sum := func(dst, diagonal, own, other, signedIm, otherTurned []float32) {
		kernel.Multiply(dst, diagonal, own)
		kernel.AddProduct(dst, r.crossRe, other)
		kernel.AddProduct(dst, signedIm, otherTurned)
	}
	sum(dst.leftRe, r.left, x.leftRe, x.rightRe, spare, x.rightIm)
	sum(dst.leftIm, r.left, x.leftIm, x.rightIm, r.crossIm, x.rightRe)
	sum(dst.rightRe, r.right, x.rightRe, x.leftRe, r.crossIm, x.leftIm)
	sum(dst.rightIm, r.right, x.rightIm, x.leftIm, spare, x.leftRe)
}

// invert gives the inverse in the same memory.
func (r covariance) invert(determinant []float32) covariance {
	kernel.Multiply(determinant, r.crossRe, r.crossRe)
	kernel.AddProduct(determinant, r.crossIm, r.crossIm)
	kernel.Affine(determinant, determinant, -1, 0)
	kernel.AddProduct(determinant, r.left, r.right)
	kernel.Divide(r.left, r.left, determinant)
	kernel.Divide(r.right, r.right, determinant)
	kernel.Affine(determinant, determinant, -1, 0)
	kernel.Divide(r.crossRe, r.crossRe, determinant)
	kernel.Divide(r.crossIm, r.crossIm, determinant)
	return covariance{r.right, r.left, r.crossRe, r.crossIm}
}

// work is the memory for one frame.
type work struct {
	borrowed            *[]float32
	masks               kernel.Matrix // sources × bins, packed
	covariances         []covariance  // by source
	mixture             covariance
	pair                pair
	power, claim, spare []float32
}

func newWork(sources, bins int) *work {
	stride := kernel.StrideFor(bins)
	w := &work{borrowed: method.Borrow(((1+entries)*sources + entries + 4 + 3) * stride)}
	free := *w.borrowed
	row := func() (r []float32) {
		r, free = free[:bins], free[stride:]
		return r
	}
	for range sources {
		w.covariances = append(w.covariances, covariance{row(), row(), row(), row()})
	}
	w.mixture, w.pair = covariance{row(), row(), row(), row()}, pair{row(), row(), row(), row()}
	w.power, w.claim, w.spare = row(), row(), row()
	w.masks = kernel.Packed(free[:sources*bins], sources, bins)
	return w
}

func (w *work) release() { method.Return(w.borrowed) }

// filter makes one frame of each source. claimed says whether w.claim holds any.
func (w *work) filter(dst [][]stft.Spectra, mix []stft.Spectra, frame int, claimed bool) {
	for i, entry := range w.mixture.parts() {
		clear(entry)
		for g, r := range w.covariances {
			kernel.AddProduct(entry, w.masks.Row(g), r.parts()[i])
		}
	}
	x := pairAt(mix, frame)
	w.mixture.invert(w.spare).apply(w.pair, x, w.spare)
	for g, r := range w.covariances {
		source := pairAt(dst[g], frame)
		r.apply(source, w.pair, w.spare)
		for _, part := range source.parts() {
			kernel.Multiply(part, part, w.masks.Row(g))
		}
	}
	if claimed {
		w.keepShares(dst, x, frame)
	}
}

// keepShares gives each source, as far as a bin is claimed, exactly its mask's part of the mixture x.
// Else the filter would hand a marked sound back to the source that usually sits where it does.
func (w *work) keepShares(dst [][]stft.Spectra, x pair, frame int) {
	kernel.Fill(w.power, 1e-30)
	x.addDot(w.power, x)
	for g := range dst {
		source, lack := pairAt(dst[g], frame), w.spare
		clear(lack)
		source.addDot(lack, x)
		kernel.Divide(lack, lack, w.power)
		kernel.Affine(lack, lack, -1, 0)
		kernel.Add(lack, lack, w.masks.Row(g))
		kernel.Multiply(lack, lack, w.claim)
		for i, part := range source.parts() {
			kernel.AddProduct(part, lack, x.parts()[i])
		}
	}
}
