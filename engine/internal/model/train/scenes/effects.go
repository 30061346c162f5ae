package scenes

import (
	"math"
	"math/cmplx"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

func rms(x []float32) float64 { return math.Sqrt(kernel.Dot(x, x) / float64(max(len(x), 1))) }

func amplify(x []float32, gain float64) { kernel.Affine(x, x, float32(gain), 0) }

func fromDecibels(db float64) float64 { return math.Pow(10, db/20) }

// monoOf sums the channels into the first.
func monoOf(channels [][]float32) []float32 {
	for _, x := range channels[1:] {
		kernel.Add(channels[0], channels[0], x)
	}
	return channels[0]
}

// between is x at a fractional sample, by cubic interpolation; it is 0 near and beyond the ends.
func between[T int16 | float32](x []T, at float64) float32 {
	i := int(at)
	if i < 1 || i+2 >= len(x) {
		return 0
	}
	a, b, c, d := float32(x[i-1]), float32(x[i]), float32(x[i+1]), float32(x[i+2])
	u := float32(at - float64(i))
	return b + 0.5*u*(c-a+u*(2*a-5*b+4*c-d+u*(3*(b-c)+d-a)))
}

// filter sets x to a blend of the low, band and high outputs of a state-variable filter.
func filter(x []float32, hertz, q, low, band, high float64) {
	g := math.Tan(math.Pi * hertz / Rate)
	a1 := 1 / (1 + g*(g+1/q))
	k1, k2, k3 := float32(a1), float32(g*a1), float32(g*g*a1)
	fromInput, fromBand, fromLow := float32(high), float32((band-high)/q), float32(low-high)
	var s1, s2 float32
	for i, in := range x {
		v := in + 1e-12 - s2 // the offset keeps silence clear of denormals
		b, l := k1*s1+k2*v+1e-15, s2+k2*s1+k3*v
		s1, s2 = 2*b-s1, 2*l-s2
		x[i] = fromInput*in + fromBand*b + fromLow*l
	}
}

// equalise colours a sound at random, by about so many decibels.
func equalise(rng Random, x []float32, db float64) {
	gain := func() float64 { return fromDecibels(db * rng.Between(-1.3, 1.3)) }
	filter(x, rng.Ratio(200, 2500), 0.6, gain(), 1, gain())
	filter(x, rng.Ratio(120, 5000), rng.Ratio(0.7, 3), 1, gain(), 1)
}

// overdrive is a guitar amplifier and its loudspeaker.
func overdrive(rng Random, x []float32, drive float64) {
	filter(x, rng.Ratio(90, 500), 0.6, 0.3, 1, 1.5)
	saturate(x, drive, rng.Between(0, 0.4))
	resonate(rng, x, 0.004)
	filter(x, rng.Ratio(2500, 5500), rng.Between(0.7, 1.8), 1, 0, 0)
	filter(x, rng.Ratio(60, 140), 1, 0, 0, 1)
}

// saturate bends x, at an RMS of drive and off centre by bias, along v/√(1+v²).
func saturate(x []float32, drive, bias float64) {
	kernel.Affine(x, x, float32(drive/(rms(x)+1e-9)), float32(bias))
	size := make([]float32, len(x))
	kernel.Fill(size, 1)
	kernel.AddProduct(size, x, x)
	kernel.Sqrt(size, size)
	kernel.Divide(x, x, size)
	kernel.Affine(x, x, 1, float32(-bias/math.Hypot(1, bias)))
}

// chorus adds a copy whose delay wanders, as a doubled take does.
func chorus(rng Random, x []float32) {
	delay, depth, rate, level := rng.Between(0.008, 0.03)*Rate, rng.Between(0.0005, 0.003)*Rate, rng.Ratio(0.2, 1.5), float32(rng.Between(0.3, 0.9))
	sweep, turn := complex(depth, 0), cmplx.Rect(1, 2*math.Pi*rate/Rate)
	for i := len(x) - 1; i >= 0; i-- {
		x[i] += level * between(x, float64(i)-delay-imag(sweep))
		sweep *= turn
	}
}

// addBreath spreads a voice's upper partials into noise, as a breathy or a hoarse throat does.
func addBreath(rng Random, x []float32) {
	upper, flutter := slices.Clone(x), whiteNoise(rng, len(x))
	filter(upper, rng.Ratio(500, 3000), 0.6, 0, 0, 1)
	filter(flutter, rng.Ratio(80, 800), 0.6, 1, 0, 0)
	amplify(flutter, rng.Ratio(0.15, 1)/rms(flutter))
	kernel.AddProduct(x, upper, flutter)
}

// resonate gives x the dense peaks and dips of a body or a cabinet that rings for about so many
// seconds. They turn vibrato into the swelling and fading of single partials.
func resonate(rng Random, x []float32, seconds float64) {
	dry, depth := slices.Clone(x), rng.Between(0.1, 0.35)
	for range 16 {
		age := rng.Between(0.02, 2)
		delay := min(int(age*seconds*Rate), len(x))
		kernel.AddScaled(x[delay:], dry, float32(depth*rng.NormFloat64()*math.Exp(-age/2)))
	}
}

// echo repeats x, ever more faintly.
func echo(rng Random, x []float32) {
	delay, feedback := int(rng.Ratio(0.08, 0.5)*Rate), float32(rng.Between(0.1, 0.4))
	for at := delay; at < len(x); at += delay {
		kernel.AddScaled(x[at:min(at+delay, len(x))], x[at-delay:], feedback)
	}
}

// compress evens out the level of x, as a studio does.
func compress(rng Random, x []float32) {
	const block = 64 // samples
	threshold, slope := rms(x)*rng.Ratio(0.3, 1)+1e-9, rng.Between(0.4, 0.85)
	level, gain := threshold, float32(1)
	for piece := range slices.Chunk(x, block) {
		now := rms(piece)
		if now > level {
			level += 0.4 * (now - level)
		} else {
			level += 0.02 * (now - level)
		}
		step := (float32(math.Pow(max(level/threshold, 1), -slope)) - gain) / block
		for i := range piece {
			gain += step
			piece[i] *= gain
		}
	}
}
