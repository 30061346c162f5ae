package player

import (
	"context"
	"math"
	"testing"

	"stemsketch/app/internal/mixer"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

const low, high = 300, 2000 // Hz

func read(t *testing.T, s Sound, start, n int) [][]float32 {
	t.Helper()
	dst := buffer.New(s.Channels(), n)
	if err := s.Read(dst, start); err != nil {
		t.Fatal(err)
	}
	return dst
}

func band(source int, from, to sketch.Hertz) sketch.Mark {
	return sketch.Mark{Source: source, Shape: sketch.Box, Strength: 1, Freq: &sketch.Span[sketch.Hertz]{From: from, To: to}}
}

// separated is a low and a high tone in stereo, with one component for each.
func separated() (*audio.Recording, *engine.Snapshot, error) {
	rec := audio.FromSamples(8000, [][]float32{sines(8000, 2, low, high), sines(8000, 2, low, high)})
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "low"}, {Name: "high"}}, Marks: []sketch.Mark{band(0, 0, 1000), band(1, 1000, 4000)}}
	result, err := engine.Separate(context.Background(), rec, sk, engine.Settings{Method: "klnmf", Components: 1}, nil)
	return rec, result, err
}

func TestEachSoundHoldsWhatItSays(t *testing.T) {
	rec, result, err := separated()
	if err != nil {
		t.Fatal(err)
	}
	weak, early, late, right := band(0, 0, 1000), band(0, 0, 4000), band(0, 0, 1000), band(0, 1000, 4000)
	weak.Strength, right.Channel = 0.5, 2
	early.Time, late.Time = &sketch.Span[sketch.Seconds]{To: 0.8}, &sketch.Span[sketch.Seconds]{From: 0.9, To: 1.6}
	marks := &sketch.Sketch{Sources: result.Sketch.Sources, Marks: []sketch.Mark{weak, right, early}}
	confined := &sketch.Sketch{Sources: []sketch.Source{{Name: "low", Confined: true}, {Name: "rest"}}, Marks: []sketch.Mark{late, band(1, 0, 4000)}}
	for name, c := range map[string]struct {
		sound Sound
		want  [2][2]float64 // channel × gain of the low and the high tone
	}{
		"blend":            {mixer.New(rec, result, mixer.Gains{Sources: []float64{0.5, 2}}), [2][2]float64{{0.5, 2}, {0.5, 2}}},
		"equal gains":      {mixer.New(rec, result, mixer.Gains{Sources: []float64{2, 2}}), [2][2]float64{{2, 2}, {2, 2}}},
		"no result":        {mixer.New(rec, nil, mixer.Gains{Remainder: 0.5}), [2][2]float64{{0.5, 0.5}, {0.5, 0.5}}},
		"remainder":        {mixer.New(rec, result, mixer.Gains{Sources: []float64{0, 0}, Remainder: 1}), [2][2]float64{}},
		"component":        {Component(rec, result, 1), [2][2]float64{{0, 1}, {0, 1}}},
		"one mark":         {Covered(rec, late), [2][2]float64{{1, 0}, {1, 0}}},
		"a source's marks": {Marked(rec, marks, 0), [2][2]float64{{0.5, 0}, {0.5, 1}}},
		"a confined one's": {Marked(rec, confined, 0), [2][2]float64{{1, 0}, {1, 0}}},
		"with an example":  {Together(Covered(rec, late), tone(22050, high)), [2][2]float64{{1, 1}, {1, 1}}},
	} {
		for channel, samples := range read(t, c.sound, 8000, 4000) {
			for i, freq := range []float64{low, high} {
				if got := amplitude(samples, 8000, freq) / 0.25; math.Abs(got-c.want[channel][i]) > 0.1 {
					t.Errorf("%s: %g Hz in channel %d has a gain of %.2f, not %g", name, freq, channel, got, c.want[channel][i])
				}
			}
		}
	}
}
