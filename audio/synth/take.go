package synth

import (
	"math"
	"math/rand/v2"
	"sync"
)

const takeSeconds = 12

// Take is four phrases of wordless talk, in mono, with the faults of a take that was recorded at home. Its sources
// are the talk, a bark at 5.5 s with a ring at 7.4 s, clicks, mains hum and room noise.
func Take() Scene { return takeScene() }

var takeScene = sync.OnceValue(makeTake)

func makeTake() Scene {
	random := rand.New(rand.NewPCG(5, 5))
	events := newTrack(1, takeSeconds)
	events.add(bark(random), 5.5, 1.1, -1)
	events.add(ring(), 7.4, 0.16, -1)
	speech := talk(takeSeconds, [2]float64{1, 2.9}, [2]float64{3.6, 5.5}, [2]float64{6.4, 8.6}, [2]float64{9.4, 11})
	return mix(speech, events, clicks(random), mainsHum(), roomTone(random))
}

// bark is a rough voice whose pitch rises and falls in a quarter of a second.
func bark(random *rand.Rand) []float32 {
	const length = 0.26
	sound, phase := hiss(random, length, 1300, 900), 0.0
	for i := range sound {
		age := float64(i) / float64(len(sound))
		pitch := (380 + 190*math.Sin(math.Pi*math.Pow(age, 0.6))) * (1 + 0.06*random.NormFloat64())
		phase += 2 * math.Pi * pitch / rate
		sum := 0.04 * float64(sound[i])
		for k := 1.0; k <= 8; k++ {
			sum += 0.35 * vowel{650, 1300, 2300}.gain(k*pitch) * math.Sin(k*phase)
		}
		sound[i] = float32(sum * math.Exp(-1.5*age))
	}
	fadeIn(sound, 0.012)
	fadeOut(sound, 0.09)
	return sound
}

// ring is a telephone's bell, which its hammer strikes twenty times a second.
func ring() []float32 {
	stroke := make([]float32, samplesIn(0.25))
	for i, frequency := range []float64{2150, 2730, 4480} {
		addPartial(stroke, frequency, 1/float64(1+i), 0.04)
	}
	fadeIn(stroke, 0.002)
	bell := newTrack(1, 1)
	for i := range 16 {
		bell.add(stroke, 0.05*float64(i), 1, -1)
	}
	return bell[0]
}

func clicks(random *rand.Rand) track {
	t := newTrack(1, takeSeconds)
	for _, at := range []float64{0.55, 1.9, 3.3, 4.7, 6.15, 9.1, 10.2} {
		click := hiss(random, 0.0008, 4000, 6000)
		fadeOut(click, 0.0008)
		t.add(click, at, 0.3, -1)
	}
	return t
}

func mainsHum() track {
	t := newTrack(1, takeSeconds)
	addHum(t[0], 50, 11)
	fadeIn(t[0], 0.02)
	return t.finish(0.015)
}

func roomTone(random *rand.Rand) track {
	t := track{hiss(random, takeSeconds, 1200, 5000)}
	fadeIn(t[0], 0.02)
	return t.finish(0.005)
}
