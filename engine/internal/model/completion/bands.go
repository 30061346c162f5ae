// Package completion is the learned model that completes a sketch: from an excerpt of sound, its
// marks and an annotated NMF of it, it gives each source's share of every band of every frame.
// docs/model.md describes it.
package completion

import (
	"math"

	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// The model's analysis of ordinary sound, at any rate: bins are about 10.4 Hz apart, and frames 32 ms.
const (
	WindowSeconds = 0.096
	Overlap       = 3 // windows over a sample
	Bands         = 256
	FrameMultiple = 8    // the frames of an excerpt are a multiple of it
	TopBin        = 2304 // up to which the bands tell frequencies apart
)

// GridFor is the model's grid on a recording of ordinary sound.
func GridFor(rate, samples int) sketch.Grid {
	return GridWith(stft.WindowFor(rate, WindowSeconds), rate, samples)
}

// GridWith is the model's grid with a window of so many samples.
func GridWith(window, rate, samples int) sketch.Grid {
	return sketch.Grid{Rate: rate, Window: window, Hop: window / Overlap, Frames: stft.FrameCount(samples, window/Overlap)}
}

// singleBands is how many of the lowest bands are one bin each.
const singleBands = 96

// edges is the first bin of each band: single bins to 1 kHz, pairs to 2.5, fours to 4.5, and then
// even steps in pitch to 9.6 kHz, and wider ones to 24. The last band has no end.
var edges = func() (e [Bands + 1]int) {
	for b := 1; b < Bands; b++ {
		switch {
		case b <= singleBands:
			e[b] = b
		case b <= 168:
			e[b] = e[b-1] + 2
		case b <= 216:
			e[b] = e[b-1] + 4
		case b <= 240:
			e[b] = int(math.Round(432 * math.Pow(925.0/432, float64(b-216)/24)))
		default:
			e[b] = int(math.Round(925 * math.Pow(TopBin/925.0, float64(b-240)/16)))
		}
	}
	e[Bands] = math.MaxInt32
	return e
}()

// FirstBin is where a band starts.
func FirstBin(band int) int { return edges[band] }

// SumBands sets each band of dst to the sum of its bins, of which there may be any number.
func SumBands(dst, bins []float32) {
	b := copy(dst[:singleBands], bins)
	for ; b < Bands && edges[b] < len(bins); b++ {
		var sum float32
		for _, x := range bins[edges[b]:min(edges[b+1], len(bins))] {
			sum += x
		}
		dst[b] = sum
	}
	clear(dst[b:Bands])
}

// MeanBands is SumBands divided by the number of bins.
func MeanBands(dst, bins []float32) {
	SumBands(dst, bins)
	for b := singleBands; b < Bands && edges[b] < len(bins); b++ {
		dst[b] /= float32(min(edges[b+1], len(bins)) - edges[b])
	}
}

// SpreadBands gives every bin the value of its band.
func SpreadBands(bins, bands []float32) {
	copy(bins, bands[:singleBands])
	for b := singleBands; b < Bands && edges[b] < len(bins); b++ {
		run := bins[edges[b]:min(edges[b+1], len(bins))]
		for i := range run {
			run[i] = bands[b]
		}
	}
}

// Labels is marks on bands: by frame, sources × Bands as in sketch.Raster.Row, or nil.
type Labels [][]float32

// LabelsOf lays some frames of a raster on the bands. Frames that share a row still do.
func LabelsOf(r *sketch.Raster, sources int, frames []int) Labels {
	labels, known := make(Labels, len(frames)), map[*float32][]float32{}
	for i, frame := range frames {
		row := r.Row(frame)
		if row == nil {
			continue
		}
		if known[&row[0]] == nil {
			bins, bands := kernel.Packed(row, sources, len(row)/sources), make([]float32, sources*Bands)
			for g := range sources {
				MeanBands(bands[g*Bands:], bins.Row(g))
			}
			known[&row[0]] = bands
		}
		labels[i] = known[&row[0]]
	}
	return labels
}

// Zones cuts the bands into at most so many zones, and gives their edges. Zones are evenly wide
// well below the knee, a number of bins, and evenly wide in pitch above it.
func Zones(count int, knee float64) []int {
	var zones []int
	for b, last := 0, -1; b < Bands; b++ {
		if z := int(float64(count) * math.Log1p(float64(edges[b])/knee) / math.Log1p(TopBin/knee)); z > last {
			zones, last = append(zones, b), z
		}
	}
	return append(zones, Bands)
}
