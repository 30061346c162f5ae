package boxes

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/internal/dsp/kernel"
)

func TestBestMatchesAnExhaustiveSearch(t *testing.T) {
	const cell, cells = 2, 9
	zones, rng := []int{0, 1, 3, 4, 8, 9, 12}, rand.New(rand.NewPCG(1, 1))
	for range 30 {
		worth := kernel.NewMatrix(cell*cells, 12)
		for n := range worth.Rows {
			for i := range worth.Row(n) {
				worth.Row(n)[i] = float32(rng.NormFloat64())
			}
		}
		field, taken := NewField(worth, cell, zones), Box{4, 8, 3, 8}
		field.Take(taken)
		want := 0.0
		for from, to := range field.Spans(2, 5) {
			for low := range zones {
				for high := low + 1; high < min(low+4, len(zones)); high++ {
					if b := (Box{from * cell, to * cell, zones[low], zones[high]}); b.To <= taken.From || b.From >= taken.To || b.High <= taken.Low || b.Low >= taken.High {
						want = max(want, b.Sum(worth))
					}
				}
			}
		}
		if b, got := field.Best(field.Spans(2, 5), 3); math.Abs(got-want) > 1e-4 || math.Abs(b.Sum(worth)-want) > 1e-4 {
			t.Fatalf("found %v, worth %g, but the best is worth %g", b, got, want)
		}
	}
}

func TestEverySmallBoxIsListedWithItsSum(t *testing.T) {
	worth, count := kernel.NewMatrix(7, 6), 0
	for n := range worth.Rows {
		for i := range worth.Row(n) {
			worth.Row(n)[i] = float32(n*n + i)
		}
	}
	field := NewField(worth, 2, []int{0, 1, 4, 6})
	for b := range field.Boxes(3, 2) {
		count++
		if field.Worth(b) != b.Sum(worth) {
			t.Errorf("%v is worth %g, not %g", b, b.Sum(worth), field.Worth(b))
		}
	}
	if count != 2*5 { // two spans of three in four cells, the last cut short; five runs of one or two zones in three
		t.Errorf("%d boxes", count)
	}
}
