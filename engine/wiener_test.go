package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/stereo"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

func recordingsOf(sources [][][]float32) (recordings []*audio.Recording) {
	for _, channels := range sources {
		recordings = append(recordings, audio.FromSamples(testRate, channels))
	}
	return recordings
}

func energyOf(channels [][]float32, from, to int) (energy float64) {
	for _, x := range channels {
		energy += kernel.Dot(x[from:to], x[from:to])
	}
	return energy
}

func TestTheStereoFilterPartsSourcesThatShareBins(t *testing.T) {
	rec, truth, _ := ensemble(panned(-0.6, 0.5)...)
	sdr := func(wiener string) float64 {
		s := withTrueMasks(t, rec, recordingsOf(truth), with("klnmf", "wiener="+wiener))
		checkStretchesJoin(t, rec, s)
		return meanSDR(truth, rendered(t, rec, s), 0, rec.Len())
	}
	if plain, filtered := sdr("plain"), sdr("stereo"); !(filtered > plain+6) {
		t.Errorf("SDR is %.1f dB with the masks, and %.1f dB with the filter", plain, filtered)
	}
}

// underMasks is the recording under the first source's masks.
func underMasks(t *testing.T, rec *audio.Recording, s *Snapshot) [][]float32 {
	t.Helper()
	sound, masks := buffer.New(rec.Channels(), rec.Len()), make([]float32, len(s.Sketch.Sources)*s.Grid.Bins())
	err := stft.Filter(sound, rec, 0, s.Grid.Window, s.Grid.Hop, func(gains []float32, frame int) {
		s.Masks(masks, frame)
		copy(gains, masks)
	})
	if err != nil {
		t.Fatal(err)
	}
	return sound
}

func TestOnlyAutoFiltersStereoUnasked(t *testing.T) {
	rec, _, sk := ensemble(panned(-0.6, 0.5)...)
	sk.Marks = []sketch.Mark{onFundamental(0, 1)}
	for _, c := range []struct {
		settings Settings
		filters  bool
	}{{with("auto", ""), true}, {with("auto", "wiener=plain"), false}, {with("klnmf", ""), false}, {with("klnmf", "wiener=stereo"), true}} {
		c.settings.Iterations = 2
		s := snapshotOf(t, rec, sk, c.settings)
		if filters := bsseval.SDR(underMasks(t, rec, s), rendered(t, rec, s)[0]) < 60; filters != c.filters {
			t.Errorf("%+v: filters is %t", c.settings, filters)
		}
	}
}

func TestTheStereoFilterLeavesSoundWithOnePlaceToTheMasks(t *testing.T) {
	for _, d := range []stereo.Direction{{1, 1}, {0, 1}, {1, -1}} {
		rec, truth, _ := ensemble(d, d)
		s := withTrueMasks(t, rec, recordingsOf(truth), with("klnmf", ""))
		sound := func(w stems.Wiener) []float32 {
			out := buffer.PerSource(2, rec.Channels(), rec.Len())
			if err := stems.Masked(rec, stems.SizeOf(rec, s.Grid, 2), method.Estimate{Masks: s.Masks}, w).Render(out, 0); err != nil {
				t.Fatal(err)
			}
			return slices.Concat(out[0]...)
		}
		if !slices.Equal(sound(stems.Wiener{}), sound(stems.Wiener{StereoBlock: rec.Len()})) {
			t.Errorf("from %v: the filter changes the sound", d)
		}
	}
}

// withGap is storable, silent in gap.
func withGap(t *testing.T) (rec *audio.Recording, sk *sketch.Sketch, gap [2]int) {
	rec, sk = storable()
	channels := samplesOf(t, []*audio.Recording{rec})[0]
	for _, x := range channels {
		clear(x[2000:4000])
	}
	const edge = 30 // samples in which the gate closes
	return audio.FromSamples(rec.Rate(), channels), sk, [2]int{2000 + edge, 4000 - edge}
}

func TestSilenceStaysSilentUnlessTheMasksArePlain(t *testing.T) {
	rec, sk, gap := withGap(t)
	for settings, silent := range map[string]bool{"": true, "wiener=plain": false} {
		s := snapshotOf(t, rec, sk, with("auto", settings))
		checkStretchesJoin(t, rec, s)
		if energy := energyOf(rendered(t, rec, s)[0], gap[0], gap[1]); silent != (energy == 0) {
			t.Errorf("%q: a source has an energy of %g in the silence", settings, energy)
		}
	}
}

func TestPositionDoesNotTakeAMarkedSoundBack(t *testing.T) {
	// Noise from the left for a second, and from the right for one. The masks give a faint bit of the second to the first.
	rng, channels := rand.New(rand.NewPCG(5, 6)), buffer.New(2, 2*testRate)
	from, to := testRate*13/10, testRate*17/10
	for i := range channels[0] {
		channels[i/testRate][i] = float32(rng.NormFloat64())
	}
	kernel.Affine(channels[1][from:to], channels[1][from:to], 0.03, 0)
	truth := buffer.PerSource(2, 2, 2*testRate)
	copy(truth[0][0], channels[0])
	copy(truth[1][1], channels[1])
	kernel.Affine(truth[0][1][from:to], channels[1][from:to], 2, 0) // a share of 0.8
	rec := audio.FromSamples(testRate, channels)
	given := func(marks ...sketch.Mark) float64 {
		s := withTrueMasks(t, rec, recordingsOf(truth), with("klnmf", "wiener=stereo"), marks...)
		return math.Sqrt(energyOf(rendered(t, rec, s)[0], from+1000, to-1000) / energyOf(channels, from+1000, to-1000))
	}
	if unmarked, marked := given(), given(during(0, 1.3, 1.7)); !(unmarked < 0.1 && math.Abs(marked-0.8) < 0.02) {
		t.Errorf("the source gets %.2f of the sound with no mark, and %.2f with one", unmarked, marked)
	}
}
