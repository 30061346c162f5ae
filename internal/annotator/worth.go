package annotator

import (
	"math/rand/v2"

	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

func planeLike(m kernel.Matrix) kernel.Matrix {
	return kernel.Packed(make([]float32, m.Rows*m.Cols), m.Rows, m.Cols)
}

// Total is the power of all sources together.
func Total(power []kernel.Matrix) kernel.Matrix {
	total := planeLike(power[0])
	for _, p := range power {
		kernel.Add(total.Data, total.Data, p.Data)
	}
	return total
}

// Loudest is the source with the most power at each position.
func Loudest(power []kernel.Matrix) []uint8 {
	loudest := make([]uint8, len(power[0].Data))
	for g, p := range power {
		for at, x := range p.Data {
			if x > power[loudest[at]].Data[at] {
				loudest[at] = uint8(g)
			}
		}
	}
	return loudest
}

// LoudestIn is the source with the most power in a box, and its share of that box's power.
func LoudestIn(power []kernel.Matrix, b boxes.Box) (source int, share float64) {
	var total float64
	for g, p := range power {
		sum := b.Sum(p)
		total += sum
		if sum > share {
			source, share = g, sum
		}
	}
	return source, share / (total + 1e-30)
}

// LoudPlace draws a position in proportion to its power.
func LoudPlace(random *rand.Rand, power []kernel.Matrix) (frame, column int) {
	total := Total(power)
	left := random.Float64() * kernel.Sum(total.Data)
	for at, x := range total.Data {
		left -= float64(x)
		if left < 0 {
			return at / total.Cols, at % total.Cols
		}
	}
	return 0, 0
}

// Examples is what each position is worth as an example of each source: as much as it is visible where that source is
// the loudest, and caution times that as a loss elsewhere.
func Examples(power []kernel.Matrix, visible kernel.Matrix, caution float32) (worths []kernel.Matrix) {
	loudest := Loudest(power)
	for g := range power {
		worth := planeLike(visible)
		for at, x := range visible.Data {
			worth.Data[at] = x
			if int(loudest[at]) != g {
				worth.Data[at] *= -caution
			}
		}
		worths = append(worths, worth)
	}
	return worths
}

// Corrections is the error that would go at each position if all of its sound were given to each source. That source
// would then be wrong by the power of the others' sum, and each other source by its own power. errors is the power by
// which each is wrong now. Each source's error counts relative to its total, as in a mean of decibels.
func Corrections(power, others, errors []kernel.Matrix) (worths []kernel.Matrix) {
	for taker := range power {
		worth := planeLike(power[0])
		for g, now := range errors {
			then := power[g]
			if g == taker {
				then = others[g]
			}
			kernel.AddScaled(worth.Data, now.Data, Weight(now))
			kernel.AddScaled(worth.Data, then.Data, -Weight(now))
		}
		worths = append(worths, worth)
	}
	return worths
}

// Weight is how much a source's error counts in Corrections.
func Weight(errors kernel.Matrix) float32 { return float32(1 / (kernel.Sum(errors.Data) + 1e-20)) }
