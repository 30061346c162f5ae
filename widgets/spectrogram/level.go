// Package spectrogram paints pictures of a recording for any viewport. It analyses only what is in view,
// at the resolution of the screen, so neither time nor memory grows with the recording's length.
package spectrogram

import "math"

// level is a power on a logarithmic scale, so that a mask is applied by adding and a colour is looked up.
type level = int16

const (
	levelsPerDB = 16
	levelCount  = 4096
	floorDB     = -220 // of level 0; the highest is 36 dB above full scale
	fullScale   = -floorDB * levelsPerDB
)

// levelTable is indexed by the exponent and the first seven bits of a float32's mantissa.
var levelTable = func() (table [1 << 15]level) {
	for i := range table {
		if power := float64(math.Float32frombits(uint32(i)<<16 | 1<<15)); !math.IsNaN(power) {
			table[i] = level(min(max(math.Round((10*math.Log10(power)-floorDB)*levelsPerDB), 0), levelCount-1))
		}
	}
	return table
}()

func levelOf(power float32) level { return levelTable[math.Float32bits(power)>>16&(1<<15-1)] }

func decibels(l level) float64 { return float64(l)/levelsPerDB + floorDB }
