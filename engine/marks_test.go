package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

// The tests in this file are the contract of the marks that are orders: absences, moves, marks that
// take everything, and the marks of confined sources.

func boxOf(source int, from, to sketch.Seconds, low, high sketch.Hertz) sketch.Mark {
	m := during(source, from, to)
	m.Freq = &sketch.Span[sketch.Hertz]{From: low, To: high}
	return m
}

func absence(m sketch.Mark, strength float64) sketch.Mark {
	m.Kind, m.Strength = sketch.Absent, strength
	return m
}

func withMarks(sk *sketch.Sketch, marks ...sketch.Mark) *sketch.Sketch {
	return sk.WithMarks(slices.Concat(sk.Marks, marks))
}

func settled(t testing.TB, rec *audio.Recording, sk *sketch.Sketch, settings Settings) *Snapshot {
	t.Helper()
	s, err := Separate(t.Context(), rec, sk, settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// unordered is the sound of a result's fit without its last mark's order: until the fit has answered a sketch that
// lacks the mark, it stands in.
func unordered(t testing.TB, rec *audio.Recording, s *Snapshot) [][][]float32 {
	t.Helper()
	return rendered(t, rec, s.With(s.Sketch.WithMarks(s.Sketch.Marks[:len(s.Sketch.Marks)-1]), s.Settings))
}

func mixtureOf(t testing.TB, rec *audio.Recording) [][]float32 {
	t.Helper()
	return samplesOf(t, []*audio.Recording{rec})[0]
}

// levelAt is the level of one frequency between two times, in dB, by a plain Fourier sum under a Hann window.
func levelAt(samples []float32, hertz, from, to float64) float64 {
	var re, im float64
	part := samples[int(from*testRate):int(to*testRate)]
	for i, x := range part {
		window := 1 - math.Cos(2*math.Pi*float64(i)/float64(len(part)))
		sin, cos := math.Sincos(2 * math.Pi * hertz * float64(i) / testRate)
		re += window * float64(x) * cos
		im += window * float64(x) * sin
	}
	return 20 * math.Log10(2*math.Hypot(re, im)/float64(len(part))+1e-15)
}

func checkSum(t *testing.T, rec *audio.Recording, sources [][][]float32) {
	t.Helper()
	for c, channel := range mixtureOf(t, rec) {
		for i, x := range channel {
			for g := range sources {
				x -= sources[g][c][i]
			}
			if !(math.Abs(float64(x)) < 1e-5) {
				t.Fatalf("the sum is off by %g at sample %d", x, i)
			}
		}
	}
}

func TestAnAbsenceLowersItsSourceInProportion(t *testing.T) {
	rec, _, sk := duet(1)
	forEachMethod(t, func(t *testing.T, s Settings) {
		s.Iterations = 5
		box := boxOf(0, 0.15, 0.4, 380, 720) // over the second and third partials, against a plain mark
		before := rendered(t, rec, settled(t, rec, sk, s))
		full := settled(t, rec, withMarks(sk, absence(box, 1)), s)
		after := rendered(t, rec, full)
		checkSum(t, rec, after)
		checkMasksSumToOne(t, "absent", full)
		drop := func(before, after [][][]float32, hertz float64) float64 {
			return levelAt(before[0][0], hertz, 0.15, 0.4) - levelAt(after[0][0], hertz, 0.15, 0.4)
		}
		if least := min(drop(before, after, 440), drop(before, after, 660)); !(least > 60) {
			t.Errorf("at full strength the source drops by %.1f dB", least)
		}

		// The model learns from the mark too, so the proportion is that to its own estimate.
		weak := settled(t, rec, withMarks(sk, absence(box, 0.75)), s)
		before, after = unordered(t, rec, weak), rendered(t, rec, weak)
		for hertz, want := range map[float64]float64{220: 0, 440: 12.04, 660: 12.04, 880: 0} {
			if got := drop(before, after, hertz); !(math.Abs(got-want) < 0.1) {
				t.Errorf("at three quarters, %g Hz drops by %.2f dB, not %g", hertz, got, want)
			}
		}
	})
}

func TestTheEdgesOfAnOrderMakeNoClick(t *testing.T) {
	rec, _, sk := duet(1)
	// The duet has nothing above 1600 Hz, and a click has.
	splatter := func(samples []float32, at float64) (most float64) {
		most = math.Inf(-1)
		for hertz := 2500.0; hertz < 4000; hertz += 100 {
			most = max(most, levelAt(samples, hertz, at-0.025, at+0.025))
		}
		return most
	}
	forEachMethod(t, func(t *testing.T, s Settings) {
		s.Iterations = 5
		result := settled(t, rec, withMarks(sk, absence(during(0, 0.1512, 0.4013), 1)), s)
		faded, cut := rendered(t, rec, result)[0][0], unordered(t, rec, result)[0][0]
		clear(cut[1210:3210])
		if peak := slices.Max(faded[1210:3210]); peak > 1e-4 {
			t.Errorf("a peak of %g is left between the edges", peak)
		}
		for _, edge := range []float64{0.1512, 0.4013} {
			if got, click := splatter(faded, edge), splatter(cut, edge); !(got < click-25) {
				t.Errorf("the edge at %g s splatters at %.0f dB, and a plain cut at %.0f", edge, got, click)
			}
		}
	})
}

func TestAMoveTakesOneSourcesSoundAndAllTakesEveryones(t *testing.T) {
	rec, _, sk := duet(1)
	sk.Sources = append(sk.Sources, sketch.Source{Name: "third"})
	move, all := during(2, 0.8, 1.2), during(2, 0.8, 1.2)
	move.Kind, move.From, all.Kind = sketch.Move, 0, sketch.All
	inside := func(source [][]float32) [][]float32 { return buffer.Slice(source, testRate*8/10, testRate*12/10) }
	forEachMethod(t, func(t *testing.T, s Settings) {
		s.Iterations = 5
		moved := settled(t, rec, withMarks(sk, move), s)
		before, after := separated(t, rec, sk, s), rendered(t, rec, moved)
		checkSum(t, rec, after)
		if left, kept := slices.Max(inside(after[0])[0]), bsseval.SDR(inside(before[1]), inside(after[1])); !(left < 1e-4 && kept > 80) {
			t.Errorf("the giver keeps a peak of %g, and the bystander is unchanged to %.0f dB", left, kept)
		}
		after = separated(t, rec, withMarks(sk, all), s)
		checkSum(t, rec, after)
		if match := bsseval.SDR(inside(mixtureOf(t, rec)), inside(after[2])); !(match > 60) {
			t.Errorf("the source that takes everything matches the mixture to %.0f dB", match)
		}
	})
}

// birds is a hum with two whistles from 2 to 3.4 s, which overlap in the middle. Each has a loose
// box that also holds the hum, and the other whistle.
func birds(seconds int) (mix *audio.Recording, hum [][]float32, marks *sketch.Sketch) {
	rng := rand.New(rand.NewPCG(3, 3))
	hum, sum := buffer.New(1, seconds*testRate), buffer.New(1, seconds*testRate)
	for i := range sum[0] {
		t := float64(i) / testRate
		x := 1e-3 * rng.NormFloat64()
		for k := 1.0; k <= 8; k++ {
			x += 0.04 * math.Sin(2*math.Pi*250*k*t+k*k)
		}
		hum[0][i] = float32(x)
		for g, hertz := range []float64{1120, 1380} {
			since := t - 2 - 0.4*float64(g)
			x += 0.2 * min(max(50*min(since, 1-since), 0), 1) * math.Sin(2*math.Pi*hertz*t)
		}
		sum[0][i] = float32(x)
	}
	marks = &sketch.Sketch{
		Sources: []sketch.Source{{Name: "wren", Confined: true}, {Name: "robin", Confined: true}, {Name: "rest"}},
		Marks:   []sketch.Mark{boxOf(0, 1.95, 3.05, 800, 1600), boxOf(1, 2.35, 3.45, 900, 1700)},
	}
	return audio.FromSamples(testRate, sum), hum, marks
}

func TestConfinedSourcesAreFoundInTheirBoxesAndNowhereElse(t *testing.T) {
	rec, hum, sk := birds(5)
	mix := mixtureOf(t, rec)
	forEachMethod(t, func(t *testing.T, s Settings) {
		result := settled(t, rec, sk, s)
		out := rendered(t, rec, result)
		checkSum(t, rec, out)
		checkMasksSumToOne(t, "confined", result)
		for _, away := range [][2]int{{0, testRate * 19 / 10}, {testRate * 35 / 10, rec.Len()}} {
			part := func(sound [][]float32) []float32 { return sound[0][away[0]:away[1]] }
			silence := make([]float32, away[1]-away[0])
			if !slices.Equal(part(out[2]), part(mix)) || !slices.Equal(part(out[0]), silence) || !slices.Equal(part(out[1]), silence) {
				t.Errorf("the samples from %d to %d are touched", away[0], away[1])
			}
		}
		if below := levelAt(out[0][0], 500, 2, 3) - levelAt(mix[0], 500, 2, 3); !(below < -60) {
			t.Errorf("below its box, a confined source has the hum at %.0f dB", below)
		}
		for g, hertz := range []float64{1120, 1380} {
			lost := func(from, to float64) float64 {
				return levelAt(mix[0], hertz, from, to) - levelAt(out[g][0], hertz, from, to)
			}
			// Where the boxes overlap neither hides the other, though a weak method may split a whistle.
			if alone, together := lost(2.05+float64(g), 2.35+float64(g)), lost(2.45, 2.95); !(alone < 2 && together < 9) {
				t.Errorf("source %d has lost %.1f dB of its whistle alone, and %.1f where the boxes overlap", g, alone, together)
			}
		}
		if hole := levelAt(hum[0], 1250, 2, 3.4) - levelAt(out[2][0], 1250, 2, 3.4); !(hole < 6) {
			t.Errorf("the hum under the boxes has lost %.1f dB", hole)
		}
	})
}

// countModels makes every method tell the length of each recording for which it makes a model.
func countModels(t *testing.T, count func(samples int)) {
	kept := declarations
	t.Cleanup(func() { declarations = kept })
	declarations = slices.Clone(kept)
	for i, d := range kept {
		declarations[i].New = func(ctx context.Context, in *method.Input) (method.Model, error) {
			count(in.Recording.Len())
			return d.New(ctx, in)
		}
	}
}

func TestOnlyTheStretchesAroundConfinedMarksAreComputed(t *testing.T) {
	rec, _, sk := birds(40)
	mix := mixtureOf(t, rec)
	for i := range sk.Marks {
		sk.Marks[i].Cure = sketch.Sound // these calls are pure tones, which need no model
	}
	var analysed int
	countModels(t, func(samples int) { analysed += samples })
	forEachMethod(t, func(t *testing.T, s Settings) {
		analysed, s.Iterations = 0, 2
		out := separated(t, rec, sk, s)
		if s.Method == "auto" { // it hears each stretch under two windows
			analysed /= 2
		}
		if analysed == 0 || analysed > 12*testRate {
			t.Errorf("the method was given %d s of 40", analysed/testRate)
		}
		if !slices.Equal(out[2][0][4*testRate:], mix[0][4*testRate:]) {
			t.Error("the rest of the recording is touched")
		}
	})
}

func TestAnotherStretchOrAmountKeepsTheWorkDone(t *testing.T) {
	rec, _, sk := birds(60)
	sk.Marks = sk.Marks[:1]
	for i := range sk.Marks {
		sk.Marks[i].Cure = sketch.Sound // these calls are pure tones, which need no model
	}
	var analysed int
	countModels(t, func(samples int) { analysed += samples })
	e, settings := startLive(t, rec), Settings{Method: "klnmf"}
	first := rendered(t, rec, e.settle(t, sk, settings))
	analysed = 0
	more := withMarks(sk, boxOf(0, 40, 41, 800, 1600))
	more.Marks[0].Strength = 0.5
	second := rendered(t, rec, e.settle(t, more, settings))
	if analysed == 0 || analysed > 6*testRate {
		t.Errorf("%d s were analysed for one new mark", analysed/testRate)
	}
	if drop := levelAt(first[0][0], 1120, 2, 3) - levelAt(second[0][0], 1120, 2, 3); !(math.Abs(drop-6.02) < 0.05) {
		t.Errorf("half the amount takes %.2f dB less", drop)
	}
}

func TestAClickInAShortBoxIsRemoved(t *testing.T) {
	_, hum, _ := birds(4)
	mix := [][]float32{slices.Clone(hum[0])}
	mix[0][2*testRate] += 8
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "click", Confined: true}, {Name: "rest"}}, Marks: []sketch.Mark{during(0, 1.995, 2.005)}}
	for _, name := range []string{"auto", "klnmf"} {
		rest := separated(t, audio.FromSamples(testRate, mix), sk, Settings{Method: name})[1]
		if was, is := bsseval.SDR(hum, mix), bsseval.SDR(hum, rest); !(is > was+10) {
			t.Errorf("%s: the hum went from %.1f to %.1f dB", name, was, is)
		}
	}
}

func TestOneBeepIsRemovedThoughItRepeats(t *testing.T) {
	_, hum, _ := birds(4)
	for i := range hum[0] {
		since := math.Mod(float64(i)/testRate, 0.7)
		hum[0][i] += float32(0.1 * min(max(100*min(since, 0.15-since), 0), 1) * math.Sin(2*math.Pi*2800*float64(i)/testRate))
	}
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "rest"}, {Name: "beep", Confined: true}}, Marks: []sketch.Mark{boxOf(1, 1.32, 1.63, 2400, 3300)}}
	for _, name := range []string{"auto", "klnmf"} {
		rest := separated(t, audio.FromSamples(testRate, hum), sk, Settings{Method: name})[0]
		if drop := levelAt(hum[0], 2800, 1.4, 1.55) - levelAt(rest[0], 2800, 1.4, 1.55); !(drop > 12) {
			t.Errorf("%s: the beep drops by %.1f dB", name, drop)
		}
	}
}

func TestARemovalIsTakenBackOnlyByAMarkThatNamesIt(t *testing.T) {
	rec, _, sk := birds(5)
	wren, around, inside := sk.Marks[0], during(2, 0.5, 4.5), boxOf(2, 2, 3, 1050, 1200)
	taken, moved, eraser := around, inside, inside
	taken.Kind, moved.Kind, eraser.Kind = sketch.All, sketch.Move, sketch.Erase
	for name, c := range map[string]struct {
		marks []sketch.Mark
		found bool
	}{
		"an earlier range": {[]sketch.Mark{around, wren}, true},
		"an earlier order": {[]sketch.Mark{taken, wren}, true},
		"a later order":    {[]sketch.Mark{wren, taken}, true},
		"a later example":  {[]sketch.Mark{around, wren, inside}, true},
		"a move from it":   {[]sketch.Mark{wren, moved}, false},
		"its absence":      {[]sketch.Mark{wren, absence(boxOf(0, 2, 3, 1050, 1200), 1)}, false},
		"an eraser":        {[]sketch.Mark{wren, eraser}, false},
	} {
		for _, method := range []string{"auto", "klnmf"} {
			out := separated(t, rec, sk.WithMarks(c.marks), Settings{Method: method})
			if lead := levelAt(out[0][0], 1120, 2.1, 2.9) - levelAt(out[2][0], 1120, 2.1, 2.9); c.found && !(lead > 10) || !c.found && !(lead < 0) {
				t.Errorf("%s, with %s: the confined source has %.1f dB more of its whistle than the rest", method, name, lead)
			}
		}
	}
}

func TestAnOrderSoundsBeforeTheModelHasAnswered(t *testing.T) {
	rec, _, sk := duet(1)
	release := make(chan struct{})
	kept := declarations
	t.Cleanup(func() { declarations = kept })
	slow := nmf.KL
	newModel := slow.New
	slow.New = func(ctx context.Context, in *method.Input) (method.Model, error) {
		m, err := newModel(ctx, in)
		return heldModel{m, len(sk.Marks), release}, err
	}
	declarations = []method.Declaration{slow}
	e := startLive(t, rec)
	defer close(release)
	e.settle(t, sk, Settings{})
	ordered := withMarks(sk, absence(during(0, 0.1, 0.4), 1))
	e.Update(ordered, Settings{})
	early := e.await(t, func(s *Snapshot) bool { return s.Sketch == ordered })
	if peak := slices.Max(rendered(t, rec, early)[0][0][testRate/10 : testRate*4/10]); early.State != Working || peak > 1e-4 {
		t.Errorf("in state %d, a peak of %g is left", early.State, peak)
	}
}

// heldModel takes a sketch with more than so many marks only once release is closed.
type heldModel struct {
	method.Model
	marks   int
	release chan struct{}
}

func (m heldModel) SetSketch(ctx context.Context, sk *sketch.Sketch, labels *sketch.Raster) error {
	if len(sk.Marks) > m.marks {
		<-m.release
	}
	return m.Model.SetSketch(ctx, sk, labels)
}
