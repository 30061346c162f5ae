package nn

import (
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// AlongBands multiplies the frames of each channel by a fixed matrix, bands × new bands. Channels
// take the matrices in turn.
func (g *Graph) AlongBands(x *Tensor, maps []BandMap) *Tensor {
	y := g.New(x.Rows, x.Frames, maps[0].forward.Cols)
	g.eachChannel(x, func(c int) { maps[c%len(maps)].forward.apply(kernel.Mul, y.Plane(c), x.Plane(c)) })
	g.record(func() {
		dy, free := g.finish(y)
		defer free()
		for c := range x.Rows {
			maps[c%len(maps)].backward.apply(kernel.MulAdd, g.Grad(x).Plane(c), dy.Plane(c))
		}
	})
	return y
}

// BandMap is a matrix for AlongBands.
type BandMap struct{ forward, backward banded }

// NewBandMap takes a matrix that must not change.
func NewBandMap(m kernel.Matrix) BandMap { return BandMap{newBanded(m), newBanded(m.Transposed())} }

// banded is a matrix that knows, for each block of columns, the rows outside which it is zero.
type banded struct {
	kernel.Matrix
	rows [][2]int
}

const (
	bandedCols   = 32
	bandedFrames = 48 // multiplied at once, to stay in cache over all blocks
)

func newBanded(m kernel.Matrix) banded {
	b := banded{Matrix: m}
	for col := 0; col < m.Cols; col += bandedCols {
		block, from, to := m.ColRange(col, min(col+bandedCols, m.Cols)), m.Rows, 0
		for r := range m.Rows {
			if slices.ContainsFunc(block.Row(r), func(x float32) bool { return x != 0 }) {
				from, to = min(from, r), r+1
			}
		}
		b.rows = append(b.rows, [2]int{min(from, to), to})
	}
	return b
}

func (b banded) apply(multiply func(c, a, b kernel.Matrix), dst, x kernel.Matrix) {
	for frame := 0; frame < x.Rows; frame += bandedFrames {
		end := min(frame+bandedFrames, x.Rows)
		for i, rows := range b.rows {
			from, to := i*bandedCols, min((i+1)*bandedCols, b.Cols)
			multiply(dst.RowRange(frame, end).ColRange(from, to), x.RowRange(frame, end).ColRange(rows[0], rows[1]), b.RowRange(rows[0], rows[1]).ColRange(from, to))
		}
	}
}
