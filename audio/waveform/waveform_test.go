package waveform

import (
	"image"
	"image/color"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/ink"
)

const length, clickAt = 1 << 21, 1_234_567

// click is silence, but for one sample at full scale in the second channel.
func click() *Peaks {
	right := make([]float32, length)
	right[clickAt] = -1
	return NewPeaks(audio.FromSamples(48000, [][]float32{make([]float32, length), right}))
}

func always() bool { return true }

func TestAClickOfOneSampleShowsInItsPlaceAtEveryZoom(t *testing.T) {
	const width, height = 400, 40
	peaks, red := click(), color.RGBA{R: 0xff, A: 0xff}
	for samples := 32.0; samples < length; samples *= 3 {
		span := Span{clickAt - samples/4, clickAt + samples*3/4}
		trace, err := peaks.Trace(span, width, always)
		if err != nil {
			t.Fatal(err)
		}
		picture := ink.Blank(nil, width, height)
		trace.Draw(ink.On(picture, width, height), span, Pen{Top: 1, Colour: color.White, Clipped: red})
		var found image.Rectangle
		for x := range width {
			if picture.RGBAAt(x, height-3) == red {
				found = found.Union(image.Rect(x, 0, x+1, 1))
			}
		}
		if found.Empty() || found.Min.X < width/4-3 || found.Max.X > width/4+3 || trace.Peak() != 1 {
			t.Errorf("among %g samples the click is in the columns %d to %d, not at %d", samples, found.Min.X, found.Max.X, width/4)
		}
	}
}

func TestWhatWasReadIsNotReadAgain(t *testing.T) {
	peaks, whole, never := click(), Span{To: length}, func() bool { return false }
	for _, step := range []struct {
		more    func() bool
		missing bool
	}{{never, true}, {always, false}, {never, false}} {
		if trace, err := peaks.Trace(whole, 100, step.more); err != nil || trace.Missing != step.missing || trace.Peak() == 1 == step.missing {
			t.Errorf("Missing is %t and the peak %g (%v)", trace.Missing, trace.Peak(), err)
		}
	}
}
