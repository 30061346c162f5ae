package method

import (
	"sync"

	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

var scratch = sync.Pool{New: func() any { return new([]float32) }}

// Borrow takes n floats, not cleared, from a pool. An estimate is used from several goroutines at once, so it cannot
// keep scratch memory of its own.
func Borrow(n int) *[]float32 {
	p := scratch.Get().(*[]float32)
	if cap(*p) < n {
		*p = kernel.Aligned(n)
	}
	*p = (*p)[:n]
	return p
}

// Return takes back what Borrow lent.
func Return(p *[]float32) { scratch.Put(p) }

// ToShares divides each column of non-negative parts (sources × bins) by its sum: the Wiener mask.
// A column of zeros is split equally.
func ToShares(parts kernel.Matrix) {
	total := Borrow(parts.Cols)
	defer Return(total)
	clear(*total)
	for g := range parts.Rows {
		kernel.Affine(parts.Row(g), parts.Row(g), 1, 1e-30)
		kernel.Add(*total, *total, parts.Row(g))
	}
	for g := range parts.Rows {
		kernel.Divide(parts.Row(g), parts.Row(g), *total)
	}
}

// Sharpen raises masks (sources × bins) to a power, and makes them sum to 1 again.
func Sharpen(masks kernel.Matrix, power float32) {
	for g := range masks.Rows {
		row := masks.Row(g)
		kernel.Affine(row, row, 1, 1e-10)
		kernel.Pow(row, row, power)
	}
	ToShares(masks)
}

// ExtendUpwards gives the bins of masks (sources × bins) above the modelled ones each source's
// mean share of the top modelled octave.
func ExtendUpwards(masks kernel.Matrix, modelled int) {
	for g := 0; g < masks.Rows && modelled < masks.Cols; g++ {
		row := masks.Row(g)
		top := row[modelled/2 : modelled]
		kernel.Fill(row[modelled:], float32(kernel.Sum(top)/float64(len(top))))
	}
}

// Obey moves masks (sources × bins) toward the claims in a raster's row of labels, which may be nil. At
// firmness 1, a mark of strength x gives its source x of the bin before the rest is shared out.
// Absences are left to the engine, which carries them out after every method.
func Obey(masks kernel.Matrix, labels []float32, firmness float32) {
	if labels == nil || firmness == 0 {
		return
	}
	spare := Borrow(2 * masks.Cols)
	defer Return(spare)
	claim, free := (*spare)[:masks.Cols], (*spare)[masks.Cols:]
	label := kernel.Packed(labels, masks.Rows, masks.Cols)
	kernel.Fill(free, 1)
	for g := range masks.Rows {
		kernel.Clamp(claim, label.Row(g), 0, 1)
		kernel.AddScaled(free, claim, -firmness)
	}
	ToShares(masks)
	kernel.Clamp(free, free, 0, 1)
	for g := range masks.Rows {
		kernel.Multiply(masks.Row(g), masks.Row(g), free)
		kernel.Clamp(claim, label.Row(g), 0, 1)
		kernel.AddScaled(masks.Row(g), claim, firmness)
	}
}

// SplitByMasks fills dst (source × channel) with a block's spectra under the masks that read gives.
// Frames off the grid take the nearest mask.
func SplitByMasks(dst [][]stft.Spectra, mix *stft.Block, read func(dst []float32, frame int), grid sketch.Grid) {
	masks := Borrow(len(dst) * grid.Bins())
	defer Return(masks)
	for i := range mix.Len() {
		read(*masks, grid.Nearest(mix.First+i))
		MaskFrame(dst, mix.Spectra, i, kernel.Packed(*masks, len(dst), grid.Bins()))
	}
}

// MaskFrame sets one frame of dst (source × channel) to that of mix (by channel) under masks (sources × bins).
func MaskFrame(dst [][]stft.Spectra, mix []stft.Spectra, frame int, masks kernel.Matrix) {
	for g, channels := range dst {
		for c, spectra := range channels {
			spectra.Mask(mix[c], frame, masks.Row(g))
		}
	}
}
