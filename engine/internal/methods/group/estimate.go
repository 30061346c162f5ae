package group

import (
	"math"
	"sync"

	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

type estimate struct {
	nmf.Estimate
	v kernel.Matrix

	once     sync.Once
	activity [][]float32
}

// Activity implements method.Grouped.
func (e *estimate) Activity() [][]float32 {
	e.once.Do(e.measureActivity)
	return e.activity
}

// measureActivity maps each source's level to 1 at its mean while it plays, and to 0 at 30 dB below.
// Levels are of the masked mixture, since an IS model may overshoot by far at little cost.
func (e *estimate) measureActivity() {
	const span = 3 * math.Ln10
	x, masks := kernel.NewMatrix(e.Fits[0].Sources, e.v.Rows), make([]float32, e.Fits[0].Sources*e.Grid.Bins())
	for n := range e.v.Rows {
		e.Masks(masks, n)
		kernel.Multiply(masks, masks, masks)
		for g := range x.Rows {
			x.Row(g)[n] = max(float32(kernel.Dot(e.v.Row(n), masks[g*e.Grid.Bins():]))/float32(e.v.Cols), nmf.Floor)
		}
	}
	for g := range x.Rows {
		row := x.Row(g)
		playing := max(kernel.Dot(row, row)/kernel.Sum(row), offset) // weighted by level, so that rests do not count
		kernel.Log(row, row)
		kernel.Affine(row, row, 1/span, float32(1-math.Log(playing)/span))
		kernel.Clamp(row, row, 0, 1)
		e.activity = append(e.activity, row)
	}
}
