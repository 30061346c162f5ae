package completion

import (
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// subFrames is how many short windows lie in a frame. Their length and their hop are as many times
// shorter than the frame's, so for ordinary sound they are 24 ms long and 8 ms apart.
const subFrames = 4

// shortWindows measures a frame's sound at a finer resolution in time. It shows where an attack or a
// consonant falls, and the partials of a voice that glides too fast for the long window.
type shortWindows struct {
	transform   *stft.Transform
	window, hop int // of the frames, in samples
	length      int // of a short window
	spectrum    stft.Spectra
	power, long []float32 // by short bin
	bins        [Bands]struct{ from, to int }
}

// newShortWindows takes the frames' window, and how many of their bins are analysed.
func newShortWindows(window, bins int) *shortWindows {
	length := max(window/subFrames/2*2, 2)
	count := min((bins+subFrames/2-1)/subFrames+1, length/2+1)
	s := &shortWindows{
		transform: stft.New(length), window: window, hop: window / Overlap, length: length,
		spectrum: stft.NewSpectra(1, length/2+1), power: make([]float32, count), long: make([]float32, count),
	}
	nearest := func(bin int) int { return min((bin+subFrames/2)/subFrames, count-1) }
	for b := 0; b < Bands && edges[b] < bins; b++ {
		s.bins[b].from, s.bins[b].to = nearest(edges[b]), nearest(min(edges[b+1], bins)-1)+1
	}
	return s
}

// extract sets a frame's cues from the samples under its window (by channel, from start on) and the
// power of its bins, which is that of the samples times scale.
func (s *shortWindows) extract(c Cues, frame int, samples [][]float32, start int, power []float32, scale float32) {
	clear(s.long)
	for bin, x := range power {
		s.long[min((bin+subFrames/2)/subFrames, len(s.long)-1)] += x
	}
	var long, total [Bands]float32
	s.sumBands(long[:], s.long)
	re, im := s.spectrum.Re.Row(0), s.spectrum.Im.Row(0)
	for k := range subFrames {
		clear(s.power)
		at := start + (s.window-s.length)/2 + (2*k+1-subFrames)*s.hop/(2*subFrames)
		for _, x := range samples {
			s.transform.Forward(re, im, x[at:at+s.length])
			kernel.Affine(re, re, scale, 0)
			kernel.Affine(im, im, scale, 0)
			s.spectrum.AddPower(s.power, 0)
		}
		cue := c.Of(short+k, frame)
		s.sumBands(cue, s.power)
		kernel.Add(total[:], cue, long[:])
		kernel.Affine(total[:], total[:], 1, 1e-20)
		kernel.AddScaled(cue, long[:], -1)
		kernel.Divide(cue, cue, total[:])
	}
}

// sumBands sums the short bins that each band touches.
func (s *shortWindows) sumBands(dst, power []float32) {
	for b, bins := range s.bins {
		var sum float32
		for _, x := range power[bins.from:bins.to] {
			sum += x
		}
		dst[b] = sum
	}
}
