package stft

import (
	"math"

	gonum "gonum.org/v1/gonum/dsp/fourier"

	"stemsketch/internal/dsp/kernel"
)

// factorTables is a transform of size n1·n2 as two small dense ones with a twiddle between (Bailey,
// "FFTs in External or Hierarchical Memory"). That is more arithmetic than an FFT, but all of it runs
// in the matrix kernels, which makes it several times faster than gonum's (see BenchmarkForward).
type factorTables struct {
	n1, n2           int
	first            kernel.Matrix // 2·rows × n1: a cosine and a sine row for each k1 ≤ n1/2
	second, secondT  kernel.Matrix // 2·n2 × 2·n2, on rows laid out as [re | im]
	cos, sin, negSin kernel.Matrix // rows × n2 twiddles
}

// newFactorTables gives nil if size has no good factors or the kernels are not vector ones.
func newFactorTables(size int) *factorTables {
	n2, best := 0, 1500 // multiply-adds per sample
	for n := 2; n <= size/2; n++ {
		padded := (n + 31) / 32 * 32
		if cost := (size/n + 2*n) * padded / n; size%n == 0 && cost < best {
			n2, best = n, cost
		}
	}
	if n2 == 0 || !kernel.Vectorised() {
		return nil
	}
	n1 := size / n2
	rows := n1/2 + 1
	t := &factorTables{
		n1: n1, n2: n2, first: kernel.NewMatrix(2*rows, n1), second: kernel.NewMatrix(2*n2, 2*n2),
		cos: kernel.NewMatrix(rows, n2), sin: kernel.NewMatrix(rows, n2), negSin: kernel.NewMatrix(rows, n2),
	}
	turn := func(k, n int) (sin, cos float32) {
		s, c := math.Sincos(2 * math.Pi * float64(k%n) / float64(n))
		return float32(s), float32(c)
	}
	for k := range rows {
		for n := range n1 {
			t.first.Row(2*k + 1)[n], t.first.Row(2 * k)[n] = turn(-k*n, n1)
		}
		for n := range n2 {
			t.sin.Row(k)[n], t.cos.Row(k)[n] = turn(k*n, size)
			t.negSin.Row(k)[n] = -t.sin.Row(k)[n]
		}
	}
	for n := range n2 {
		for k := range n2 {
			s, c := turn(k*n, n2)
			t.second.Row(n)[k], t.second.Row(n)[n2+k] = c, -s
			t.second.Row(n2 + n)[k], t.second.Row(n2 + n)[n2+k] = s, c
		}
	}
	t.secondT = t.second.Transposed()
	return t
}

type factored struct {
	*factorTables
	y, z kernel.Matrix // rows × 2·n2, packed
}

func newFactored(t *factorTables) *factored {
	scratch := func() kernel.Matrix { return kernel.Packed(kernel.Aligned(t.first.Rows*t.n2), t.first.Rows/2, 2*t.n2) }
	return &factored{t, scratch(), scratch()}
}

func (f *factored) twiddle(sin kernel.Matrix) {
	for k := range f.y.Rows {
		row := f.y.Row(k)
		kernel.Rotate(row[:f.n2], row[f.n2:], f.cos.Row(k), sin.Row(k))
	}
}

// Bin k1 + n1·k2 is z[k1][k2], or for k1 past the middle, the conjugate of z[n1-k1][n2-1-k2].
func (f *factored) forward(re, im, x []float32) {
	kernel.Mul(kernel.Packed(f.y.Data, 2*f.y.Rows, f.n2), f.first, kernel.Packed(x, f.n1, f.n2))
	f.twiddle(f.negSin)
	kernel.Mul(f.z, f.y, f.second)
	z, stride, bins := f.z.Data, f.z.Stride, len(x)/2+1
	for k2, k := 0, 0; k < bins; k2++ {
		for at, end := k2, min(k+f.z.Rows, bins); k < end; k, at = k+1, at+stride {
			re[k], im[k] = z[at], z[at+f.n2]
		}
		for at, end := (f.n1-f.z.Rows)*stride+f.n2-1-k2, min((k2+1)*f.n1, bins); k < end; k, at = k+1, at-stride {
			re[k], im[k] = z[at], -z[at+f.n2]
		}
	}
}

// inverse is the transpose of forward, with every bin but the two real ones counted twice.
func (f *factored) inverse(x, re, im []float32) {
	z, stride, bins := f.z.Data, f.z.Stride, len(x)/2+1
	clear(z)
	last := 0
	for k2, k := 0, 0; k < bins; k2++ {
		for at, end := k2, min(k+f.z.Rows, bins); k < end; k, at = k+1, at+stride {
			z[at], z[at+f.n2], last = 2*re[k], 2*im[k], at
		}
		for at, end := (f.n1-f.z.Rows)*stride+f.n2-1-k2, min((k2+1)*f.n1, bins); k < end; k, at = k+1, at-stride {
			z[at], z[at+f.n2], last = 2*re[k], -2*im[k], at
		}
	}
	z[0], z[f.n2], z[last], z[last+f.n2] = re[0], 0, re[bins-1], 0
	kernel.Mul(f.y, f.z, f.secondT)
	f.twiddle(f.sin)
	clear(x)
	kernel.MulAddTA(kernel.Packed(x, f.n1, f.n2), f.first, kernel.Packed(f.y.Data, 2*f.y.Rows, f.n2))
}

// general is gonum's FFT.
type general struct {
	fft     *gonum.FFT
	samples []float64
	bins    []complex128
}

func newGeneral(size int) *general {
	return &general{gonum.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)}
}

func (g *general) forward(re, im, x []float32) {
	for i, v := range x {
		g.samples[i] = float64(v)
	}
	for k, c := range g.fft.Coefficients(g.bins, g.samples) {
		re[k], im[k] = float32(real(c)), float32(imag(c))
	}
}

func (g *general) inverse(x, re, im []float32) {
	for k := range g.bins {
		g.bins[k] = complex(float64(re[k]), float64(im[k]))
	}
	for i, v := range g.fft.Sequence(g.samples, g.bins) {
		x[i] = float32(v)
	}
}
