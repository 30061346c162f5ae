package scenes

import (
	"encoding/binary"
	"math"

	"stemsketch/internal/dsp/kernel"
)

func rms(x []float32) float64 { return math.Sqrt(kernel.Dot(x, x) / float64(max(len(x), 1))) }

func amplify(x []float32, gain float64) { kernel.Affine(x, x, float32(gain), 0) }

func fromDecibels(db float64) float64 { return math.Pow(10, db/20) }

// deinterleave reads little-endian float32 frames.
func deinterleave(raw []byte, channels int) [][]float32 {
	out := make([][]float32, channels)
	for c := range out {
		out[c] = make([]float32, len(raw)/4/channels)
		for i := range out[c] {
			out[c][i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*(i*channels+c):]))
		}
	}
	return out
}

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
	a, b, c, d, u := float32(x[i-1]), float32(x[i]), float32(x[i+1]), float32(x[i+2]), float32(at-float64(i))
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
func equalise(d Dice, x []float32, db float64) {
	gain := func() float64 { return fromDecibels(db * d.Between(-1.3, 1.3)) }
	filter(x, d.Ratio(200, 2500), 0.6, gain(), 1, gain())
	filter(x, d.Ratio(120, 5000), d.Ratio(0.7, 3), 1, gain(), 1)
}

// overdrive is a guitar amplifier and its loudspeaker.
func overdrive(d Dice, x []float32, drive float64) {
	filter(x, d.Ratio(90, 500), 0.6, 0.3, 1, 1.5)
	saturate(x, drive, d.Between(0, 0.4))
	filter(x, d.Ratio(2500, 5500), d.Between(0.7, 1.8), 1, 0, 0)
	filter(x, d.Ratio(60, 140), 1, 0, 0, 1)
}

func saturate(x []float32, drive, bias float64) {
	curve := func(v float64) float64 { return v / math.Sqrt(1+v*v) }
	gain, rest := drive/(rms(x)+1e-9), curve(bias)
	for i, v := range x {
		x[i] = float32(curve(gain*float64(v)+bias) - rest)
	}
}

// chorus adds a copy whose delay wanders, as a doubled take does.
func chorus(d Dice, x []float32) {
	delay, depth, rate, level := d.Between(0.008, 0.03)*Rate, d.Between(0.0005, 0.003)*Rate, d.Ratio(0.2, 1.5), float32(d.Between(0.3, 0.9))
	for i := len(x) - 1; i >= 0; i-- {
		x[i] += level * between(x, float64(i)-delay-depth*math.Sin(2*math.Pi*rate*float64(i)/Rate))
	}
}

// reverberation is the wet sound of a random room: early echoes, diffused, into parallel combs.
func reverberation(d Dice, dry []float32, seconds float64) []float32 {
	n := len(dry)
	early, wet, comb := make([]float32, n), make([]float32, n), make([]float32, n)
	for range 6 {
		delay := int(d.Between(0.004, 0.05) * Rate)
		kernel.AddScaled(early[delay:], dry, float32(d.NormFloat64()))
	}
	recirculate := func(x []float32, delay int, gain float64) {
		for at := delay; at < n; at += delay {
			kernel.AddScaled(x[at:min(at+delay, n)], x[at-delay:], float32(gain))
		}
	}
	filter(early, d.Ratio(1500, 9000), 0.6, 1, 0.3, 0.05)
	for range 8 {
		delay := int(d.Between(0.023, 0.08) * Rate)
		copy(comb, early)
		recirculate(comb, delay, Pick(d, -1.0, 1)*fromDecibels(-60*float64(delay)/Rate/seconds))
		kernel.AddScaled(wet[delay/2:], comb, Pick[float32](d, -1, 1))
	}
	amplify(wet, rms(dry)/(rms(wet)+1e-12))
	return wet
}

// noise is a machine or weather: coloured, perhaps gusting, perhaps with a hum.
func noise(d Dice, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = d.Float32() - 0.5
	}
	filter(x, d.Ratio(80, 4000), 0.5, 1, d.Ratio(0.05, 1), d.Ratio(0.005, 0.3))
	gust, depth := d.wander(d.Ratio(0.2, 5)), Pick(d, 0, d.Between(0, 0.6))
	for at := 0; at < n; at += 64 {
		amplify(x[at:min(at+64, n)], math.Exp(depth*gust(float64(at)/Rate)))
	}
	if d.Chance(0.4) {
		cycle, level := make([]float32, int(Rate/d.Ratio(45, 900))), rms(x)*d.Ratio(0.3, 5)
		for k := 1.0; k < 14; k++ {
			size := level * d.NormFloat64() / k
			for i := range cycle {
				cycle[i] += float32(size * math.Sin(2*math.Pi*k*float64(i)/float64(len(cycle))+k*k))
			}
		}
		for at := 0; at < n; at += len(cycle) {
			kernel.AddScaled(x[at:min(at+len(cycle), n)], cycle, 1)
		}
	}
	return x
}
