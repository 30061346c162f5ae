package survey

import (
	"math"
	"math/bits"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// Band is the frequencies from Low to High, in hertz. High may be infinite.
type Band struct{ Low, High float64 }

// Everything is the band of all frequencies.
var Everything = Band{High: math.Inf(1)}

// bins returns the first bin in the band and the one after the last, among so many. Bin 0 is never in it.
func (b Band) bins(binWidth float64, count int) (from, to int) {
	index := func(hertz float64) int { return int(min(max(math.Ceil(hertz/binWidth), 1), float64(count))) }
	return index(b.Low), index(b.High)
}

// Spectrum is a recording's power by frequency, summed over its channels, without its DC offset.
type Spectrum struct {
	binWidth float64 // hertz
	power    []float32
}

// SpectrumOf measures with bins of about 1 Hz at the usual rates, or as fine as a short recording allows.
func SpectrumOf(rec *audio.Recording) (Spectrum, error) {
	window := 1 << min(max(bits.Len(uint(rec.Len()/8)), 2), 15)
	s := Spectrum{binWidth: float64(rec.Rate()) / float64(window), power: make([]float32, window/2+1)}
	transform, frame := stft.New(window), stft.NewSpectra(1, len(s.power))
	defer transform.Release()
	err := eachSegment(rec, window, 32, func(segment [][]float32) {
		for _, x := range segment {
			removeMean(x)
			transform.Analyse(frame, x, window)
			frame.AddPower(s.power, 0)
		}
	})
	return s, err
}

// Share returns the part of the power that lies in a band; 0 in silence.
func (s Spectrum) Share(b Band) float64 {
	from, to := b.bins(s.binWidth, len(s.power))
	return kernel.Sum(s.power[from:to]) / (kernel.Sum(s.power[1:]) + math.SmallestNonzeroFloat32)
}

// Centre returns the middle of the sound in a band, in hertz, or false if it is silent. It is the
// geometric mean of frequency, with each third of an octave weighted by its amplitude: weighted by
// power the bass alone would decide, and by each bin's amplitude, the hiss.
func (s Spectrum) Centre(b Band) (hertz float64, ok bool) {
	from, to := b.bins(s.binWidth, len(s.power))
	var sum, total float64
	for from < to {
		next := min(int(math.Ceil(float64(from)*math.Cbrt(2))), to)
		amplitude := math.Sqrt(kernel.Sum(s.power[from:next]))
		sum += amplitude * math.Log(float64(from+next-1)/2)
		total += amplitude
		from = next
	}
	return s.binWidth * math.Exp(sum/total), total > 0
}
