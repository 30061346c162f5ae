package repair

import (
	"math"
	"math/cmplx"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// A track is one bin's complex values through time.
type track struct{ re, im []float32 }

func newTrack(frames int) track { return track{make([]float32, frames), make([]float32, frames)} }

// tracks holds spectra as bins × frames, since a room filters each bin through time.
type tracks struct{ re, im kernel.Matrix }

func tracksOf(s stft.Spectra) tracks { return tracks{s.Re.Transposed(), s.Im.Transposed()} }

func (t tracks) at(bin int) track { return track{t.re.Row(bin), t.im.Row(bin)} }

func (t tracks) spectra() stft.Spectra {
	return stft.Spectra{Re: t.re.Transposed(), Im: t.im.Transposed()}
}

func (t track) powerTo(dst []float32) {
	kernel.Multiply(dst, t.re, t.re)
	kernel.AddProduct(dst, t.im, t.im)
}

func (t track) copyFrom(from track) {
	copy(t.re, from.re)
	copy(t.im, from.im)
}

// addDelayed adds gain times another track, so many frames later.
func (t track) addDelayed(from track, gain complex128, lag int) {
	if max(lag, -lag) >= len(t.re) {
		return
	}
	to := span{lag, len(t.re) + lag}.within(span{0, len(t.re)})
	re, im, fromRe, fromIm := t.re[to.From:to.To], t.im[to.From:to.To], from.re[to.From-lag:], from.im[to.From-lag:]
	kernel.AddScaled(re, fromRe, float32(real(gain)))
	kernel.AddScaled(re, fromIm, float32(-imag(gain)))
	kernel.AddScaled(im, fromIm, float32(real(gain)))
	kernel.AddScaled(im, fromRe, float32(imag(gain)))
}

// An echoFitter explains a track as delayed copies of others, by weighted least squares. It holds scratch memory.
type echoFitter struct {
	lags     []int
	rows     kernel.Matrix // a real and an imaginary row for each copy and then for the target, by frame
	products kernel.Matrix
	roots    []float32
}

func newEchoFitter(lags []int, sources, frames int) *echoFitter {
	n := 2 * (len(lags)*sources + 1)
	return &echoFitter{lags, kernel.NewMatrix(n, frames), kernel.NewMatrix(n, n), make([]float32, frames)}
}

// fit returns the gains, by source and then lag, that make least Σ weight·|target - copies|² +
// Σ caution·|gain|². caution has a value for each lag.
func (e *echoFitter) fit(target track, sources []track, weights []float32, caution []float64) []complex128 {
	kernel.Sqrt(e.roots, weights)
	n, frames := len(e.lags)*len(sources), len(weights)
	set := func(i int, t track, lag int) {
		to := span{lag, frames + lag}.within(span{0, frames})
		if to.len() > 0 {
			kernel.Multiply(e.rows.Row(2 * i)[to.From:to.To], t.re[to.From-lag:], e.roots[to.From:])
			kernel.Multiply(e.rows.Row(2*i + 1)[to.From:to.To], t.im[to.From-lag:], e.roots[to.From:])
		}
	}
	for i := range n {
		set(i, sources[i/len(e.lags)], e.lags[i%len(e.lags)])
	}
	set(n, target, 0)
	e.products.Clear()
	for from := 0; from < e.rows.Rows; from += 8 { // the lower triangle is enough
		to := min(from+8, e.rows.Rows)
		kernel.MulAddTB(e.products.RowRange(from, to).ColRange(0, to), e.rows.RowRange(from, to), e.rows.RowRange(0, to))
	}
	// Cholesky's factor of the normal equations, with the target as their last row.
	factor := make([]complex128, (n+1)*(n+1))
	for i := range n + 1 {
		re, im, row := e.products.Row(2*i), e.products.Row(2*i+1), factor[i*(n+1):]
		for j := range min(i+1, n) {
			sum, above := complex(float64(re[2*j]+im[2*j+1]), float64(re[2*j+1]-im[2*j])), factor[j*(n+1):]
			if i == j {
				sum += complex(caution[i%len(e.lags)]+1e-4*real(sum), 0)
			}
			for k := range j {
				sum -= row[k] * cmplx.Conj(above[k])
			}
			if i == j {
				row[j] = complex(math.Sqrt(max(real(sum), tinyPower)), 0)
			} else {
				row[j] = sum * complex(1/real(above[j]), 0)
			}
		}
	}
	gains := make([]complex128, n)
	for i := n - 1; i >= 0; i-- {
		sum := cmplx.Conj(factor[n*(n+1)+i])
		for k := i + 1; k < n; k++ {
			sum -= cmplx.Conj(factor[k*(n+1)+i]) * gains[k]
		}
		gains[i] = sum * complex(1/real(factor[i*(n+1)+i]), 0)
	}
	return gains
}

// subtract sets dst to the target less the copies.
func (e *echoFitter) subtract(dst, target track, sources []track, gains []complex128) {
	dst.copyFrom(target)
	for i, gain := range gains {
		dst.addDelayed(sources[i/len(e.lags)], -gain, e.lags[i%len(e.lags)])
	}
}

// blur sets dst to x, with each value shared a quarter each way with its neighbours.
func blur(dst, x []float32) {
	last := len(x) - 1
	kernel.Affine(dst, x, 0.5, 0)
	kernel.AddScaled(dst[1:], x[:last], 0.25)
	kernel.AddScaled(dst[:last], x[1:], 0.25)
	dst[0] += x[0] / 4
	dst[last] += x[last] / 4
}
