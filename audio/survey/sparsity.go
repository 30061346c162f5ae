package survey

import (
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// SparsestWindow returns the length, in samples, of the analysis window under which a band's sound fills
// the least of the spectrogram: short for clicks and sweeps, long for steady tones. It searches from
// shortest, a power of two, to longest, and returns false if the band is silent or the
// recording too short to tell.
func SparsestWindow(rec *audio.Recording, b Band, shortest, longest int) (samples float64, ok bool, err error) {
	const segmentWindows, segments = 4, 8
	var windows []int
	for window := shortest; window <= longest && segmentWindows*window <= rec.Len(); window *= 2 {
		// A window too short to resolve the band cannot be judged.
		if from, to := b.bins(float64(rec.Rate())/float64(window), window/2+1); to-from >= 2 {
			windows = append(windows, window)
		}
	}
	if len(windows) < 2 {
		return 0, false, nil
	}
	longest = windows[len(windows)-1]
	spreads := make([]spread, len(windows))
	err = eachSegment(rec, segmentWindows*longest, segments, func(segment [][]float32) {
		for _, x := range segment {
			removeMean(x)
		}
		for i, window := range windows {
			// Every window's centres cover the same samples.
			spreads[i].add(segment, (longest-window)/2+window/4, (segmentWindows-1)*longest, window, b, rec.Rate())
		}
	})
	if err != nil {
		return 0, false, err
	}
	// The minimum is shallow, so the lengths near it are averaged.
	const sharpness = 30
	var sum, total float64
	for i, s := range spreads {
		weight := math.Pow(s.filled(), -sharpness)
		sum += weight * math.Log(float64(windows[i]))
		total += weight
	}
	samples = math.Exp(sum / total)
	return samples, !math.IsNaN(samples), nil
}

// spread sums over the cells of a spectrogram.
type spread struct{ cells, magnitude, power float64 }

// add analyses half-overlapping frames, which start at first and within so many samples after it.
func (s *spread) add(segment [][]float32, first, samples, window int, b Band, rate int) {
	transform, frame, power := stft.New(window), stft.NewSpectra(1, window/2+1), make([]float32, window/2+1)
	defer transform.Release()
	from, to := b.bins(float64(rate)/float64(window), len(power))
	for start := first; start < first+samples; start += window / 2 {
		clear(power)
		for _, x := range segment {
			transform.Analyse(frame, x[start:], window)
			frame.AddPower(power, 0)
		}
		inBand := power[from:to]
		s.cells += float64(len(inBand))
		s.power += kernel.Sum(inBand)
		kernel.Sqrt(inBand, inBand)
		s.magnitude += kernel.Sum(inBand)
	}
}

// filled is the mean magnitude over its root mean square: 1 if all cells are equal, near 0 if few hold all.
func (s spread) filled() float64 { return s.magnitude / math.Sqrt(s.cells*s.power) }
