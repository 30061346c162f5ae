// Package buffer allocates, slices and mixes planar audio buffers, which are channel × samples.
package buffer

import "stemsketch/internal/dsp/kernel"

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

// Clear silences buffers.
func Clear(buffers ...[][]float32) {
	for _, b := range buffers {
		for _, channel := range b {
			clear(channel)
		}
	}
}

// AddScaled adds src, times a gain, to dst.
func AddScaled(dst, src [][]float32, gain float32) {
	for c, channel := range dst {
		kernel.AddScaled(channel, src[c], gain)
	}
}

// Mono returns the mean of the channels.
func Mono(b [][]float32) []float32 {
	mono := make([]float32, len(b[0]))
	for _, channel := range b {
		kernel.AddScaled(mono, channel, 1/float32(len(b)))
	}
	return mono
}

// Overlap gives the part of x, which begins at a recording's sample start, that lies within its length.
func Overlap(x []float32, start, length int) (from, to int) {
	index := func(sample int) int { return min(max(sample-start, 0), len(x)) }
	return index(0), index(length)
}
