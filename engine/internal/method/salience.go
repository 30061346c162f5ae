package method

import (
	"slices"

	"stemsketch/engine/sketch"
)

// Surroundings is how far on either side of a confined source's mark its background is taken.
const Surroundings sketch.Seconds = 2

// CanCompare reports whether there is enough sound beside a mark to tell what stands out in it, given how long each
// lasts. Against the first moments of a recording, all of it would.
func CanCompare(mark, beside sketch.Seconds) bool { return beside >= min(mark/4, Surroundings/2) }

// Background is the power above which a bin is salient: far louder than its frequency is before and after.
type Background float32

// BackgroundOf takes one frequency's powers around a mark, at least one, and sorts them.
func BackgroundOf(powers []float32) Background {
	// Either ratio will do. The second finds a sound that repeats outside its mark, as a ring does.
	const overLoudest, overMedian = 4, 1000
	slices.Sort(powers)
	return Background(min(overLoudest*powers[len(powers)-1], overMedian*powers[len(powers)/2]))
}

// Salience is the part of a power that stands out, from 0 to 1.
func (b Background) Salience(power float32) float32 {
	if power <= float32(b) {
		return 0
	}
	return 1 - float32(b)/power
}
