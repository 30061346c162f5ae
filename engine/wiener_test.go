package engine

import (
	"math"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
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
			return slices.Concat(rendered(t, rec, s)[0]...)
		}
		if !slices.Equal(sound(plainWiener), sound(stereoWiener)) {
			t.Errorf("from %v: the filter changes the sound", d)
		}
	}
}

func TestPositionDoesNotTakeAMarkedNoteBack(t *testing.T) {
	rec, _, sk := ensemble(panned(-0.6, 0.5)...)
	for index := range tune(0).Notes {
		sk.Marks = append(sk.Marks, onFundamental(0, index))
	}
	for index := range tune(1).Notes {
		sk.Marks = append(sk.Marks, onFundamental(1, index))
	}
	note := tune(1).Notes[3]
	sk.Marks = append(sk.Marks, during(0, sketch.Seconds(note.From), sketch.Seconds(note.To)))
	from, to := int((note.From+0.07)*testRate), int((note.To-0.07)*testRate)
	left := func(wiener string) float64 { // of the note, in the source where it sits
		return energyOf(separated(t, rec, sk, with("klnmf", "obey=0.8 wiener="+wiener))[1], from, to)
	}
	if plain, filtered := left(plainWiener), left(stereoWiener); !(math.Abs(10*math.Log10(filtered/plain)) < 2) {
		t.Errorf("the masks leave %g of the note, and the filter %g", plain, filtered)
	}
}
