package export

import (
	"bytes"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"stemsketch/internal/files/arrayfile"
)

func TestArraysHoldTheMasksAndTheirAxes(t *testing.T) {
	rec := mixture(80_000, 1)
	result := separated(rec, lowAndHigh())
	bins, frames := result.Grid.Bins(), result.Grid.Frames
	for _, format := range []MaskFormat{NPY, MAT} {
		dir := t.TempDir()
		must(Masks(t.Context(), dir, rec, result, Options{Masks: format}))
		read := func(name string) []arrayfile.Array {
			return must(arrayfile.Read(filepath.Join(dir, name+"."+string(format))))
		}
		arrays, drawn := read("masks"), read("masks-drawn")[0]
		if format == NPY {
			arrays = slices.Concat(arrays, read("masks-times"), read("masks-freqs"))
		} else if !slices.Equal(arrays[3].Text, []string{"low", "high"}) {
			t.Errorf("the sources are %q", arrays[3].Text)
		}
		if !slices.Equal(arrays[0].Shape, []int{bins, frames, 2}) {
			t.Fatalf("%s: the shape is %v", format, arrays[0].Shape)
		}
		want := make([]float32, 2*bins)
		for frame := range frames {
			result.Masks(want, frame)
			if got := slices.Concat(arrays[0].Data[frame*bins:][:bins], arrays[0].Data[(frames+frame)*bins:][:bins]); !slices.Equal(got, want) {
				t.Fatalf("%s: frame %d differs", format, frame)
			}
		}
		times, freqs := arrays[1].Data, arrays[2].Data
		for i, got := range drawn.Data[frames*bins:] {
			hertz := freqs[i%bins]
			if marked := times[i/bins] <= 1 && hertz >= 2000 && hertz <= 3000; marked != (got == 1) {
				t.Fatalf("%s: the second source's mark is %g at %g s and %g Hz", format, got, times[i/bins], hertz)
			}
		}
	}
}

func TestPicturesShowTimeAcrossAndFrequencyUp(t *testing.T) {
	rec, dir := mixture(2*rate, 1), t.TempDir()
	result := separated(rec, lowAndHigh())
	if files := must(Masks(t.Context(), dir, rec, result, Options{Masks: PNG})).Files; len(files) != 4 {
		t.Fatalf("got %q", files)
	}
	picture, area := must(png.Decode(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, "high.drawn.png")))))), plotArea(result.Grid)
	white := func(seconds, hertz float64) bool {
		r, _, _, _ := picture.At(area.Min.X+int(seconds/2*float64(area.Dx())), area.Max.Y-int(hertz/4000*float64(area.Dy()))).RGBA()
		return r == 0xFFFF
	}
	if !white(0.9, 2900) || white(1.1, 2900) || white(0.9, 3100) || white(0.9, 1900) {
		t.Error("the mark is not where it was drawn")
	}
	margin := picture.(*image.Paletted).Pix[(area.Max.Y+10)*picture.Bounds().Dx():]
	if slices.Max(margin) == 0 {
		t.Error("the time axis has no labels")
	}
}

func TestTheDrawnMasksShowAConfinedSourcesMarks(t *testing.T) {
	rec, sk, dir := mixture(80_000, 1), lowAndHigh(), t.TempDir()
	sk.Sources[0].Confined = true
	must(Masks(t.Context(), dir, rec, separated(rec, sk), Options{Masks: NPY}))
	drawn := must(arrayfile.Read(filepath.Join(dir, "masks-drawn.npy")))[0].Data
	if own := drawn[:len(drawn)/2]; slices.Min(own) != 0 || slices.Max(own) != 1 {
		t.Errorf("they run from %g to %g", slices.Min(own), slices.Max(own))
	}
}
