package render

import (
	"image"
	"math"
	"testing"

	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/audio/waveform"
)

func TestAWaveformIsScaledToWhatIsInViewAndLiesOverTheRecording(t *testing.T) {
	mono := func(amplitude float64) *audio.Recording {
		return audio.FromSamples(rate, [][]float32{tones(amplitude, 1000)})
	}
	r := &waveRenderer{rate: rate, recording: waveform.NewPeaks(mono(0.2))}
	scene := WaveScene{Time: plane.Times{To: 4}, Size: image.Pt(200, 100), Scale: 1, Front: mono(0.1), Colour: PlainWave}
	wave, rough, err := r.Render(scene, spectrogram.Pass{Thorough: true})
	if err != nil || rough || math.Round(wave.Top) != -12 {
		t.Fatalf("the edges are at %g dB, and rough is %t (%v)", wave.Top, rough, err)
	}
	for y, want := range map[int]uint8{5: waveGround.R, 20: dimmedWave.R, 40: PlainWave.R} { // for 0.23, 0.16 and 0.05
		if got := wave.Image.RGBAAt(100, y).R; got != want {
			t.Errorf("row %d has a red of %d, not %d", y, got, want)
		}
	}
}
