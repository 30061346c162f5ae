package nn

import (
	"math"
	"slices"
)

// Quantised is a tensor at a byte a value, for keeping. It never changes.
type Quantised struct {
	channels, bands int
	values          []int8    // frames × channels × bands
	steps           []float32 // frames × channels: what a value of 1 stands for
}

// Quantise rounds each channel of each frame to 127 steps either side of zero.
func (g *Graph) Quantise(x *Tensor) Quantised {
	q := Quantised{x.Rows, x.Bands, make([]int8, x.Rows*x.Cols), make([]float32, x.Rows*x.Frames)}
	g.each(x.Frames, func(_, n int) {
		for c := range x.Rows {
			row, at := x.Row(c)[n*x.Bands:][:x.Bands], n*x.Rows+c
			var largest uint32 // the bits of floats with no sign are in the order of their values
			for _, v := range row {
				largest = max(largest, math.Float32bits(v)&^(1<<31))
			}
			q.steps[at] = max(math.Float32frombits(largest), 1e-20) / 127
			values, scale := q.values[at*x.Bands:][:len(row)], 1/q.steps[at]
			for i, v := range row {
				values[i] = int8(int32(v*scale+128.5) - 128)
			}
		}
	})
	return q
}

// Frames views the frames from, ..., to-1.
func (q Quantised) Frames(from, to int) Quantised {
	q.values, q.steps = q.values[from*q.channels*q.bands:to*q.channels*q.bands], q.steps[from*q.channels:to*q.channels]
	return q
}

// Clone copies a view, so that the rest can be freed.
func (q Quantised) Clone() Quantised {
	q.values, q.steps = slices.Clone(q.values), slices.Clone(q.steps)
	return q
}

// Expand lends a tensor of the parts, one after another in time. It needs no gradient.
func (g *Graph) Expand(parts ...Quantised) *Tensor {
	var frames []Quantised
	for _, q := range parts {
		for n := range len(q.steps) / q.channels {
			frames = append(frames, q.Frames(n, n+1))
		}
	}
	y := g.Input(parts[0].channels, len(frames), parts[0].bands)
	g.each(len(frames), func(_, n int) {
		for c, step := range frames[n].steps {
			values := frames[n].values[c*y.Bands:][:y.Bands]
			row := y.Row(c)[n*y.Bands:][:len(values)]
			for i, v := range values {
				row[i] = step * float32(v)
			}
		}
	})
	return y
}
