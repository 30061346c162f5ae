package assist

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/synth"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const rate = 16000

// scene is mono sound being put together, over faint noise.
type scene []float32

func newScene(seconds int, noise float64) scene {
	s, random := make(scene, seconds*rate), rand.New(rand.NewPCG(1, 2))
	for i := range s {
		s[i] = float32(noise * random.NormFloat64())
	}
	return s
}

// add lays partials of falling level on a pitch, with ends that do not click.
func (s scene) add(from, to, level float64, partials int, pitch func(t float64) float64) scene {
	phase := 0.0
	for i := int(from * rate); i < int(to*rate); i++ {
		t := float64(i) / rate
		phase += 2 * math.Pi * pitch(t) / rate
		for k := 1.0; k <= float64(partials); k++ {
			s[i] += float32(level / k * min(1, 100*(t-from), 100*(to-t)) * math.Sin(k*phase))
		}
	}
	return s
}

func (s scene) recording() *audio.Recording { return audio.FromSamples(rate, [][]float32{s}) }

func steady(hz float64) func(float64) float64 { return func(float64) float64 { return hz } }

func box(from, to sketch.Seconds, low, high sketch.Hertz) sketch.Mark {
	return sketch.Mark{Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: from, To: to}, Freq: &sketch.Span[sketch.Hertz]{From: low, To: high}}
}

// covered checks that a mark is valid, and tells whether it covers a place.
func covered(t *testing.T, m sketch.Mark, at, freq float64) bool {
	t.Helper()
	if err := (&sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}}, Marks: []sketch.Mark{m}}).Validate(); err != nil {
		t.Fatal(err)
	}
	cover := make([]float32, 1)
	lo, hi := m.Cover(cover, sketch.Seconds(at), 1e-3, []sketch.Hertz{sketch.Hertz(freq)})
	return hi > lo && cover[0] > 0.5
}

func TestTheWandTakesOneConnectedSound(t *testing.T) {
	glide := func(t float64) float64 { return 1000 + 500*t }
	s := newScene(3, 0.001).add(0.5, 1.5, 0.2, 1, glide).add(0.5, 1.5, 0.2, 1, steady(3000)).add(2, 2.5, 0.2, 1, steady(1750))
	opposite := slices.Clone(s)
	for i := range opposite {
		opposite[i] = -s[i]
	}
	rec := audio.FromSamples(rate, [][]float32{s, opposite})
	m, err := Wand(t.Context(), rec, sketch.Point{Time: 1, Freq: 1530}, DefaultTolerance, nil, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	for at := 0.55; at < 1.5; at += 0.05 {
		if !covered(t, m, at, glide(at)) || covered(t, m, at, glide(at)+120) || covered(t, m, at, 3000) || covered(t, m, 2.2, 1750) {
			t.Fatalf("wrong at %.2f s", at)
		}
	}
	m, _ = Wand(t.Context(), rec, sketch.Point{Time: 1, Freq: 6000}, 15, nil, 0, nil)
	if !covered(t, m, 2.7, 500) || covered(t, m, 1, 3000) {
		t.Error("a click on the noise should take all of it, and no tone")
	}
}

func TestTheWandKeepsToASmallBlobThatTouchesALargeOne(t *testing.T) {
	s := newScene(4, 0.001).add(1, 1.2, 0.05, 1, steady(1000)).add(1.15, 1.35, 0.02, 1, steady(1000)).add(1.3, 3.5, 0.1, 1, steady(1030))
	m, err := Wand(t.Context(), s.recording(), sketch.Point{Time: 1.08, Freq: 1000}, DefaultTolerance, nil, 0, nil)
	if err != nil || !covered(t, m, 1.03, 1000) || !covered(t, m, 1.13, 1000) || m.Time.To > 1.35 {
		t.Errorf("the region lasts %v (error: %v)", m.Time, err)
	}
}

func TestTheWandKeepsOutOfAnotherSourcesMarkUnlessClickedInIt(t *testing.T) {
	rec := newScene(3, 0.001).add(0.5, 2.5, 0.2, 1, steady(1000)).recording()
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}}, Marks: []sketch.Mark{box(2, 3, 0, 8000)}}
	for _, c := range []struct {
		at     sketch.Seconds
		source int
		want   bool
	}{{1, 1, false}, {1, 0, true}, {2.3, 1, true}} {
		m, err := Wand(t.Context(), rec, sketch.Point{Time: c.at, Freq: 1000}, DefaultTolerance, nil, 0, ClaimsOfOthers(sk, sketch.Mark{Source: c.source}))
		if err != nil || !covered(t, m, 1.9, 1000) || covered(t, m, 2.2, 1000) != c.want {
			t.Errorf("%+v: the region lasts %v (error: %v)", c, m.Time, err)
		}
	}
}

func TestSimilarFindsTheOtherClicksAndNoSpeech(t *testing.T) {
	speech := synth.Speech().Mixture
	x := [][]float32{make([]float32, speech.Len())}
	if err := speech.Read(x, 0); err != nil {
		t.Fatal(err)
	}
	want := []float64{0.3, 2.9, 4.4, 7.25}
	for i, at := range append(want, 1.7) {
		click := x[0][int(at*float64(speech.Rate())):]
		click[0], click[1+i] = 0.6, -0.4
	}
	matches, err := Similar(t.Context(), audio.FromSamples(speech.Rate(), x), box(1.68, 1.72, 0, 8000), DefaultThreshold)
	if err != nil || !slices.EqualFunc(matches, want, func(m Match, at float64) bool {
		return m.Likely && math.Abs(float64(m.Mark.Time.From)+0.02-at) < 0.002
	}) {
		t.Errorf("got %+v, %v", matches, err)
	}
}

func TestAHigherThresholdOffersOnlyTheBetterMatches(t *testing.T) {
	rec, marked := synth.Speech().Mixture, box(3.53, 3.85, 1600, 6400)
	all, _ := Similar(t.Context(), rec, marked, 0.05)
	best, err := Similar(t.Context(), rec, marked, 0.7)
	if err != nil || len(best) == 0 || len(best) >= len(all) || slices.ContainsFunc(best, func(m Match) bool { return m.Score < 0.7 }) {
		t.Errorf("%d matches from 0.05 on, and %+v from 0.7 on (%v)", len(all), best, err)
	}
}

func TestTheWandOnASourceTakesOnlyWhatThatSourceHas(t *testing.T) {
	rec, click := newScene(3, 0.001).add(0.5, 2.5, 0.2, 1, steady(1000)).recording(), sketch.Point{Time: 1, Freq: 1000}
	marks := []sketch.Mark{box(0, 1.5, 0, 8000), box(1.5, 3, 0, 8000)}
	marks[0].Kind, marks[1].Kind, marks[1].Source = sketch.All, sketch.All, 1
	result, err := engine.Separate(t.Context(), rec, &sketch.Sketch{Sources: []sketch.Source{{Name: "early"}, {Name: "late"}}, Marks: marks}, engine.Settings{Method: "klnmf"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, seen := range []*engine.Snapshot{nil, result} {
		m, err := Wand(t.Context(), rec, click, DefaultTolerance, seen, 0, nil)
		if err != nil || !covered(t, m, 1.3, 1000) || covered(t, m, 2, 1000) != (seen == nil) {
			t.Errorf("with a result: %t, the region lasts %v (error: %v)", seen != nil, m.Time, err)
		}
	}
}

func TestTheHarmonicBrushFindsTheStackFromAnyPartial(t *testing.T) {
	sung := func(t float64) float64 { return 220 * math.Exp2(0.2*t+0.04*math.Sin(2*math.Pi*5*t)) }
	rec := newScene(2, 0.003).add(0.2, 1.8, 0.2, 12, sung).add(0, 2, 0.15, 8, steady(123)).recording()
	for partial := 1.0; partial <= 5; partial++ {
		// Two points, drawn backwards, that miss by most of a semitone and know nothing of the vibrato.
		stroke := []sketch.Point{{Time: 1.7, Freq: sketch.Hertz(partial * sung(1.7) * 1.04)}, {Time: 0.3, Freq: sketch.Hertz(partial * sung(0.3) * 0.97)}}
		m, err := Harmonics(t.Context(), rec, stroke, nil, 0)
		if err != nil || m.Partials < 10 || m.Partials > 14 {
			t.Fatalf("partial %g: %d partials, %v", partial, m.Partials, err)
		}
		for at := 0.35; at < 1.7; at += 0.03 {
			for _, k := range []float64{1, 2, 5, 8} {
				if whole := Widened(m); !covered(t, whole, at, k*sung(at)) || covered(t, whole, at, (k+0.5)*sung(at)) {
					t.Fatalf("tracing partial %g: partial %g is wrong at %.2f s", partial, k, at)
				}
				// Higher up, an error of a few cents is as wide as a crest.
				if k <= 2 && !covered(t, m, at, k*sung(at)) {
					t.Fatalf("tracing partial %g: the example misses the crest of partial %g at %.2f s", partial, k, at)
				}
			}
		}
	}
}

func TestTheHarmonicBrushPrefersWhatTheResultGivesItsSource(t *testing.T) {
	// The stroke is on the tune's fundamental, which is also the third partial of a bass.
	rec := newScene(3, 0.003).add(1, 3, 0.1, 8, steady(333)).add(0, 2, 0.12, 20, steady(110)).recording()
	marks := []sketch.Mark{box(2.1, 3, 0, 8000), box(0, 0.9, 0, 8000)}
	marks[1].Source = 1
	result, err := engine.Separate(t.Context(), rec, &sketch.Sketch{Sources: []sketch.Source{{Name: "tune"}, {Name: "bass"}}, Marks: marks}, engine.Settings{Method: "klnmf"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for source, pitch := range []sketch.Hertz{333, 110} {
		m, err := Harmonics(t.Context(), rec, []sketch.Point{{Time: 1.2, Freq: 335}, {Time: 1.8, Freq: 330}}, result, source)
		if err != nil || math.Abs(float64(m.Points[0].Freq/pitch-1)) > 0.02 {
			t.Errorf("for source %d the stack is on %v (error: %v)", source, m.Points, err)
		}
	}
}

func TestSimilarFindsTheOtherBeepsAndNothingElse(t *testing.T) {
	s, want := newScene(8, 0.005).add(0, 8, 0.05, 30, steady(100)), []float64{0.1, 3.217, 4.9, 7.6}
	s.add(1.5, 1.7, 0.2, 1, steady(1050)).add(2.3, 2.5, 0.2, 1, steady(1350)).add(5.6, 7, 0.2, 1, steady(1050))
	for i, at := range want {
		s.add(at, at+0.2, 0.1*float64(1+i), 1, steady(1050))
	}
	marked := box(1.48, 1.72, 800, 1500)
	marked.Source = 1
	matches, err := Similar(t.Context(), s.recording(), marked, DefaultThreshold)
	matches = slices.DeleteFunc(matches, func(m Match) bool { return !m.Likely })
	if err != nil || !slices.EqualFunc(matches, want, func(m Match, at float64) bool {
		return math.Abs(float64(m.Mark.Time.From)+0.02-at) < 0.015 && m.Mark.Source == 1 && *m.Mark.Freq == *marked.Freq
	}) {
		for _, m := range matches {
			t.Logf("%.3f s scores %.2f", m.Mark.Time.From, m.Score)
		}
		t.Errorf("want %v; the error is %v", want, err)
	}
}

func TestSimilarFindsASoundWhateverIsSaidUnderIt(t *testing.T) {
	take := synth.Take()
	rate, x, bark := take.Mixture.Rate(), buffer.New(1, take.Mixture.Len()), buffer.New(1, take.Mixture.Rate()*3/10)
	if err := errors.Join(take.Sources[0].Read(x, 0), take.Sources[1].Read(bark, rate*55/10)); err != nil {
		t.Fatal(err)
	}
	for _, at := range []int{2, 3, 5, 7, 10} {
		kernel.AddScaled(x[0][at*rate:][:len(bark[0])], bark[0], 0.7)
	}
	matches, err := Similar(t.Context(), audio.FromSamples(rate, x), box(2.95, 3.3, 300, 5000), DefaultThreshold)
	if err != nil || !slices.EqualFunc(matches, []float64{1.95, 4.95, 6.95, 9.95}, func(m Match, at float64) bool {
		return math.Abs(float64(m.Mark.Time.From)-at) < 0.03
	}) {
		t.Errorf("got %+v (%v)", matches, err)
	}
}

func TestSimilarFindsBeepsUnderSpeechFromALooseBox(t *testing.T) {
	matches, err := Similar(t.Context(), synth.Speech().Mixture, box(3.53, 3.85, 1600, 6400), DefaultThreshold)
	matches = slices.DeleteFunc(matches, func(m Match) bool { return !m.Likely })
	if err != nil || !slices.EqualFunc(matches, []float64{0.53, 2.03, 5.03, 6.53, 8.03}, func(m Match, at float64) bool {
		return math.Abs(float64(m.Mark.Time.From)-at) < 0.03
	}) {
		t.Errorf("got %+v, %v", matches, err)
	}
}

func TestAComponentHandedOverChangesSource(t *testing.T) {
	rec := newScene(2, 0.001).add(0, 1.2, 0.2, 1, steady(500)).add(0.8, 2, 0.2, 1, steady(2000)).recording()
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}}, Marks: []sketch.Mark{box(0, 0.6, 0, 8000), box(1.4, 2, 0, 8000)}}
	sk.Marks[1].Source = 1
	shareOfB := func() (*engine.Snapshot, float32) {
		result, err := engine.Separate(t.Context(), rec, sk, engine.Settings{Method: "klnmf", Components: 1}, nil)
		if err != nil {
			t.Fatal(err)
		}
		masks := make([]float32, 2*result.Grid.Bins())
		result.Masks(masks, frameAt(result.Grid, 1))
		return result, masks[result.Grid.Bins()+binAt(result.Grid, 500)]
	}
	result, before := shareOfB()
	m, err := Component(t.Context(), result, 0, 1)
	if err != nil || !covered(t, m, 1, 500) || covered(t, m, 1, 2000) {
		t.Fatalf("the mark is wrong, or %v", err)
	}
	sk.Marks = append(sk.Marks, m)
	if _, after := shareOfB(); before > 0.2 || after < 0.8 {
		t.Errorf("the second source's share of the low tone went from %.2f to %.2f", before, after)
	}
}

func TestWhatCannotBeDoneIsExplained(t *testing.T) {
	ctx, silence, stroke := t.Context(), newScene(1, 0).recording(), []sketch.Point{{Time: 0.1, Freq: 300}, {Time: 0.9, Freq: 300}}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"click on a sound":  failure(Wand(ctx, silence, sketch.Point{Time: 99, Freq: 1e6}, 10, nil, 0, nil)),
		"drag along":        failure(Harmonics(ctx, silence, stroke[:1], nil, 0)),
		"no partial near":   failure(Harmonics(ctx, silence, stroke, nil, 0)),
		"mark a sound":      failure(Similar(ctx, silence, box(5, 6, 9000, 9001), DefaultThreshold)),
		"mark one event":    failure(Similar(ctx, silence, sketch.Mark{Shape: sketch.Box}, DefaultThreshold)),
		"no such component": failure(Component(ctx, nil, 0, 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Similar(cancelled, silence, box(0, 1, 0, 100), DefaultThreshold); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gives %v", err)
	}
}

func TestAnyGestureOnATinyRecordingGivesAValidMarkOrAnError(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	point := func() sketch.Point {
		return sketch.Point{Time: sketch.Seconds(0.3*random.Float64() - 0.1), Freq: sketch.Hertz(math.Exp(11*random.Float64()) - 1)}
	}
	for range 100 {
		rec, a, b := newScene(1, 0.1)[:1+random.IntN(2000)].recording(), point(), point()
		if m, err := Wand(t.Context(), rec, a, 30*random.Float64(), nil, 0, nil); err == nil {
			covered(t, m, 0, 0)
		}
		if m, err := Harmonics(t.Context(), rec, []sketch.Point{a, b, point()}, nil, 0); err == nil {
			covered(t, m, 0, 0)
		}
		matches, _ := Similar(t.Context(), rec, box(min(a.Time, b.Time), max(a.Time, b.Time), min(a.Freq, b.Freq), max(a.Freq, b.Freq)), DefaultThreshold)
		for _, m := range matches {
			covered(t, m.Mark, 0, 0)
		}
	}
}
