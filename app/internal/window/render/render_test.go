package render

import (
	"image"
	"math"
	"slices"
	"testing"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

const rate = 16000

// tones is four seconds of sines of an amplitude.
func tones(amplitude float64, pitches ...float64) []float32 {
	samples := make([]float32, 4*rate)
	for i := range samples {
		for _, hz := range pitches {
			samples[i] += float32(amplitude * math.Sin(2*math.Pi*hz*float64(i)/rate))
		}
	}
	return samples
}

func sceneOf(time plane.Times, freq plane.Freqs, scale sketch.Scale) *Scene {
	return &Scene{
		View: widgets.Viewport{Time: time, Freq: freq, Scale: scale}, MixtureSize: image.Pt(300, 200), Style: spectrogram.Style{Range: 80},
		Legend: &session.Legend{Outputs: []int{0, 1}},
	}
}

func painted(t testing.TB, r *renderer, scene *Scene) Pictures {
	t.Helper()
	pictures, _, err := r.Render(*scene, spectrogram.Pass{Thorough: true})
	if err != nil {
		t.Fatal(err)
	}
	return pictures
}

func rendererOf(channels ...[]float32) *renderer {
	return newRenderer(audio.FromSamples(rate, channels))
}

func levelAt(p *Picture, t sketch.Seconds, hz sketch.Hertz) float64 {
	dB, _ := p.LevelAt(sketch.Point{Time: t, Freq: hz})
	return dB
}

func TestASineIsDrawnAtItsFrequencyAndLevel(t *testing.T) {
	r := rendererOf(tones(0.1, 1000))
	for _, scale := range []sketch.Scale{sketch.Linear, sketch.Log, sketch.Mel} {
		p := painted(t, r, sceneOf(plane.Times{To: 4}, plane.Freqs{From: 50, To: 8000}, scale)).Mixture
		if on, off := levelAt(p, 2, 1000), max(levelAt(p, 2, 850), levelAt(p, 2, 1150)); math.Abs(on+20) > 1.5 || off > -60 {
			t.Errorf("scale %d: a sine of -20 dB reads %.1f dB, and %.1f dB beside it", scale, on, off)
		}
	}
}

func TestZoomingInShowsMoreDetail(t *testing.T) {
	pair := painted(t, rendererOf(tones(0.1, 1000, 1016)), sceneOf(plane.Times{To: 4}, plane.Freqs{From: 950, To: 1070}, sketch.Linear)).Mixture
	if on, between := levelAt(pair, 2, 1000), levelAt(pair, 2, 1008); between > on-15 {
		t.Errorf("tones 16 Hz apart run together: %.1f dB on one, %.1f between", on, between)
	}
	clicks := make([]float32, 4*rate)
	clicks[2*rate], clicks[2*rate+rate/100] = 1, 1
	p := painted(t, rendererOf(clicks), sceneOf(plane.Times{From: 1.98, To: 2.03}, plane.Freqs{To: 8000}, sketch.Linear)).Mixture
	if on, between := levelAt(p, 2, 3000), levelAt(p, 2.005, 3000); between > on-15 {
		t.Errorf("clicks 10 ms apart run together: %.1f dB on one, %.1f between", on, between)
	}
}

func TestChannelsInOppositePhaseDoNotVanish(t *testing.T) {
	r := rendererOf(tones(0.1, 1000), tones(-0.1, 1000))
	for channel, audible := range map[spectrogram.Channel]bool{spectrogram.AllChannels: true, spectrogram.Side: true, 2: true, spectrogram.Mid: false} {
		scene := sceneOf(plane.Times{To: 4}, plane.Freqs{To: 8000}, sketch.Linear)
		scene.Channel = channel
		if dB := levelAt(painted(t, r, scene).Mixture, 2, 1000); dB > -22 != audible {
			t.Errorf("channel %d reads %.1f dB", channel, dB)
		}
	}
}

func TestASourceIsDrawnThroughItsMask(t *testing.T) {
	grid := sketch.Grid{Rate: rate, Window: 512, Hop: 128, Frames: 501}
	masks := func(dst []float32, frame int) {
		for bin := range grid.Bins() {
			share := float32(0.1)
			if grid.Freq(bin) < 2000 && grid.Time(frame) < 2 {
				share = 1
			}
			dst[bin], dst[grid.Bins()+bin] = share, 1-share
		}
	}
	scene := sceneOf(plane.Times{To: 4}, plane.Freqs{To: 8000}, sketch.Mel)
	scene.Lanes = 0b11
	scene.SourceSize, scene.Estimate = image.Pt(150, 100), &Estimate{Grid: grid, Sources: 2, Masks: masks, Gains: masks}
	r := rendererOf(tones(0.1, 1000, 3000))
	lane := painted(t, r, scene).Sources[0]
	scene.Blend = &Blend{Gains: []float64{1, 0}, Source: 0}
	enlarged := painted(t, r, scene).Mixture
	scene.Blend = &Blend{Gains: []float64{1, 0}, Source: session.NoSource}
	for name, first := range map[string]*Picture{"its lane": lane, "the large view": enlarged, "a blend without the other": painted(t, r, scene).Mixture} {
		for _, c := range [][3]float64{{1, 1000, -20}, {3, 1000, -40}, {1, 3000, -40}} {
			if dB := levelAt(first, sketch.Seconds(c[0]), sketch.Hertz(c[1])); math.Abs(dB-c[2]) > 1.5 {
				t.Errorf("in %s, at %g s and %g Hz the source reads %.1f dB, not %g", name, c[0], c[1], dB, c[2])
			}
		}
	}
}

func TestASettledBlendIsDrawnFromItsSoundAndNotItsMasks(t *testing.T) {
	grid := sketch.Grid{Rate: rate, Window: 64, Hop: 16, Frames: 4001}
	even := func(dst []float32, _ int) { // as masks are that cannot tell two near tones apart
		for i := range dst {
			dst[i] = 0.5
		}
	}
	scene := sceneOf(plane.Times{From: 2, To: 4}, plane.Freqs{From: 900, To: 1200}, sketch.Linear)
	scene.Estimate, scene.Blend = &Estimate{Grid: grid, Sources: 2, Masks: even, Gains: even}, &Blend{Gains: []float64{1, 0}, Source: session.NoSource}
	scene.Sound = audio.FromSamples(rate, [][]float32{tones(0.1, 1000)})
	r := rendererOf(tones(0.1, 1000, 1100))
	if _, rough, err := r.Render(*scene, spectrogram.Pass{}); err != nil || !rough {
		t.Errorf("a draft does not ask for a thorough pass (%v)", err)
	}
	p := painted(t, r, scene).Mixture
	if kept, removed := levelAt(p, 3, 1000), levelAt(p, 3, 1100); math.Abs(kept+20) > 1.5 || removed > -60 {
		t.Errorf("the tone that is kept reads %.1f dB, and the one that is gone %.1f dB", kept, removed)
	}
}

// soundsBySource is a Result.
type soundsBySource []*audio.Recording

func (s soundsBySource) Source(sources ...int) *audio.Recording { return s[sources[0]] }

func TestTheLanesOfARepairAreDrawnFromTheirSound(t *testing.T) {
	even := func(dst []float32, _ int) { copy(dst, slices.Repeat([]float32{0.5}, len(dst))) }
	scene := sceneOf(plane.Times{From: 2, To: 4}, plane.Freqs{From: 900, To: 1200}, sketch.Linear)
	scene.Estimate = &Estimate{Grid: sketch.Grid{Rate: rate, Window: 64, Hop: 16, Frames: 4001}, Sources: 2, Masks: even, Gains: even}
	scene.SourceSize, scene.Lanes = scene.MixtureSize, 0b10
	scene.Result = &soundsBySource{nil, audio.FromSamples(rate, [][]float32{tones(0.1, 1000)})}
	lanes := painted(t, rendererOf(tones(0.1, 1000, 1100)), scene).Sources
	if kept, removed := levelAt(lanes[1], 3, 1000), levelAt(lanes[1], 3, 1100); math.Abs(kept+20) > 1.5 || removed > -60 || lanes[0] != nil {
		t.Errorf("the tone that is kept reads %.1f dB, and the one that is gone %.1f dB", kept, removed)
	}
}
