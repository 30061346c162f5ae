package spectrogram

import (
	"image"
	"math"
)

// Axes says which times and frequencies the pixels of a picture stand for.
type Axes struct {
	start, end float64 // seconds
	width      int
	edges      []float64 // hertz at the top of each row, and at the foot of the last
}

// NewAxes samples a mapping from x and y, in pixels from the top left corner, to seconds and hertz.
// Time must be linear in x. The picture is at least one pixel wide and high.
func NewAxes[S, H ~float64](size image.Point, timeAt func(x float64) S, freqAt func(y float64) H) Axes {
	width := max(size.X, 1)
	edges := make([]float64, max(size.Y, 1)+1)
	for y := range edges {
		edges[y] = float64(freqAt(float64(y)))
	}
	return Axes{float64(timeAt(0)), float64(timeAt(float64(width))), width, edges}
}

func (a Axes) height() int { return len(a.edges) - 1 }

// rows says which bins make each row of a picture, from the top.
type rows []struct {
	from, to int32 // the loudest of these bins or, if they are equal, ...
	between  int32 // ... so many 256ths of the way from this bin to the next
}

func rowsFor(axes Axes, rate, size int) rows {
	r := make(rows, axes.height())
	last := float64(size / 2)
	binAt := func(y int) float64 { return min(axes.edges[y]*float64(size)/float64(rate), last) }
	for y := range r {
		low, high := binAt(y+1), binAt(y)
		if high-low > 1 {
			r[y].from, r[y].to = int32(math.Ceil(low)), int32(high)+1
			continue
		}
		whole, part := math.Modf(min((low+high)/2, last-1e-6))
		r[y].from, r[y].to, r[y].between = int32(whole), int32(whole), int32(part*256)
	}
	return r
}

// sample gives each row its level.
func (r rows) sample(dst, levels []Level) {
	dst = dst[:len(r)]
	for y, row := range r {
		l := levels[row.from]
		if row.from == row.to {
			l += Level(int32(levels[row.from+1]-l) * row.between >> 8)
		}
		for _, other := range levels[row.from:row.to] {
			l = max(l, other)
		}
		dst[y] = l
	}
}

// peak is the bin that a row shows.
func (r rows) peak(y int, levels []Level) int {
	row := r[y]
	best := int(row.from + row.between>>7)
	for bin := best + 1; bin < int(row.to); bin++ {
		if levels[bin] > levels[best] {
			best = bin
		}
	}
	return best
}
