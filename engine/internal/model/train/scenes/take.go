package scenes

import "slices"

// Take is a sound, scaled to fill 16 bits.
type Take []int16

const fullScale = 32768

func peakOf(x []float32) float32 { return max(slices.Max(x), -slices.Min(x)) }

// takeOf needs at least one sample.
func takeOf(x []float32) Take {
	take, gain := make(Take, len(x)), 32000/(peakOf(x)+1e-6)
	for i, v := range x {
		take[i] = int16(gain * v)
	}
	return take
}

// from plays n samples from a sample on, at a speed. A full-scale take peaks at 1.
func (t Take) from(start, speed float64, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = between(t, start+speed*float64(i)) / fullScale
	}
	return x
}

// excerpt plays n samples from anywhere in the take. One that is too short starts again.
func (t Take) excerpt(rng Random, speed float64, n int) []float32 {
	whole := int(float64(len(t)) / speed)
	if whole >= n {
		return t.from(rng.Between(0, float64(whole-n)*speed), speed, n)
	}
	once := t.from(0, speed, whole)
	const fade = 128 // samples
	for i := range min(fade, whole) {
		once[i] *= float32(i) / fade
		once[whole-1-i] *= float32(i) / fade
	}
	return slices.Repeat(once, n/whole+2)[rng.IntN(whole):][:n]
}
