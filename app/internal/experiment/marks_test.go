package experiment

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

const toneRate = 8000

var tonePitches = []sketch.Hertz{220, 2000}

// lowThenHighTone is four seconds: a low tone for the first three, and a high one for the last three.
func lowThenHighTone() [][][]float32 {
	sources, noise := buffer.PerSource(2, 1, 4*toneRate), rand.New(rand.NewPCG(1, 1))
	for g, pitch := range tonePitches {
		for i := range 3 * toneRate {
			sources[g][0][g*toneRate+i] = float32(0.1*math.Sin(2*math.Pi*float64(pitch)*float64(i)/toneRate) + 1e-4*noise.NormFloat64())
		}
	}
	return sources
}

func truthOf(sources [][][]float32, seed uint64) *truth {
	return newTruth(sources, toneRate, 512, 128, seed)
}

func covers(m sketch.Mark, freq sketch.Hertz) bool { return m.Freq.From < freq && freq < m.Freq.To }

func TestBoxesLieOnTheirOwnSourceAndFollowTheSeed(t *testing.T) {
	marks := truthOf(lowThenHighTone(), 1).Boxes(2)
	if len(marks) != 4 {
		t.Fatalf("there are %d boxes", len(marks))
	}
	for i, m := range marks {
		if m.Source != i%2 || !covers(m, tonePitches[m.Source]) || m.Time.To-m.Time.From > longestGesture+0.2 {
			t.Errorf("box %d is on source %d, at %v s and %v Hz", i, m.Source, *m.Time, *m.Freq)
		}
		if bothSound := m.Time.To > 1.2 && m.Time.From < 2.8; bothSound && covers(m, tonePitches[1-m.Source]) {
			t.Errorf("box %d covers the other tone, at %v s and %v Hz", i, *m.Time, *m.Freq)
		}
	}
	if !reflect.DeepEqual(marks, truthOf(lowThenHighTone(), 1).Boxes(2)) || reflect.DeepEqual(marks, truthOf(lowThenHighTone(), 2).Boxes(2)) {
		t.Error("the boxes do not depend on the seed alone")
	}
}

func TestBoxesAreValidOnAnySound(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		seed := rapid.Uint64().Draw(rt, "seed")
		sources, noise := buffer.PerSource(3, 1, rapid.IntRange(1, 4000).Draw(rt, "samples")), rand.New(rand.NewPCG(seed, 0))
		for _, source := range sources[:rapid.IntRange(0, 3).Draw(rt, "sounding")] {
			for i := noise.IntN(len(source[0])); i < len(source[0]); i++ {
				source[0][i] = noise.Float32()
			}
		}
		sk := sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Marks: truthOf(sources, seed).Boxes(3)}
		if err := sk.Validate(); err != nil {
			rt.Fatal(err)
		}
	})
}

func TestACorrectionBoxesTheMistakeOnce(t *testing.T) {
	c, estimates := truthOf(lowThenHighTone(), 1), lowThenHighTone()
	if _, ok := c.Correct(estimates); ok {
		t.Error("a perfect result is corrected")
	}
	for i := 2 * toneRate; i < 3*toneRate; i++ { // a second of the high tone goes to the low source
		estimates[0][0][i] += estimates[1][0][i]
		estimates[1][0][i] = 0
	}
	m, ok := c.Correct(estimates)
	if !ok || m.Source != 1 || !covers(m, tonePitches[1]) || covers(m, tonePitches[0]) || m.Time.From > 2.15 || m.Time.To < 2.85 {
		t.Fatalf("the correction is %+v", m)
	}
	if again, ok := c.Correct(estimates); ok && covers(again, tonePitches[1]) && again.Time.From < 2.5 && again.Time.To > 2.5 {
		t.Errorf("the same place is corrected again, at %v s", *again.Time)
	}
}

func TestAnAnswerNamesTheLoudestSourceInALoudPlace(t *testing.T) {
	a := truthOf(lowThenHighTone(), 1)
	like := sketch.Mark{Source: 1, Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{To: 0.2}, Freq: &sketch.Span[sketch.Hertz]{From: 900, To: 1200}}
	var answers [2]int
	for range 20 {
		m := a.Answer(a.SomewhereLoud(like))
		if !covers(m, tonePitches[m.Source]) {
			t.Errorf("%v Hz is given to source %d", *m.Freq, m.Source)
		}
		answers[m.Source]++
	}
	if min(answers[0], answers[1]) < 4 {
		t.Errorf("two equal tones were drawn %v times", answers)
	}
}

func TestRandomBinsCarryTheTrueSharesButForTheWrongOnes(t *testing.T) {
	a := truthOf(lowThenHighTone(), 1)
	raster := sketch.Rasterize(&sketch.Sketch{Sources: make([]sketch.Source, 2), Marks: a.RandomBins(0.4, 0.25)}, a.Grid)
	shares := make([]float32, a.Grid.Bins())
	var marked, wrong float64
	for frame := range a.Grid.Frames {
		a.Shares(shares, 0, frame)
		row := raster.Row(frame)
		for bin, share := range shares {
			if row[bin]+row[len(shares)+bin] < 0.999 {
				continue
			}
			marked++
			if math.Abs(float64(row[bin]-share)) > 1e-4 {
				wrong++
			}
		}
	}
	wrong, marked = wrong/marked, marked/float64(a.Grid.Frames*len(shares))
	if math.Abs(marked-0.4) > 0.02 || math.Abs(wrong-0.25) > 0.02 {
		t.Errorf("%.3f of the bins are marked, %.3f of them wrongly", marked, wrong)
	}
}

func TestStrokesFollowThePitch(t *testing.T) {
	a := truthOf(lowThenHighTone(), 1)
	strokes := a.Strokes(0, a.Pitch(0), 2)
	if len(strokes) != 2 {
		t.Fatalf("there are %d strokes", len(strokes))
	}
	for _, stroke := range strokes {
		for _, p := range stroke {
			if p.Time > 3.1 || math.Abs(12*math.Log2(float64(p.Freq/tonePitches[0]))) > 2 {
				t.Errorf("a stroke passes %+v", p)
			}
		}
	}
}
