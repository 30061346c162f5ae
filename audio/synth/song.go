package synth

import (
	"math/rand/v2"
	"sync"
)

const (
	beat        = 0.6 // seconds
	songSeconds = 24 * beat
)

// Song is six bars in A minor, in stereo: a voice over a guitar, a bass and light
// drums. The band plays the first bar alone, and stops for most of the fifth.
func Song() Scene { return songScene() }

var songScene = sync.OnceValue(func() Scene {
	return mix(songVoice(), songBand())
})

func songVoice() track {
	tune := []syllable{ // in beats
		{3.5, 0.5, 64, oh, 0},
		{4, 1.5, 69, ah, 0}, {5.5, 0.5, 67, eh, 0}, {6, 0.85, 69, ah, 0}, {7, 1, 72, oh, ss},
		{8, 1.5, 67, ah, 0}, {9.5, 0.5, 62, eh, 0}, {10, 1.1, 64, ee, 0}, {11.5, 0.5, 60, oo, sh},
		{12, 1, 62, ah, 0}, {13, 0.5, 64, eh, 0}, {13.5, 0.5, 67, oh, 0}, {14, 1.5, 71, ah, 0},
		{16, 1, 72, ah, ss}, {17, 0.5, 71, eh, 0}, {17.5, 0.5, 69, oh, 0}, {18, 1, 64, ee, 0}, {19, 1, 67, eh, 0},
		{20, 2.6, 69, ah, 0},
	}
	for i := range tune {
		tune[i].at *= beat
		tune[i].length *= beat
	}
	t := newTrack(2, songSeconds)
	t.add(singer{vibrato: 0.45, glide: 0.022}.perform(rand.New(rand.NewPCG(1, 1)), tune, songSeconds), 0, 1, 0)
	t.reverberate(0.05)
	return t.finish(0.075)
}

func songBand() track {
	var (
		aMinor = [5]float64{45, 52, 57, 60, 64}
		fMajor = [5]float64{41, 53, 57, 60, 65}
		cMajor = [5]float64{48, 52, 55, 60, 64}
		gMajor = [5]float64{43, 50, 55, 59, 67}
		guitar = stringed{top: 6500, rolloff: 1.05, position: 0.17, decay: 1.1, damping: 900, stiffness: 2e-5}
		bass   = stringed{top: 900, rolloff: 1.5, position: 0.25, decay: 1.2, damping: 250}
	)
	const guitarPan, shakerPan = -0.45, 0.6
	random := rand.New(rand.NewPCG(2, 2))
	t, kick := newTrack(2, songSeconds), kickDrum()
	for bar, chord := range [][5]float64{aMinor, fMajor, cMajor, gMajor} {
		for eighth, pick := range []int{0, 2, 3, 4, 1, 3, 4, 2} {
			at, touch := (4*float64(bar)+float64(eighth)/2)*beat, 0.8+0.3*random.Float64()
			ring := min(4.2-float64(eighth)/2, 2.2) * beat
			t.add(guitar.play(hertz(chord[pick]), ring), at+0.008*random.Float64(), touch, guitarPan)
			t.add(struck(hiss(random, 0.12, 8500, 3500)), at, touch*(0.14+0.1*float64(eighth%2)), shakerPan)
			switch eighth {
			case 0, 3, 4:
				t.add(kick, at, 0.8, 0)
				t.add(bass.play(hertz(chord[0]-12), []float64{0: 1.5, 3: 0.5, 4: 1.9}[eighth]*beat), at, 0.7, 0.05)
			case 2, 6:
				t.add(struck(hiss(random, 0.3, 2200, 3000)), at, 0.4, 0.2)
			}
		}
	}
	for _, strum := range []struct{ at, length float64 }{{16 * beat, 0.6 * beat}, {20 * beat, 3.8 * beat}} {
		for i, note := range aMinor {
			t.add(guitar.play(hertz(note), strum.length), strum.at+0.018*float64(i), 0.7, guitarPan)
		}
		t.add(bass.play(hertz(aMinor[0]-12), strum.length), strum.at, 0.7, 0.05)
		t.add(kick, strum.at, 0.8, 0)
	}
	t.add(struck(hiss(random, 2.2, 7000, 5000)), 20*beat, 0.12, shakerPan)
	t.reverberate(0.04)
	return t.finish(0.075)
}
