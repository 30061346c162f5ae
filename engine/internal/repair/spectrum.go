package repair

import (
	"math"
	"slices"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// tinyPower is far below any power that is recorded, and far above float32's least.
const tinyPower = 1e-24

// A grid is the frames in which sound is analysed. Frame n of a stretch starts at its sample n·hop.
type grid struct{ rate, window, hop int }

// gridFor has frames of about so many seconds, of which overlap hold each sample.
func gridFor(rate int, seconds float64, overlap int) grid {
	window := stft.WindowFor(rate, seconds)
	return grid{rate, window, window / overlap}
}

func (g grid) bins() int { return g.window/2 + 1 }

func (g grid) hertz(bin float64) float64 { return bin * float64(g.rate) / float64(g.window) }

// bin is the nearest to a frequency.
func (g grid) bin(hertz float64) int {
	return int(min(max(math.Round(hertz/g.hertz(1)), 0), float64(g.bins()-1)))
}

// framesIn is a duration in frames, and at least one.
func (g grid) framesIn(seconds float64) int { return max(samplesIn(seconds, g.rate)/g.hop, 1) }

// around returns the samples under all the frames that touch s, and under margin more on either side.
func (g grid) around(s span, margin int) span {
	first, frames := stft.Covering(s.From, s.len(), g.window, g.hop)
	from := (first-margin)*g.hop - g.window/2
	return span{from, from + (frames+2*margin-1)*g.hop + g.window}
}

// analyse returns the spectra of each channel, for all the frames that fit.
func (g grid) analyse(x [][]float32) []stft.Spectra { return g.analyseWith(stft.New(g.window), x) }

func (g grid) analyseWith(t *stft.Transform, x [][]float32) []stft.Spectra {
	defer t.Release()
	spectra := make([]stft.Spectra, len(x))
	for c, channel := range x {
		spectra[c] = stft.NewSpectra(max(len(channel)-g.window+g.hop, 0)/g.hop, g.bins())
		t.Analyse(spectra[c], channel, g.hop)
	}
	return spectra
}

// synthesise inverts analyse, and returns a span of the samples.
func (g grid) synthesise(spectra []stft.Spectra, part span) [][]float32 {
	t := stft.New(g.window)
	defer t.Release()
	x := make([][]float32, len(spectra))
	for c, s := range spectra {
		x[c] = make([]float32, (s.Re.Rows-1)*g.hop+g.window)
		t.Synthesise(x[c], s, g.hop)
		x[c] = x[c][part.From:part.To]
	}
	return x
}

func cellOf(s stft.Spectra, frame, bin int) complex128 {
	return complex(float64(s.Re.Row(frame)[bin]), float64(s.Im.Row(frame)[bin]))
}

// powerOf is frames × bins, summed over the channels.
func powerOf(spectra ...stft.Spectra) kernel.Matrix {
	power := kernel.NewMatrix(spectra[0].Re.Rows, spectra[0].Re.Cols)
	for _, s := range spectra {
		for n := range power.Rows {
			s.AddPower(power.Row(n), n)
		}
	}
	return power
}

// applyMask multiplies every channel by gains (frames × bins).
func applyMask(spectra []stft.Spectra, gains kernel.Matrix) {
	for _, s := range spectra {
		for n := range gains.Rows {
			s.Mask(s, n, gains.Row(n))
		}
	}
}

// smoothed returns each cell's mean with its neighbours, so many frames and bins either way.
func smoothed(m kernel.Matrix, frames, bins int) kernel.Matrix {
	out, sum := kernel.NewMatrix(m.Rows, m.Cols), make([]float32, m.Cols+2*bins)
	for n := range m.Rows {
		near, middle := span{n, n + 1}.widened(frames).within(span{0, m.Rows}), sum[bins:][:m.Cols]
		clear(middle)
		for i := near.From; i < near.To; i++ {
			kernel.Add(middle, middle, m.Row(i))
		}
		for i := range bins {
			sum[i], sum[len(sum)-1-i] = middle[0], middle[m.Cols-1]
		}
		for shift := range 2*bins + 1 {
			kernel.AddScaled(out.Row(n), sum[shift:], 1/float32(near.len()*(2*bins+1)))
		}
	}
	return out
}

// quantilesOverTime returns a quantile of each of the first so many bins, over some frames.
func quantilesOverTime(power kernel.Matrix, frames []int, bins int, share float64) []float32 {
	quantiles, column := make([]float32, bins), make([]float32, len(frames))
	for bin := range quantiles {
		for i, n := range frames {
			column[i] = power.Data[n*power.Stride+bin]
		}
		quantiles[bin] = quantile(column, share)
	}
	return quantiles
}

// soundingFrames lists the frames that are not digital silence.
func soundingFrames(power kernel.Matrix) []int {
	return slices.DeleteFunc(count(span{0, power.Rows}), func(n int) bool { return kernel.Sum(power.Row(n)) < tinyPower })
}

// runningQuantile returns a quantile of the values within reach of each. It is taken at every reach/2-th
// value, and joined by straight lines.
func runningQuantile(x []float32, reach int, share float64) []float32 {
	out, step := make([]float32, len(x)), max(reach/2, 1)
	var near []float32
	at := func(i int) float32 {
		s := span{i, i + 1}.widened(reach).within(span{0, len(x)})
		near = append(near[:0], x[s.From:s.To]...)
		return quantile(near, share)
	}
	left := at(0)
	for from := 0; from < len(x); from += step {
		right := at(min(from+step, len(x)-1))
		for i := from; i < min(from+step, len(x)); i++ {
			out[i] = left + (right-left)*float32(i-from)/float32(step)
		}
		left = right
	}
	return out
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// quantile returns the value below which a share of x lies. It sorts x, which must not be empty.
func quantile[T float32 | float64](x []T, share float64) T {
	slices.Sort(x)
	return x[min(int(share*float64(len(x))), len(x)-1)]
}
