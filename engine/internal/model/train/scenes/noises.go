package scenes

import (
	"math"

	"stemsketch/internal/dsp/kernel"
)

func whiteNoise(rng Random, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = rng.Float32() - 0.5
	}
	return x
}

// noise is a machine or weather: coloured, perhaps gusting, perhaps with a hum.
func noise(rng Random, n int) []float32 {
	x := whiteNoise(rng, n)
	filter(x, rng.Ratio(80, 4000), 0.5, 1, rng.Ratio(0.05, 1), rng.Ratio(0.005, 0.3))
	gust(rng, x, 0.6)
	if rng.Chance(0.4) {
		cycle, level := make([]float32, int(Rate/rng.Ratio(45, 900))), rms(x)*rng.Ratio(0.3, 5)
		for k := 1.0; k < 14; k++ {
			size := level * rng.NormFloat64() / k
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

// rumble is traffic, an air conditioner, or wind on the microphone.
func rumble(rng Random, n int) []float32 {
	x, corner := whiteNoise(rng, n), rng.Ratio(30, 300)
	for range rng.Whole(1, 2) {
		filter(x, corner, rng.Ratio(0.5, 1.5), 1, 0, 0)
	}
	gust(rng, x, 1.2)
	return x
}

// gust now and then lets the logarithm of a sound's level wander, by up to so much.
func gust(rng Random, x []float32, most float64) {
	level, depth := rng.wander(rng.Ratio(0.2, 5)), Pick(rng, 0, rng.Between(0, most))
	for at := 0; at < len(x); at += 64 {
		amplify(x[at:min(at+64, len(x))], math.Exp(depth*level(float64(at)/Rate)))
	}
}

// call is one whistle, chirp, trill or ring: a tone on a random contour, with a few overtones.
func call(rng Random) []float32 {
	const block = 16 // samples at one pitch
	seconds, hertz := rng.Ratio(0.05, 2), rng.Ratio(250, 6000)
	x := make([]float32, int(seconds*Rate)/block*block)
	bend, depth, sweep := rng.wander(rng.Ratio(0.4, 3)/seconds), Pick(rng, 0, rng.Ratio(0.02, 0.3)), Pick(rng, 0, rng.Between(-1, 1))
	trill, warble, flutter := rng.Ratio(6, 60), Pick(rng, 0, rng.Ratio(0.01, 0.2)), Pick(rng, 0, rng.Float64())
	brightness, decay, phase := Pick(rng, 0, rng.Between(0, 0.8)), Pick(rng, 0, rng.Ratio(1, 6)), 0.0
	for at := 0; at < len(x); at += block {
		t := float64(at) / Rate
		beat := math.Sin(2 * math.Pi * trill * t)
		pitch := min(hertz*math.Exp2(depth*bend(t)+sweep*t/seconds+warble*beat), Rate/3)
		level := min(t/0.005, (seconds-t)/0.02, 1) * math.Exp(-decay*t/seconds) * (1 + flutter*beat)
		// Each overtone is a fixed part of the one below, and little is left at half the rate.
		a := min(brightness, math.Pow(0.02, 2*pitch/Rate))
		for i := range block {
			phase += 2 * math.Pi * pitch / Rate
			sin, cos := math.Sincos(phase)
			x[at+i] = float32(level * sin / (1 - 2*a*cos + a*a))
		}
	}
	return x
}

// whine is a pure tone near a pitch in hertz that never stops, as of a motor or of feedback.
func whine(rng Random, hertz float64, n int) []float32 {
	const block = 64 // samples at one pitch
	x, phase := make([]float32, n), 0.0
	drift, depth := rng.wander(rng.Ratio(0.1, 3)), Pick(rng, 0, rng.Ratio(0.001, 0.02))
	for at := 0; at < n; at += block {
		step := 2 * math.Pi * hertz * (1 + depth*drift(float64(at)/Rate)) / Rate
		for i := at; i < min(at+block, n); i++ {
			phase += step
			x[i] = float32(math.Sin(phase))
		}
	}
	return x
}
