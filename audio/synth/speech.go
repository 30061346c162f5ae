package synth

import (
	"math"
	"math/rand/v2"
	"sync"
)

const speechSeconds = 9

// Speech is three phrases of wordless talk, in mono, spoiled by mains hum, hiss
// and a repeated beep. The noise has the first second to itself.
func Speech() Scene { return speechScene() }

var speechScene = sync.OnceValue(func() Scene {
	return mix(talk(speechSeconds, [2]float64{1.3, 3.4}, [2]float64{4, 5.8}, [2]float64{6.4, 8.4}), roomNoise())
})

// talk lasts so many seconds, and has phrases from one time to another.
func talk(seconds float64, phrases ...[2]float64) track {
	random := rand.New(rand.NewPCG(3, 3))
	vowels := []vowel{ah, eh, ee, oh, ah, oo, eh}
	var line []syllable
	for _, phrase := range phrases {
		for at := phrase[0]; at < phrase[1]; {
			stress, fall := random.Float64(), (at-phrase[0])/(phrase[1]-phrase[0])
			s := syllable{at: at, length: 0.1 + 0.14*stress, note: 52 + 4*stress - 5*fall, vowel: vowels[random.IntN(len(vowels))]}
			s.consonant = []float64{0, 0, 0, ss, sh}[random.IntN(5)]
			if s.consonant > 0 {
				s.at += 0.08
			}
			line = append(line, s)
			at = s.at + s.length + 0.05*random.Float64()
		}
	}
	t := newTrack(1, seconds)
	t.add(singer{glide: 0.04}.perform(random, line, seconds), 0, 1, 0)
	t.reverberate(0.015)
	return t.finish(0.07)
}

// steady is the decay of a partial that does not die away.
const steady = math.MaxFloat32

// addHum adds the partials of a mains frequency, of which the odd ones are stronger.
func addHum(sound []float32, mains, partials int) {
	for k := 1; k <= partials; k++ {
		addPartial(sound, float64(k*mains), float64(15+35*(k%2))/float64(k), steady)
	}
}

func roomNoise() track {
	noise := hiss(rand.New(rand.NewPCG(4, 4)), speechSeconds, 1500, 6000)
	addHum(noise, 60, 17)
	fadeIn(noise, 0.02)
	beep := make([]float32, samplesIn(0.18))
	addPartial(beep, 1900, 1, steady)
	addPartial(beep, 3*1900, 0.2, steady)
	fadeIn(beep, 0.01)
	fadeOut(beep, 0.01)
	t := newTrack(1, speechSeconds)
	t.add(noise, 0, 1, 0)
	for at := 0.6; at < speechSeconds-0.5; at += 1.5 {
		t.add(beep, at, 70, 0)
	}
	return t.finish(0.045)
}
