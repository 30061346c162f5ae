package completion

import (
	"math"
	"sync"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

const (
	pitches  = 192
	combBins = 1536
)

// harmonics is a series from first to last.
type harmonics struct {
	first, last float64
	contrast    bool // less the level between the harmonics
}

// series holds the two fixed maps of a harmonic convolution, for each kind of harmonics. One carries bands to
// pitches by summing over each pitch's harmonics, and the other spreads each pitch back over them.
type series struct{ toPitches, toBands []nn.BandMap }

// fineSeries spans the four octaves of voices.
var fineSeries = sync.OnceValue(func() series {
	return newSeries(70, 48, harmonics{1, 30, true}, harmonics{1, 4, true}, harmonics{1, 30, false}, harmonics{4, 12, true})
})

// newSeries has pitches from lowest, in hertz.
func newSeries(lowest, perOctave float64, kinds ...harmonics) (s series) {
	for _, kind := range kinds {
		comb := kernel.NewMatrix(pitches, Bands)
		for p := range pitches {
			kind.fill(comb.Row(p), lowest*WindowSeconds*math.Exp2(float64(p)/perOctave))
		}
		normalised := comb.Clone()
		for p := range pitches {
			row := normalised.Row(p)
			size := math.Hypot(math.Sqrt(kernel.Dot(row, row)), kernel.Sum(row)/2)
			kernel.Affine(row, row, float32(1/(size+1e-9)), 0)
		}
		kernel.Affine(comb.Data, comb.Data, float32(math.Sqrt(0.3*Bands/kernel.Dot(comb.Data, comb.Data))), 0)
		s.toPitches = append(s.toPitches, nn.NewBandMap(normalised.Transposed()))
		s.toBands = append(s.toBands, nn.NewBandMap(comb))
	}
	return s
}

// fill puts a peak on each of the harmonics of a pitch in bins, the higher ones weaker.
func (k harmonics) fill(bands []float32, pitch float64) {
	bins := make([]float32, combBins)
	for h := k.first; h <= k.last; h++ {
		height := math.Pow(h, -0.3)
		addPeak(bins, h*pitch, height)
		for _, offset := range []float64{-0.5, -0.3, 0.3, 0.5} {
			if k.contrast {
				addPeak(bins, (h+offset)*pitch, -0.25*height)
			}
		}
	}
	MeanBands(bands, bins)
}

// addPeak adds a Gaussian, which is the wider the higher it lies. centre is in bins.
func addPeak(bins []float32, centre, height float64) {
	width := math.Hypot(0.9, 0.006*centre)
	from := max(int(centre-3*width), 0)
	// The ratio of one bin to the next falls by a constant factor, which spares an exponential in each.
	u, step := (float64(from)-centre)/width, 1/width
	value, ratio, fall := height*math.Exp(-u*u/2), math.Exp(-u*step-step*step/2), math.Exp(-step*step)
	for bin := from; bin < min(int(centre+3*width)+2, len(bins)); bin++ {
		bins[bin] += float32(value)
		value, ratio = value*ratio, ratio*fall
	}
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
