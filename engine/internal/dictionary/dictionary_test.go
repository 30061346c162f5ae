package dictionary

import (
	"bytes"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const stored = "testdata/version-1.dictionary.json"

func TestVersion1OpensAndIsWrittenBackUnchanged(t *testing.T) {
	d, err := Load(stored)
	if err != nil || !IsFile(stored) || IsFile("dictionary.go") {
		t.Fatal(err, IsFile(stored), IsFile("dictionary.go"))
	}
	if i, err := d.Find("Hiss"); i != 1 || err != nil || !reflect.DeepEqual(d.Sources[0].Spectra, [][]float32{{0, 1, 0, 0, 0}}) {
		t.Errorf("found %d, %v in %v", i, err, d)
	}
	if _, err := d.Find("voice"); err == nil || !strings.Contains(err.Error(), `"hum", "hiss"`) {
		t.Errorf("a missing name gave %v", err)
	}
	var written bytes.Buffer
	want, _ := os.ReadFile(stored)
	if err := d.Write(&written); err != nil || !bytes.Equal(bytes.TrimSpace(written.Bytes()), bytes.TrimSpace(want)) {
		t.Errorf("wrote %s, %v", &written, err)
	}
}

// chord is the power spectrum of three sines.
func chord(grid sketch.Grid) kernel.Matrix {
	samples, re, im := make([]float32, grid.Window), make([]float32, grid.Bins()), make([]float32, grid.Bins())
	for i := range samples {
		for _, hz := range []float64{313, 1207, 2950} {
			samples[i] += float32(math.Sin(2 * math.Pi * hz * float64(i) / float64(grid.Rate)))
		}
	}
	stft.New(grid.Window).Forward(re, im, samples)
	kernel.Multiply(re, re, re)
	kernel.AddProduct(re, im, im)
	return kernel.Packed(re, 1, len(re))
}

func TestSpectraServeAtAnotherRateWindowAndDivergence(t *testing.T) {
	from := sketch.Grid{Rate: 16000, Window: 1024}
	d := New(chord(from), 1, from, kernel.ItakuraSaito)
	for _, to := range []sketch.Grid{from, {Rate: 44100, Window: 3072}, {Rate: 8000, Window: 128}, {Rate: 48000, Window: 4096}} {
		got, want := d.Spectra(0, to, to.Bins(), kernel.KullbackLeibler).Row(0), chord(to).Row(0)
		kernel.Sqrt(want, want)
		if cosine := kernel.Dot(got, want) / math.Sqrt(kernel.Dot(got, got)*kernel.Dot(want, want)); cosine < 0.93 || slices.Min(got) <= 0 {
			t.Errorf("on %v the likeness to a fresh analysis is %.3f, the least value %g", to, cosine, slices.Min(got))
		}
	}
}

func TestBadFilesSayWhatIsWrong(t *testing.T) {
	const head = `{"format":"stemsketch-dictionary/1","hz_per_bin":10,"sources":`
	for text, want := range map[string]string{
		`{"format":"stemsketch-dictionary/2","sources":3}`: "update Stemsketch",
		`{"format":"stemsketch/1"}`:                        "not a dictionary",
		`{"format":"stemsketch-dictionary/1"}`:             "hz_per_bin",
		head + `[{"spectra":[[1,`:                          "damaged",
		head + `[]}`:                                       "no sources",
		head + `[{}]}`:                                     "0 spectra",
		head + `[{"spectra":[[1,-1]]}]}`:                   "none negative",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func FuzzWhatParsesGivesFiniteSpectra(f *testing.F) {
	data, _ := os.ReadFile(stored)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := Parse(data)
		if err != nil {
			return
		}
		row := d.Spectra(0, sketch.Grid{Rate: 8000, Window: 64}, 33, kernel.ItakuraSaito).Row(0)
		if sum := kernel.Sum(row); !(sum > 0 && sum < 34) {
			t.Fatalf("the spectrum sums to %g", sum)
		}
	})
}
