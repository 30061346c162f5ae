package scenes

import (
	"math"
	"math/rand/v2"
)

// Random is a seeded generator with the draws that simulations need.
type Random struct{ *rand.Rand }

// NewRandom depends only on its arguments.
func NewRandom(seed uint64, stream int) Random {
	return Random{rand.New(rand.NewPCG(seed, uint64(stream)))}
}

// Chance is true with probability p.
func (rng Random) Chance(p float64) bool { return rng.Float64() < p }

// Between is uniform from low to high.
func (rng Random) Between(low, high float64) float64 { return low + (high-low)*rng.Float64() }

// Ratio is uniform in its logarithm.
func (rng Random) Ratio(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }

// Whole is uniform from low to high, both included.
func (rng Random) Whole(low, high int) int { return low + rng.IntN(high-low+1) }

// Pick is one of the choices.
func Pick[T any](rng Random, choices ...T) T { return choices[rng.IntN(len(choices))] }

// wander is a smooth random curve of about unit size that turns about hertz times a second.
func (rng Random) wander(hertz float64) func(seconds float64) float64 {
	var rates, phases [4]float64
	for i := range rates {
		rates[i], phases[i] = 2*math.Pi*hertz*rng.Ratio(0.4, 2.2), rng.Between(0, 2*math.Pi)
	}
	return func(t float64) (sum float64) {
		for i, rate := range rates {
			sum += 0.7 * math.Sin(rate*t+phases[i])
		}
		return sum
	}
}
