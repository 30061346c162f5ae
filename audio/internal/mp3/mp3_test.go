package mp3

import (
	"math"
	"testing"
)

func TestEveryCodebookIsAFullPrefixCode(t *testing.T) {
	for table, book := range codebooks() {
		if book != nil && book.ends[len(book.ends)-1] != 1<<32 {
			t.Errorf("the codes of table %d leave a gap or overlap", table)
		}
	}
}

func TestTheTopIntensityBandIsCentredUnlessTheBandBelowHasAPosition(t *testing.T) {
	layout := newBandLayout(44100)
	below, top := layout.long[20], layout.long[21]
	for belowSounds, want := range map[float32]float32{0: 1, 0.25: 0.5} {
		right := &granule{bands: layout.long}
		right.factors[20] = 6 // all left, if it is a position
		var x [2][lines]float32
		x[0][top.from], x[1][below.from] = 1, belowSounds
		restoreStereo(&x, Header{intensity: true}, right)
		if left, right := x[0][top.from], x[1][top.from]; math.Abs(float64(left-want)) > 1e-6 || math.Abs(float64(right+want-1)) > 1e-6 {
			t.Errorf("with %g in the band below, the top band is %g and %g", belowSounds, left, right)
		}
	}
}
