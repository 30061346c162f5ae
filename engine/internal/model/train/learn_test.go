package main

import (
	"math"
	"slices"
	"testing"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
)

// A source that is 30 dB above the rest scores 30 dB with nothing done, which is past the ceiling.
func TestALoudSourceStillLearnsToShedAFaintOne(t *testing.T) {
	pull := func(signal, rest, distortion float64) float64 {
		gradient := []float32{0}
		miss{distortion, signal, []float32{1}}.learnAmong(gradient, 1, signal+rest)
		return float64(gradient[0]) * distortion
	}
	if even, lopsided := pull(1, 1, 0.1), pull(1, 1e-3, 1e-4); math.Abs(lopsided/even-1) > 0.05 {
		t.Errorf("an error 10 dB under the rest pulls by %g, and in an even mixture by %g", lopsided, even)
	}
}

func TestLeakMarksCoverWhatTheBestSharesCanMend(t *testing.T) {
	var gain float64
	for seed := range 4 {
		e := new(analyser).example(scenes.NewRandom(2, seed), tinyLibrary(), lesson{kind: scenes.Speech, frames: 48})
		spoiled := e.spoiledShares()
		for at := range spoiled.Cols {
			if a, b := spoiled.Row(0)[at], spoiled.Row(1)[at]; !(min(a, b) >= 0 && math.Abs(float64(a+b-1)) < 1e-4) {
				t.Fatalf("seed %d: the shares at %d are %g and %g", seed, at, a, b)
			}
		}
		earlier := &completion.Earlier{Shares: spoiled, Leaks: sketches.MarkLeaks(e.rng, spoiled, e.bestShares(), e.mixture, 2)}
		gain += (e.meanSDR(applyLeaks(earlier, e.bestShares())) - e.meanSDR(spoiled)) / 4
	}
	if !(gain > 0.5) {
		t.Errorf("the best shares under the marks gain %.2f dB", gain)
	}
}

func TestRangesLieOnSolosAndSilences(t *testing.T) {
	// The first source plays until frame 40, and the second from frame 30.
	power := []kernel.Matrix{newPlane(80), newPlane(80)}
	kernel.Fill(power[0].Data[:40*bands], 1)
	kernel.Fill(power[1].Data[30*bands:], 1)
	framesWith := func(labels completion.Labels, source int, label float32) (frames []int) {
		for n, row := range labels {
			if row != nil && row[source*bands] == label && row[source*bands+bands-1] == label {
				frames = append(frames, n)
			}
		}
		return frames
	}
	rng := scenes.NewRandom(1, 1)
	solos := sketches.Style{Solos: 1}.Draw(rng, power)
	silences := sketches.MarkSilences(rng, make(completion.Labels, 80), power, 8)
	for name, c := range map[string]struct {
		frames   []int
		from, to int
	}{
		"the first's solo": {framesWith(solos, 0, 1), 0, 32}, "the second's solo": {framesWith(solos, 1, 1), 38, 80},
		"the first's silence": {framesWith(silences, 0, -1), 40, 80}, "the second's silence": {framesWith(silences, 1, -1), 0, 30},
	} {
		if len(c.frames) < 8 || slices.Min(c.frames) < c.from || slices.Max(c.frames) >= c.to {
			t.Errorf("the range on %s has the frames %v", name, c.frames)
		}
	}
}

func TestAResultWorseThanUntouchedCountsMore(t *testing.T) {
	// Untouched, the loud source scores 20 dB and the faint one 0 dB.
	e := &example{waveforms: []waveform{{signal: 1}, {signal: 100}}}
	for sdr, want := range map[float64]float64{15: 1, 10: 1, 10 - 10*math.Log10(2): 2, -20: 3} {
		if got := e.emphasis(sdr); math.Abs(got-want) > 1e-6 {
			t.Errorf("at %g dB an example counts %g times, want %g", sdr, got, want)
		}
	}
	e.cautious = true
	if got := e.emphasis(-20); got != 6 {
		t.Errorf("a cautious answer that is ruined counts %g times, want 6", got)
	}
}
