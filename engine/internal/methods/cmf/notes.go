package cmf

import (
	"cmp"
	"math"
	"slices"

	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	lowestPitch, highestPitch sketch.Hertz   = 40, 2200
	shortestNote              sketch.Seconds = 0.12
	// A component sounds while it holds this part of the modelled mixture.
	audibleShare = 0.1
	// A spectrum has a pitch if one series explains this part of its peaks.
	harmonicShare = 0.3
)

// findNotes returns the notes of source g of a fit: one for each run of frames in which a component with a harmonic
// spectrum is audible.
func findNotes(all nmf.Factors, g int, grid sketch.Grid) []sketch.Note {
	sums := make([]float32, all.W.Rows)
	for k := range sums {
		sums[k] = float32(kernel.Sum(all.W.Row(k)))
	}
	levels, loudest := make([]float32, all.H.Rows), float32(0)
	for n := range levels {
		levels[n] = float32(kernel.Dot(all.H.Row(n), sums))
		loudest = max(loudest, levels[n])
	}
	var notes []sketch.Note
	for k := g * all.PerSource(); k < (g+1)*all.PerSource(); k++ {
		pitch, ok := pitchOf(all.W.Row(k), grid.Freq(1))
		for n, onset := 0, 0; ok && n <= len(levels); n++ {
			if n < len(levels) && all.H.Row(n)[k]*sums[k] > audibleShare*max(levels[n], 1e-3*loudest) {
				continue
			}
			if grid.Time(n-onset) >= shortestNote && n-onset > 2 {
				notes = append(notes, sketch.Note{Time: sketch.Span[sketch.Seconds]{From: grid.Time(onset), To: grid.Time(n)}, Pitch: pitch})
			}
			onset = n + 1
		}
	}
	return mergeNotes(notes)
}

// mergeNotes joins notes of one pitch that overlap, since several components may share a note.
func mergeNotes(notes []sketch.Note) (merged []sketch.Note) {
	slices.SortStableFunc(notes, func(a, b sketch.Note) int { return cmp.Compare(a.Time.From, b.Time.From) })
	for _, n := range notes {
		same := slices.IndexFunc(merged, func(m sketch.Note) bool {
			return n.Time.From <= m.Time.To && math.Abs(float64(n.Pitch/m.Pitch)-1) < detuning/2
		})
		if same < 0 {
			merged = append(merged, n)
		} else {
			merged[same].Time.To = max(merged[same].Time.To, n.Time.To)
		}
	}
	return merged
}

// peak is a local maximum of a spectrum, placed between bins.
type peak struct{ bin, height float64 }

// peaksOf gives the tallest peaks in order of frequency.
func peaksOf(spectrum []float32) (peaks []peak) {
	floor := slices.Max(spectrum) * 0.02
	for bin := 1; bin+1 < len(spectrum); bin++ {
		if x := spectrum[bin]; x > floor && x > spectrum[bin-1] && x >= spectrum[bin+1] {
			left, right := math.Log(float64(spectrum[bin-1]/x)+1e-9), math.Log(float64(spectrum[bin+1]/x)+1e-9)
			peaks = append(peaks, peak{float64(bin) + (left-right)/(2*min(left+right, -1e-9)), math.Sqrt(float64(x))})
		}
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
	peaks = peaks[:min(len(peaks), 30)]
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(a.bin, b.bin) })
	return peaks
}

// pitchOf finds the harmonic series that explains most of a spectrum's peaks with the fewest gaps.
// It reports false if none explains much.
func pitchOf(spectrum []float32, binWidth sketch.Hertz) (sketch.Hertz, bool) {
	peaks := peaksOf(spectrum)
	var total, best, bestPitch float64
	for _, p := range peaks {
		total += p.height
	}
	for _, p := range peaks {
		for k := 1.0; k <= 4; k++ {
			guess := p.bin / k
			if hertz := sketch.Hertz(guess) * binWidth; guess < 3 || hertz < lowestPitch || hertz > highestPitch {
				continue
			}
			if pitch, score := fitHarmonicSeries(peaks, guess); score > best {
				best, bestPitch = score, pitch
			}
		}
	}
	return sketch.Hertz(bestPitch) * binWidth, best > harmonicShare*total
}

// fitHarmonicSeries matches the peaks, from the lowest up, to the multiples of a guessed pitch, and corrects the pitch
// as it goes. The score is the summed height of the matched peaks, times the fraction of the series that has a peak.
// Low partials count more in that fraction.
func fitHarmonicSeries(peaks []peak, guess float64) (pitch, score float64) {
	pitch = guess
	var sumOfBins, sumOfNumbers, last, filled, span float64
	for _, p := range peaks {
		k := math.Round(p.bin / pitch)
		if k <= last || math.Abs(p.bin-k*pitch) > min(0.3+0.006*p.bin, 0.15*pitch) {
			continue
		}
		sumOfBins, sumOfNumbers = sumOfBins+p.height*p.height*p.bin, sumOfNumbers+p.height*p.height*k
		pitch, score, filled = sumOfBins/sumOfNumbers, score+p.height, filled+1/math.Sqrt(k)
		for ; last < k; last++ {
			span += 1 / math.Sqrt(last+1)
		}
	}
	return pitch, score * filled / max(span, 1)
}
