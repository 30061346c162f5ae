package engine

import (
	"math"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
)

// realSources reads some files of a clip in the corpus, as source × channel × samples.
func realSources(t *testing.T, clip string, names ...string) (sources [][][]float32, rate int) {
	t.Helper()
	for _, name := range names {
		rec, err := audio.Open(corpus.Path(t, clip, name+".flac"))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = rec.Close() })
		sources, rate = append(sources, mixtureOf(t, rec)), rec.Rate()
	}
	return sources, rate
}

func sumOfSources(sources [][][]float32) [][]float32 {
	sum := buffer.New(len(sources[0]), len(sources[0][0]))
	for _, source := range sources {
		buffer.AddScaled(sum, source, 1)
	}
	return sum
}

func TestTakingOutAFaintBandBeatsDoingNothing(t *testing.T) {
	for _, below := range []float64{20, 30} { // decibels
		truth, rate := realSources(t, "field/song-mallory", "vocals", "backing")
		end := len(truth[0][0])
		gain := math.Sqrt(energyOf(truth[0], 0, end)/energyOf(truth[1], 0, end)) * math.Pow(10, -below/20)
		for c := range truth[0] {
			clear(truth[0][c][:rate]) // the band is alone for a second
			truth[1][c] = scaled(truth[1][c], float32(gain))
		}
		mix := sumOfSources(truth)
		sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "voice"}, {Name: "band"}}, Marks: []sketch.Mark{during(1, 0, 0.9), boxOf(0, 2, 4, 200, 4000)}}
		voice := separated(t, audio.FromSamples(rate, mix), sk, Settings{})[0]
		sdr := func(x [][]float32) float64 {
			return bsseval.SDR(buffer.Slice(truth[0], rate, end), buffer.Slice(x, rate, end))
		}
		if !(sdr(voice) > sdr(mix)+2) {
			t.Errorf("with the band %g dB down, the voice went from %.1f to %.1f dB", below, sdr(mix), sdr(voice))
		}
	}
}

func TestOneRangeOnEachTalkerCarriesToTheirLaterTurns(t *testing.T) {
	const turns, seconds = 8, 5 // long enough for several blocks
	truth, rate := realSources(t, "long/talkers-woman-man", "lead", "rest")
	length := seconds * rate
	for g := range truth {
		truth[g] = buffer.Slice(truth[g], 0, turns*length)
	}
	for turn := range turns {
		clear(truth[1-turn%2][0][turn*length:][:length])
	}
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "woman"}, {Name: "man"}}, Marks: []sketch.Mark{during(0, 0.5, 4.5), during(1, 5.5, 9.5)}}
	got := separated(t, audio.FromSamples(rate, sumOfSources(truth)), sk, Settings{})
	for turn := 2; turn < turns; turn++ {
		from, to := turn*length+rate/4, (turn+1)*length-rate/4
		down := 10 * math.Log10(energyOf(got[turn%2], from, to)/energyOf(got[1-turn%2], from, to))
		if !(down > 15) {
			t.Errorf("in turn %d the silent talker's track is only %.1f dB down", turn+1, down)
		}
	}
}
