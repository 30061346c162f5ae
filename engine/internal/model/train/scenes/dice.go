package scenes

import (
	"math"
	"math/rand/v2"
)

// Dice is a seeded generator with the draws that simulations need.
type Dice struct{ *rand.Rand }

// NewDice depends only on its arguments.
func NewDice(seed uint64, stream int) Dice { return Dice{rand.New(rand.NewPCG(seed, uint64(stream)))} }

// Chance is true with probability p.
func (d Dice) Chance(p float64) bool { return d.Float64() < p }

// Between is uniform from low to high.
func (d Dice) Between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// Ratio is uniform in its logarithm.
func (d Dice) Ratio(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// Whole is uniform from low to high, both included.
func (d Dice) Whole(low, high int) int { return low + d.IntN(high-low+1) }

// Pick is one of the choices.
func Pick[T any](d Dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// wander is a smooth random curve of about unit size that turns about hertz times a second.
func (d Dice) wander(hertz float64) func(seconds float64) float64 {
	var rates, phases [4]float64
	for i := range rates {
		rates[i], phases[i] = 2*math.Pi*hertz*d.Ratio(0.4, 2.2), d.Between(0, 2*math.Pi)
	}
	return func(t float64) (sum float64) {
		for i, rate := range rates {
			sum += 0.7 * math.Sin(rate*t+phases[i])
		}
		return sum
	}
}
