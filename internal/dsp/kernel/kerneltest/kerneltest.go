// Package kerneltest gives benchmarks a rate to compare with.
package kerneltest

import (
	"time"

	"stemsketch/internal/dsp/kernel"
)

// PeakRate is the most operations a second that the kernels reach: on one thread, in a product that stays in cache.
func PeakRate() (best float64) {
	const rows, size, repeats = 96, 64, 2000
	x, y, product := kernel.NewMatrix(rows, size), kernel.NewMatrix(size, size), kernel.NewMatrix(rows, size)
	for range 10 {
		start := time.Now()
		for range repeats {
			kernel.Mul(product, x, y)
		}
		best = max(best, 2*rows*size*size*repeats/time.Since(start).Seconds())
	}
	return best
}
