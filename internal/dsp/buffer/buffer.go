// Package buffer allocates and slices planar audio buffers, which are channel × samples.
package buffer

// New returns a silent buffer.
func New(channels, length int) [][]float32 {
	b := make([][]float32, channels)
	for c := range b {
		b[c] = make([]float32, length)
	}
	return b
}

// PerSource returns a silent buffer for each source: source × channel × samples.
func PerSource(sources, channels, length int) [][][]float32 {
	buffers := make([][][]float32, sources)
	for g := range buffers {
		buffers[g] = New(channels, length)
	}
	return buffers
}

// Slice returns the samples from, ..., to-1 of every channel, without copying them.
func Slice(b [][]float32, from, to int) [][]float32 {
	view := make([][]float32, len(b))
	for c, channel := range b {
		view[c] = channel[from:to]
	}
	return view
}

// Overlap gives the part of x, which begins at a recording's sample start, that lies within its length.
func Overlap(x []float32, start, length int) (from, to int) {
	index := func(sample int) int { return min(max(sample-start, 0), len(x)) }
	return index(0), index(length)
}
