package completion

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/morphology"
)

// A passage far quieter than the rest is raised to their level, so that it separates as well.
const (
	// EnvelopeReach is the frames on either side of a frame on which its envelope depends.
	EnvelopeReach = 2 * pauseReach
	pauseReach    = 44 // a quiet spell of up to twice as many frames is a pause, not a passage
	loudFrames    = 32 // a shorter loud spell is an event, and does not make the rest quiet

	// In decibels below the loud passages:
	raisedFrom  = 9
	fullyRaised = 21
	mostGain    = 45
)

// Envelope is the power of each frame with the pauses filled. The step between a loud and a quiet
// passage stays where it is.
func Envelope(power []float32) []float32 { return morphology.Close(power, pauseReach) }

// gainsFor gives each frame's gain in magnitude, 1 or more.
func gainsFor(envelope []float32) []float32 {
	loud, gain := slices.Max(morphology.Erode(envelope, loudFrames/2)), make([]float32, len(envelope))
	for n, power := range envelope {
		below := 10 * math.Log10((float64(loud)+1e-35)/(float64(power)+1e-35))
		decibels := min(max(below-raisedFrom, 0)*fullyRaised/(fullyRaised-raisedFrom), max(below, 0), mostGain)
		gain[n] = float32(math.Pow(10, decibels/20))
	}
	return gain
}
