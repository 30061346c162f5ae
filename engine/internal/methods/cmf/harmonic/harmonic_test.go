package harmonic

import (
	"math"
	"testing"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

const window, hop, frames, binHertz = 1024, 256, 40, 8.0

// analyse returns the spectra and magnitudes of a sum of steady tones with five partials. Pitches are in bins.
func analyse(pitches ...float64) (stft.Spectra, kernel.Matrix) {
	samples := make([]float32, (frames-1)*hop+window)
	for i := range samples {
		for _, pitch := range pitches {
			for k := 1.0; k <= 5; k++ {
				samples[i] += float32(math.Sin(2*math.Pi*pitch*k*float64(i)/window) / k)
			}
		}
	}
	t := stft.NewHann(window)
	defer t.Release()
	spectra, magnitudes := stft.NewSpectra(frames, window/2+1), kernel.NewMatrix(frames, window/2+1)
	t.Analyse(spectra, samples, hop)
	for n := range frames {
		spectra.AddPower(magnitudes.Row(n), n)
	}
	kernel.Sqrt(magnitudes.Data, magnitudes.Data)
	return spectra, magnitudes
}

func TestAPitchIsFoundToAHundredthOfABin(t *testing.T) {
	tracker := NewTracker(window/2+1, binHertz)
	for _, pitch := range []float64{8.3, 27.55, 91.1} {
		spectra, magnitudes := analyse(pitch)
		frequencies := Frequencies([]stft.Spectra{spectra})
		for n, rough := range tracker.Track(magnitudes, nil) {
			if tuned := Tune(rough, frequencies.Row(n), magnitudes.Row(n)); math.Abs(tuned-pitch) > 0.01 {
				t.Fatalf("frame %d: %.3f bins, tuned from %.3f, not %g", n, tuned, rough, pitch)
			}
		}
	}
}

func TestHintsChooseALineAndWithoutRevealsTheOther(t *testing.T) {
	pitches := []float64{20.4, 33.1}
	_, magnitudes := analyse(pitches...)
	tracker := NewTracker(window/2+1, binHertz)
	for i, pitch := range pitches {
		first := tracker.Track(magnitudes, []Hint{{From: 0, To: frames, Pitch: pitch}})
		second := tracker.Track(Without(magnitudes, first), nil)
		if math.Abs(first[20]/pitch-1) > 0.01 || math.Abs(second[20]/pitches[1-i]-1) > 0.01 {
			t.Errorf("with a hint of %g, the tracks are at %.2f and %.2f", pitch, first[20], second[20])
		}
	}
}

func TestCoherenceTellsApartPitchesWithinABin(t *testing.T) {
	spectra, magnitudes := analyse(30.2)
	at := func(pitch float64) float32 {
		track := make([]float64, frames)
		for n := range track {
			track[n] = pitch
		}
		return Coherence(track, Frequencies([]stft.Spectra{spectra}), magnitudes).Row(20)[30]
	}
	if own, other := at(30.2), at(30.5); own < 0.95 || other > 0.1 {
		t.Errorf("the coherence is %.2f with its own pitch, and %.2f with one 0.3 bins off", own, other)
	}
}
