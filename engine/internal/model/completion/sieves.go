package completion

import (
	"math"
	"sync"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

// Pitches run from 70 Hz over four octaves.
const (
	pitches          = 192
	pitchesPerOctave = 48
	lowestPitch      = 70 * WindowSeconds // in bins
	sieveBins        = 1536
)

// sieves carry bands to pitches by summing over harmonics, and combs carry pitches back to bands.
var sievesAndCombs = sync.OnceValues(func() (sieves, combs []nn.BandMap) {
	for _, kind := range []struct {
		first, last int
		contrast    bool // less the level between the harmonics
	}{{1, 30, true}, {1, 4, true}, {1, 30, false}, {4, 12, true}} {
		comb := kernel.NewMatrix(pitches, Bands)
		for p := range pitches {
			harmonicRow(comb.Row(p), lowestPitch*math.Exp2(float64(p)/pitchesPerOctave), kind.first, kind.last, kind.contrast)
		}
		sieve := comb.Clone()
		for p := range pitches {
			row := sieve.Row(p)
			size := math.Hypot(math.Sqrt(kernel.Dot(row, row)), kernel.Sum(row)/2)
			kernel.Affine(row, row, float32(1/size), 0)
		}
		kernel.Affine(comb.Data, comb.Data, float32(math.Sqrt(0.3*Bands/kernel.Dot(comb.Data, comb.Data))), 0)
		sieves, combs = append(sieves, nn.NewBandMap(sieve.Transposed())), append(combs, nn.NewBandMap(comb))
	}
	return sieves, combs
})

// harmonicRow puts a peak on each of some harmonics of a pitch in bins, the higher ones weaker.
func harmonicRow(bands []float32, pitch float64, first, last int, contrast bool) {
	bins := make([]float32, sieveBins)
	for h := float64(first); h <= float64(last); h++ {
		peak := func(centre, height float64) {
			width := math.Hypot(0.9, 0.006*centre)
			for bin := max(int(centre-3*width), 0); bin < min(int(centre+3*width)+2, len(bins)); bin++ {
				u := (float64(bin) - centre) / width
				bins[bin] += float32(height * math.Exp(-u*u/2) / math.Pow(h, 0.3))
			}
		}
		peak(h*pitch, 1)
		for _, offset := range []float64{-0.5, -0.3, 0.3, 0.5} {
			if contrast {
				peak((h+offset)*pitch, -0.25)
			}
		}
	}
	MeanBands(bands, bins)
}

// zones give every band of the coarsest level the mean of one of four registers.
var zones = sync.OnceValue(func() (maps []nn.BandMap) {
	const bands = Bands / FrameMultiple
	for _, zone := range [][2]int{{0, 3}, {3, 11}, {11, 23}, {23, bands}} {
		m := kernel.NewMatrix(bands, bands)
		for b := zone[0]; b < zone[1]; b++ {
			kernel.Fill(m.Row(b), 1/float32(zone[1]-zone[0]))
		}
		maps = append(maps, nn.NewBandMap(m))
	}
	return maps
})
