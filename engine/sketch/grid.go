package sketch

import (
	"stemsketch/audio"
	"stemsketch/audio/stft"
)

// Grid is the layout of a short-time Fourier transform. Frame n is centred on sample n*Hop, and bin
// f lies at f*Rate/Window hertz.
type Grid struct {
	Rate   int // samples a second
	Window int // samples
	Hop    int // samples
	Frames int
}

// GridOn returns the grid whose frames span a recording. window and hop are in samples.
func GridOn(rec *audio.Recording, window, hop int) Grid {
	return Grid{Rate: rec.Rate(), Window: window, Hop: hop, Frames: stft.FrameCount(rec.Len(), hop)}
}

// TimeOf converts a number of samples at a rate to seconds.
func TimeOf(samples, rate int) Seconds { return Seconds(samples) / Seconds(rate) }

// Duration is the length of a recording.
func Duration(rec *audio.Recording) Seconds { return TimeOf(rec.Len(), rec.Rate()) }

// Bins returns the number of frequencies, from 0 Hz to half the rate.
func (g Grid) Bins() int { return g.Window/2 + 1 }

// Time returns the centre of a frame.
func (g Grid) Time(frame int) Seconds { return Seconds(frame) * Seconds(g.Hop) / Seconds(g.Rate) }

// Freq returns the centre of a bin.
func (g Grid) Freq(bin int) Hertz { return Hertz(bin) * Hertz(g.Rate) / Hertz(g.Window) }

// Nearest returns the frame that stands for one that may lie off the grid.
func (g Grid) Nearest(frame int) int { return min(max(frame, 0), g.Frames-1) }

// Freqs returns the centres of all bins.
func (g Grid) Freqs() []Hertz {
	freqs := make([]Hertz, g.Bins())
	for bin := range freqs {
		freqs[bin] = g.Freq(bin)
	}
	return freqs
}
