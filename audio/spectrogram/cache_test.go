package spectrogram

import (
	"image"
	"testing"

	"stemsketch/audio"
)

func TestPanningReusesColumns(t *testing.T) {
	cache := NewCache(audio.FromSamples(16000, [][]float32{make([]float32, 64000)}))
	secondFrom := func(start float64) []*column {
		axes := NewAxes(image.Pt(300, 200), func(x float64) float64 { return start + x/300 }, func(y float64) float64 { return 8000 - 40*y })
		spectra, err := cache.Analyse(axes, Options{}, Pass{Thorough: true})
		if err != nil {
			t.Fatal(err)
		}
		return spectra.columns
	}
	before, after := secondFrom(1), secondFrom(1.1)
	if after[0] != before[30] || after[269] != before[299] {
		t.Error("columns that stayed in view were analysed again")
	}
}
