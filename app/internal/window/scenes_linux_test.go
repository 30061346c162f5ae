package window

import (
	"math"
	"slices"
	"sync"

	"stemsketch/app/internal/demo"
	"stemsketch/audio"
)

// The sounds of the walkthroughs that have no demo. They are made of the demos' own, so they may be in pictures.

const sceneRate = 44100

var song, speech = sync.OnceValue(demo.Song), sync.OnceValue(demo.Speech)

// samplesOf is a recording's first channel.
func samplesOf(u *user, rec *audio.Recording) []float32 {
	samples := [][]float32{make([]float32, rec.Len()), make([]float32, rec.Len())}[:rec.Channels()]
	check(u, rec.Read(samples, 0))
	return samples[0]
}

// sum adds to a sound another, times a gain and so many samples late.
func sum(sound, other []float32, gain float32, delay int) []float32 {
	sound = slices.Clone(sound)
	for i := delay; i < len(sound); i++ {
		sound[i] += gain * other[i-delay]
	}
	return sound
}

// interview is two talkers who speak twice each, in turns of 2.25 s. The second is the first, played faster.
func interview(u *user) (talkers [2][]float32) {
	const turn = sceneRate * 9 / 4
	talk := samplesOf(u, speech().Sources[0])
	talkers = [2][]float32{make([]float32, 4*turn), make([]float32, 4*turn)}
	for n, phrase := range []float64{0.9, 3.5, 9.3, 6.3} {
		speed := 1 + 0.7*float64(n%2)
		for i := range turn {
			whole, part := math.Modf(phrase*sceneRate + speed*float64(i))
			fade := min(float64(min(i, turn-i))/(0.1*sceneRate), 1)
			talkers[n%2][n*turn+i] = float32(fade * ((1-part)*float64(talk[int(whole)]) + part*float64(talk[int(whole)+1])))
		}
	}
	return talkers
}

// birds is six seconds with a falling call every second and a half, and the noise around them.
func birds(u *user) (calls, wind []float32) {
	const length = 0.3
	calls = make([]float32, 6*sceneRate)
	for i := range calls {
		if t := math.Mod(float64(i)/sceneRate, 1.5) - 0.5; t > 0 && t < length {
			calls[i] = float32(0.1 * math.Sin(math.Pi*t/length) * math.Sin(2*math.Pi*(4600-2500*t)*t+8*math.Sin(2*math.Pi*25*t)))
		}
	}
	return calls, samplesOf(u, speech().Sources[4])[:len(calls)]
}
