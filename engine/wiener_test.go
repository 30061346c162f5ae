package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stereo"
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
	if plain, filtered := sdr(plainWiener), sdr(stereoWiener); !(filtered > plain+6) {
		t.Errorf("SDR is %.1f dB with the masks, and %.1f dB with the filter", plain, filtered)
	}
}

func TestOnlyAutoFiltersStereoUnasked(t *testing.T) {
	rec, _, sk := ensemble(panned(-0.6, 0.5)...)
	sk.Marks = []sketch.Mark{onFundamental(0, 1)}
	for _, c := range []struct {
		settings Settings
		filters  bool
	}{{with("auto", ""), true}, {with("auto", "wiener=plain"), false}, {with("klnmf", ""), false}, {with("klnmf", "wiener=stereo"), true}} {
		c.settings.Iterations = 2
		if filters := snapshotOf(t, rec, sk, c.settings).result.(*fit).stereo != nil; filters != c.filters {
			t.Errorf("%+v: filters is %t", c.settings, filters)
		}
	}
}

func TestTheStereoFilterLeavesSoundWithOnePlaceToTheMasks(t *testing.T) {
	for _, d := range []stereo.Direction{{1, 1}, {0, 1}, {1, -1}, {1}, {1, 0.5, 0.2}} {
		rec, truth, _ := ensemble(d, d)
		sound := func(wiener string) []float32 {
			s := withTrueMasks(t, rec, recordingsOf(truth), with("klnmf", "wiener="+wiener))
			s.result.(*fit).gated = false
			return slices.Concat(rendered(t, rec, s)[0]...)
		}
		if !slices.Equal(sound(plainWiener), sound(stereoWiener)) {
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
	rec, marked := audio.FromSamples(testRate, channels), &sketch.Sketch{Sources: make([]sketch.Source, 2), Marks: []sketch.Mark{during(0, 1.3, 1.7)}}
	s := withTrueMasks(t, rec, recordingsOf(truth), with("klnmf", "wiener=stereo"))
	given := func() float64 {
		return math.Sqrt(energyOf(rendered(t, rec, s)[0], from+1000, to-1000) / energyOf(channels, from+1000, to-1000))
	}
	unmarked := given()
	s.result.(*fit).stereo.Labels = sketch.Rasterize(marked, s.Grid, 0)
	if !(unmarked < 0.1 && math.Abs(given()-0.8) < 0.02) {
		t.Errorf("the source gets %.2f of the sound with no mark, and %.2f with one", unmarked, given())
	}
}
