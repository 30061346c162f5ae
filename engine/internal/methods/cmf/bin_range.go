package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// binRange is one worker's part of the frequency axis, the bins from, ..., to-1, with scratch rows of that width.
type binRange struct {
	from, to int
	spare    kernel.Matrix
}

// row views these bins of frame n. rows does the same for complex spectra.
func (b binRange) row(m kernel.Matrix, n int) []float32 {
	return m.Data[n*m.Stride+b.from : n*m.Stride+b.to]
}

func (b binRange) rows(s stft.Spectra, n int) vector { return vector{b.row(s.Re, n), b.row(s.Im, n)} }

// temp returns scratch row i. temps returns the rows i and i+1 as one complex row.
func (b binRange) temp(i int) []float32 { return b.spare.Data[i*b.spare.Stride:][:b.to-b.from] }

func (b binRange) temps(i int) vector { return vector{b.temp(i), b.temp(i + 1)} }

// addNeighbours adds to dst what the two neighbouring frames predict for frame n, which is links[n]·values[n-1] +
// conj(links[n+1])·values[n+1]. links[n] is the weighted phase advance from frame n-1 to frame n.
func (b binRange) addNeighbours(dst vector, links, values stft.Spectra, n int, spare []float32) {
	back, before := b.rows(links, n), b.rows(values, max(n-1, 0))
	forth, after := b.rows(links, n+1), b.rows(values, min(n+1, values.Re.Rows-1))
	dst.addTimes(before, back.re)
	dst.addTimes(after, forth.re)
	kernel.AddProduct(dst.re, forth.im, after.im)
	kernel.AddProduct(dst.im, back.im, before.re)
	kernel.Multiply(spare, back.im, before.im)
	kernel.AddScaled(dst.re, spare, -1)
	kernel.Multiply(spare, forth.im, after.re)
	kernel.AddScaled(dst.im, spare, -1)
}

// eachFrame visits frames in order on even passes, and in reverse on odd ones.
func eachFrame(frames, pass int, visit func(n int)) {
	for n := range frames {
		if pass%2 == 1 {
			n = frames - 1 - n
		}
		visit(n)
	}
}
