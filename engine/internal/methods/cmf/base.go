package cmf

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// base is the masks that stand wherever the phase model does not: the previous result's if there
// is one, or else the NMF's. Its components are always the NMF's.
type base struct {
	*nmf.Estimate
	previous method.Estimate
	defers   bool // see start.defers
}

// Masks implements method.Estimate.
func (b *base) Masks(dst []float32, frame int) {
	b.unmarked(dst, frame)
	method.Obey(kernel.Packed(dst, b.Fits[0].Sources, b.Grid.Bins()), b.Labels.Row(frame), b.Firmness)
}

// unmarked is Masks before the marks are obeyed.
func (b *base) unmarked(dst []float32, frame int) {
	if b.previous != nil {
		b.previous.Masks(dst, frame)
		return
	}
	loose := *b.Estimate
	loose.Firmness = 0
	loose.Masks(dst, frame)
}

// variance sets dst to that of the lowest bins' masks over the restarts, summed over the sources.
// If the NMF defers to the previous result, it is taken about that result's masks, not their mean.
func (b *base) variance(dst []float32, unmarked kernel.Matrix, frame int) {
	sources, n := b.Fits[0].Sources, float32(len(b.Fits))
	spare := method.Borrow(2 * sources * len(dst))
	defer method.Return(spare)
	masks, sum := kernel.Packed(*spare, sources, len(dst)), kernel.Packed((*spare)[sources*len(dst):], sources, len(dst))
	sum.Clear()
	clear(dst)
	for _, f := range b.Fits {
		f.Bins(0, len(dst)).Parts(masks, frame)
		method.ToShares(masks)
		kernel.Add(sum.Data, sum.Data, masks.Data)
		for g := range sources {
			kernel.AddProduct(dst, masks.Row(g), masks.Row(g))
		}
	}
	kernel.Affine(dst, dst, 1/n, 0)
	kernel.Affine(sum.Data, sum.Data, 1/n, 0)
	kernel.Multiply(masks.Data, sum.Data, sum.Data)
	for g := range sources {
		kernel.AddScaled(dst, masks.Row(g), -1)
		if b.defers {
			kernel.AddScaled(sum.Row(g), unmarked.Row(g), -1)
			kernel.AddProduct(dst, sum.Row(g), sum.Row(g))
		}
	}
}
