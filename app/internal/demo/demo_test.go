package demo

import (
	"math"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

func firstChannel(t *testing.T, rec *audio.Recording) []float32 {
	t.Helper()
	samples := buffer.New(rec.Channels(), rec.Len())
	if err := rec.Read(samples, 0); err != nil {
		t.Fatal(err)
	}
	return samples[0]
}

func TestSourcesSumToAMixtureOfSensibleLevel(t *testing.T) {
	for _, entry := range List() {
		d := entry.Make()
		if err := d.Sketch.Validate(); err != nil || len(d.Sketch.Sources) != len(d.Sources) {
			t.Fatalf("%s: the sketch does not fit the sources (%v)", entry.Name, err)
		}
		sum := make([]float32, d.Mixture.Len())
		for _, source := range d.Sources {
			kernel.Add(sum, sum, firstChannel(t, source))
		}
		var peak, residue float64
		for i, v := range firstChannel(t, d.Mixture) {
			peak = max(peak, math.Abs(float64(v)))
			residue = max(residue, math.Abs(float64(v-sum[i])))
		}
		if !(peak > 0.2 && peak < 0.95 && residue < 1e-6) {
			t.Errorf("%s: peak %g, residue %g", entry.Name, peak, residue)
		}
	}
}

func TestMarksOverAllFrequenciesAreTrue(t *testing.T) {
	for _, d := range []*Demo{Notes(), Beeps()} {
		for i, mark := range d.Sketch.Marks {
			if mark.Freq != nil {
				continue
			}
			rate := float64(d.Mixture.Rate())
			other := firstChannel(t, d.Sources[1-mark.Source])
			for _, v := range other[int(float64(mark.Time.From)*rate):int(float64(mark.Time.To)*rate)] {
				if math.Abs(float64(v)) > 1e-4 {
					t.Fatalf("the other source sounds under mark %d", i)
				}
			}
		}
	}
}

func TestAProjectOnTheEarlierSpeechDemoKeepsItsSound(t *testing.T) {
	for samples, want := range map[int]string{9 * 44100: "beeps", Speech().Mixture.Len(): "speech"} {
		d, name, err := Stored("speech", samples)
		if err != nil || name != want || d.Mixture.Len() != samples {
			t.Errorf("a project of %d samples opens on %q (%v)", samples, name, err)
		}
	}
}

func TestAnUnknownNameIsRefused(t *testing.T) {
	if _, err := Named("opera"); err == nil {
		t.Error("no error")
	}
}
