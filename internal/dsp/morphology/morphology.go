// Package morphology filters a curve by its extremes, which, unlike a smoothing, leaves a step where it is.
package morphology

import "slices"

// Erode gives the least value within reach of each.
func Erode(x []float32, reach int) []float32 { return sliding(x, reach, slices.Min) }

// Close fills every dip of up to 2·reach values. A value depends on those within 2·reach of it.
func Close(x []float32, reach int) []float32 { return Erode(sliding(x, reach, slices.Max), reach) }

// sliding applies pick to the neighbours of each value.
func sliding(x []float32, reach int, pick func([]float32) float32) []float32 {
	picked := make([]float32, len(x))
	for n := range x {
		picked[n] = pick(x[max(n-reach, 0):min(n+reach+1, len(x))])
	}
	return picked
}
