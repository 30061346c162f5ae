// Package spectrogram paints pictures of a recording for any range of time and frequency. It analyses
// only what is in view, at the resolution of the screen, so neither time nor memory grows with the
// recording's length. It knows nothing of any toolkit.
package spectrogram

import "math"

// Level is a power on a logarithmic scale, so that a mask is applied by adding and a colour is looked up.
type Level int16

const (
	levelsPerDB = 16
	levelCount  = 4096
	floorDB     = -220 // of level 0; the highest is 36 dB above full scale
	fullScale   = -floorDB * levelsPerDB
)

// levelTable is indexed by the exponent and the first seven bits of a float32's mantissa.
var levelTable = func() (table [1 << 15]Level) {
	for i := range table {
		if power := float64(math.Float32frombits(uint32(i)<<16 | 1<<15)); !math.IsNaN(power) {
			table[i] = Level(min(max(math.Round((10*math.Log10(power)-floorDB)*levelsPerDB), 0), levelCount-1))
		}
	}
	return table
}()

func levelOf(power float32) Level { return levelTable[math.Float32bits(power)>>16&(1<<15-1)] }

func decibels(l Level) float64 { return float64(l)/levelsPerDB + floorDB }

// Scaled is the level after its magnitude is multiplied by gain.
func (l Level) Scaled(gain float32) Level {
	return min(max(l+levelOf(gain*gain)-fullScale, 0), levelCount-1)
}
