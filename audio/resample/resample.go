// Package resample changes a sound's rate with a Kaiser-windowed sinc filter. It
// adds no delay, is flat to 88% of the lower Nyquist frequency, and keeps aliases
// about 85 dB down. beep's resampler interpolates with no low-pass, so it aliases.
package resample

import (
	"context"
	"math"
)

const (
	zeroCrossings = 48   // of the sinc on each side, in samples of the lower rate
	cutoff        = 0.94 // as a share of the lower Nyquist frequency
	kaiserBeta    = 9
	phasesAtUnity = 256 // table rows a sample; linear interpolation between them errs by -94 dB
)

// A Filter reads a signal at evenly spaced fractional positions. It keeps no
// state, so any stretch can be made alone, and it is safe for concurrent use.
type Filter struct {
	step   float64
	half   int         // taps on each side
	phases [][]float32 // row p is the kernel for the fraction p / (len-1)
}

// New returns a filter that advances step input samples for each output sample:
// the input rate over the output rate, times any change of speed.
func New(step float64) *Filter {
	stretch := max(step, 1)
	f := &Filter{step: step, half: 2 * int(math.Ceil(zeroCrossings*stretch/2))}
	f.phases = make([][]float32, int(math.Ceil(phasesAtUnity/stretch))+1)
	scale := cutoff / stretch / besselI0(kaiserBeta)
	for p := range f.phases {
		row := make([]float32, 2*f.half)
		for k := range row {
			t := float64(k-f.half+1) - float64(p)/float64(len(f.phases)-1)
			edge := t / float64(f.half)
			row[k] = float32(scale * sinc(t*cutoff/stretch) * besselI0(kaiserBeta*math.Sqrt(max(0, 1-edge*edge))))
		}
		f.phases[p] = row
	}
	return f
}

// Span returns the input samples that n outputs from position on depend upon.
func (f *Filter) Span(position float64, n int) (start, length int) {
	start = int(math.Floor(position)) - f.half + 1
	return start, int(math.Floor(position+float64(n)*f.step)) + f.half + 1 - start
}

// Apply sets dst[i] to src at position + i*step, where src[0] is at position 0
// and all beyond src is silence.
func (f *Filter) Apply(dst, src []float32, position float64) {
	for i := range dst {
		at := position + float64(i)*f.step
		whole := math.Floor(at)
		phase := (at - whole) * float64(len(f.phases)-1)
		p := min(int(phase), len(f.phases)-2)
		first := int(whole) - f.half + 1
		from, to := max(0, -first), min(2*f.half, len(src)-first)
		if from >= to {
			dst[i] = 0
			continue
		}
		below, above := dots(src[first+from:first+to], f.phases[p][from:to], f.phases[p+1][from:to])
		dst[i] = below + (above-below)*float32(phase-float64(p))
	}
}

// ApplyContext is Apply for sound of any length. It gives up soon after ctx ends.
func (f *Filter) ApplyContext(ctx context.Context, dst, src []float32, position float64) error {
	const block = 1 << 16
	for at := 0; at < len(dst); at += block {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.Apply(dst[at:min(at+block, len(dst))], src, position+float64(at)*f.step)
	}
	return nil
}

// Samples returns x, sampled at the rate from, at the rate to. Equal rates return x itself.
func Samples(x []float32, from, to int) []float32 {
	dst, _ := SamplesContext(context.Background(), x, from, to) // only an ended context fails it
	return dst
}

// SamplesContext is Samples, but gives up soon after ctx ends.
func SamplesContext(ctx context.Context, x []float32, from, to int) ([]float32, error) {
	if from == to {
		return x, nil
	}
	dst := make([]float32, (len(x)*to+from-1)/from)
	return dst, New(float64(from)/float64(to)).ApplyContext(ctx, dst, x, 0)
}

// dots returns x·a and x·b, with two sums each so that the additions overlap.
func dots(x, a, b []float32) (xa, xb float32) {
	a, b = a[:len(x)], b[:len(x)]
	var oddA, oddB float32
	for i := 1; i < len(x); i += 2 {
		xa += x[i-1] * a[i-1]
		xb += x[i-1] * b[i-1]
		oddA += x[i] * a[i]
		oddB += x[i] * b[i]
	}
	if last := len(x) - 1; last%2 == 0 {
		xa += x[last] * a[last]
		xb += x[last] * b[last]
	}
	return xa + oddA, xb + oddB
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-10*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
