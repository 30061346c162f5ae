package assist

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"stemsketch/app/internal/experiment"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/bsseval"
)

// sungClips gives songs by name, each as voice and backing: the corpus's, or those in the folder that
// the variable CLIPS names.
func sungClips(tb testing.TB) (names []string, clips []experiment.Clip) {
	folder := os.Getenv("CLIPS")
	if folder == "" {
		folder = corpus.Path(tb, "stems")
	}
	voices, _ := filepath.Glob(filepath.Join(folder, "*", "vocals.*"))
	for _, voice := range voices {
		clip, err := experiment.Load(tb.Context(), filepath.Dir(voice), 30)
		if err != nil {
			tb.Fatal(err)
		}
		names, clips = append(names, filepath.Base(filepath.Dir(voice))), append(clips, clip.LeadAndRest())
	}
	return names, clips
}

// meanSDR separates a clip with some marks, and returns the plain SDR in dB, averaged over its sources.
func meanSDR(tb testing.TB, clip experiment.Clip, marks []sketch.Mark, method string) float64 {
	sk := clip.Unmarked()
	sk.Marks = marks
	estimates, err := clip.Separate(tb.Context(), sk, engine.Settings{Method: method})
	if err != nil {
		tb.Fatal(err)
	}
	return bsseval.MeanSDR(clip.Sources, estimates)
}

func TestAutoMakesMoreOfThreeBoxesOnARealSongThanNMF(t *testing.T) {
	clip, err := experiment.Load(t.Context(), corpus.Path(t, "stems", "sisec-tamy"), 10)
	if err != nil {
		t.Fatal(err)
	}
	clip = clip.LeadAndRest()
	h := newHand(t, clip)
	marks := slices.Concat(h.boxes(0, 3), h.boxes(1, 3))
	if learned, plain := meanSDR(t, clip, marks, "auto"), meanSDR(t, clip, marks, "klnmf"); !(learned > plain+2) {
		t.Errorf("auto gives %.1f dB, and klnmf %.1f", learned, plain)
	}
}

// onPitch is the share of a mark's frames with a true pitch in which it is within half a semitone of it.
func (h *hand) onPitch(m sketch.Mark) float64 {
	first, last := frameAt(h.grid, m.Points[0].Time), frameAt(h.grid, m.Points[len(m.Points)-1].Time)
	var right, all float64
	for i, bin := range guideOf(m.Points, h.grid, first, last+1) {
		if truth := h.pitch[first+i]; truth > 0 {
			if all++; math.Abs(12*math.Log2(bin*float64(h.grid.Freq(1)/truth))) < 0.5 {
				right++
			}
		}
	}
	return right / all
}

// BenchmarkBrushAgainstBoxes measures quality, not time: four simulated strokes of the harmonic brush
// on the voice against four boxes on it, with the same four boxes on the backing. The variable METHOD
// names the method.
func BenchmarkBrushAgainstBoxes(b *testing.B) {
	method := cmp.Or(os.Getenv("METHOD"), "auto")
	names, clips := sungClips(b)
	var boxed, brushed, onPitch, wins float64
	for i, clip := range clips {
		h := newHand(b, clip)
		backing, boxes := h.boxes(1, 4), h.boxes(0, 4)
		sofar, err := engine.Separate(b.Context(), clip.Mixture(), &sketch.Sketch{Sources: clip.Unmarked().Sources, Marks: backing}, engine.Settings{Method: method}, nil)
		if err != nil {
			b.Fatal(err)
		}
		var stacks []sketch.Mark
		right, strokes := 0.0, h.strokes(4)
		for _, stroke := range strokes {
			if m, err := Harmonics(b.Context(), clip.Mixture(), stroke, sofar, 0); err == nil {
				stacks, right = append(stacks, m), right+h.onPitch(m)/float64(len(strokes))
			}
		}
		box, brush := meanSDR(b, clip, slices.Concat(backing, boxes), method), meanSDR(b, clip, slices.Concat(backing, stacks), method)
		fmt.Printf("%-22s boxes %5.2f dB  brush %5.2f dB  on pitch %3.0f%%\n", names[i], box, brush, 100*right)
		if boxed, brushed, onPitch = boxed+box, brushed+brush, onPitch+right; brush > box {
			wins++
		}
	}
	n := float64(len(clips))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(boxed/n, "boxes-dB")
	b.ReportMetric(brushed/n, "brush-dB")
	b.ReportMetric(100*onPitch/n, "%-on-pitch")
	b.ReportMetric(wins, fmt.Sprintf("wins/%d", len(clips)))
}
