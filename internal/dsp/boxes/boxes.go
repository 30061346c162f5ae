// Package boxes finds the rectangles of a time-frequency plane with the largest sums of a score, its worth.
package boxes

import (
	"iter"
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// Box is the frames From, ..., To-1 by the columns Low, ..., High-1.
type Box struct{ From, To, Low, High int }

// Of views the box in a plane.
func (b Box) Of(plane kernel.Matrix) kernel.Matrix {
	return plane.RowRange(b.From, b.To).ColRange(b.Low, b.High)
}

// Sum adds up a plane within the box.
func (b Box) Sum(plane kernel.Matrix) (sum float64) {
	part := b.Of(plane)
	for n := range part.Rows {
		sum += kernel.Sum(part.Row(n))
	}
	return sum
}

// Field is the worth of cells, each a few frames by a zone of columns.
type Field struct {
	cellFrames, frames int
	zones              []int       // their edges
	before             [][]float64 // (cells+1) × zones: the worth of all earlier cells
	taken              [][]bool    // cells × zones
}

// NewField sums worth (frames × columns) into cells. zones is their edges, rising.
func NewField(worth kernel.Matrix, cellFrames int, zones []int) *Field {
	f := &Field{cellFrames: cellFrames, frames: worth.Rows, zones: zones, before: [][]float64{make([]float64, len(zones)-1)}}
	column := make([]float32, worth.Cols)
	for from := 0; from < worth.Rows; from += cellFrames {
		clear(column)
		for n := from; n < min(from+cellFrames, worth.Rows); n++ {
			kernel.Add(column, column, worth.Row(n))
		}
		sums := slices.Clone(f.before[len(f.before)-1])
		for z := range sums {
			sums[z] += kernel.Sum(column[zones[z]:zones[z+1]])
		}
		f.before, f.taken = append(f.before, sums), append(f.taken, make([]bool, len(sums)))
	}
	return f
}

// Cells returns the number of cells along time.
func (f *Field) Cells() int { return len(f.taken) }

// Spans lists every run of cells within some lengths, as first and last plus one.
func (f *Field) Spans(shortest, longest int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from := range f.Cells() {
			for to := from + min(shortest, f.Cells()); to <= min(from+longest, f.Cells()); to++ {
				if !yield(from, to) {
					return
				}
			}
		}
	}
}

// Boxes lists every box that is so many cells long and at most so many zones tall.
func (f *Field) Boxes(cells, tallest int) iter.Seq[Box] {
	return func(yield func(Box) bool) {
		for from, to := range f.Spans(cells, cells) {
			for z, low := range f.zones {
				for _, high := range f.zones[z+1 : min(z+1+tallest, len(f.zones))] {
					if !yield(Box{from * f.cellFrames, min(to*f.cellFrames, f.frames), low, high}) {
						return
					}
				}
			}
		}
	}
}

// Worth returns the sum over a box, which must be made of whole cells.
func (f *Field) Worth(b Box) (worth float64) {
	from, to := f.before[b.From/f.cellFrames], f.before[(b.To+f.cellFrames-1)/f.cellFrames]
	for z, _ := slices.BinarySearch(f.zones, b.Low); f.zones[z] < b.High; z++ {
		worth += to[z] - from[z]
	}
	return worth
}

// Best returns the box with the largest sum, and that sum. The box covers one of the spans and no taken
// cell, and is at most so many zones tall. worth is 0 if no such box has a positive sum.
func (f *Field) Best(spans iter.Seq2[int, int], tallest int) (best Box, worth float64) {
	strip := make([]float64, len(f.zones)-1)
	for from, to := range spans {
		for z := range strip {
			strip[z] = f.before[to][z] - f.before[from][z]
		}
		for _, taken := range f.taken[from:to] {
			for z := range strip {
				if taken[z] {
					strip[z] = math.Inf(-1)
				}
			}
		}
		for low := range strip {
			sum := 0.0
			for z := low; z < min(low+tallest, len(strip)); z++ {
				sum += strip[z]
				if sum < 0 { // a box that starts above this zone is better
					break
				}
				if sum > worth {
					best, worth = Box{from * f.cellFrames, min(to*f.cellFrames, f.frames), f.zones[low], f.zones[z+1]}, sum
				}
			}
		}
	}
	return best, worth
}

// Take keeps later boxes off the cells whose middles lie in a box.
func (f *Field) Take(b Box) {
	for cell, taken := range f.taken {
		middle := (cell*f.cellFrames + min((cell+1)*f.cellFrames, f.frames)) / 2
		for z := range taken {
			column := (f.zones[z] + f.zones[z+1]) / 2
			taken[z] = taken[z] || b.From <= middle && middle < b.To && b.Low <= column && column < b.High
		}
	}
}
