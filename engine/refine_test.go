package engine

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

func over(span string) Settings {
	return Settings{Method: "cmf", Values: map[string]string{"range": span, "marks": "drawn"}}
}

func TestTheNotesDemoShowsWhatPhaseGains(t *testing.T) {
	d := synth.Notes()
	sdr := func(s Settings) float64 {
		return meanSDR(samplesOf(t, d.Sources), separated(t, d.Mixture, notesSketch(), s), 0, d.Mixture.Len())
	}
	if with, without := sdr(with("cmf", "marks=drawn")), sdr(with("eucnmf", "")); !(with > without+7) {
		t.Errorf("cmf gives %.1f dB, and eucnmf %.1f", with, without)
	}
}

func TestARefinedRangeImprovesAndLeavesTheRest(t *testing.T) {
	d := synth.Notes()
	rec, rate, truth := d.Mixture, d.Mixture.Rate(), samplesOf(t, d.Sources)
	e := startLive(t, rec)
	before := rendered(t, rec, e.settle(t, notesSketch(), Settings{Method: "eucnmf", Window: 2048}))
	s := e.settle(t, notesSketch(), Settings{Method: "eucnmf", Window: 2048, Refine: []sketch.Span[sketch.Seconds]{{From: 2.2, To: 2.8}}})
	after := rendered(t, rec, s)
	from, to := rate*22/10, rate*28/10
	if was, is := meanSDR(truth, before, from, to), meanSDR(truth, after, from, to); !(is > was+2) {
		t.Errorf("the range went from %.1f to %.1f dB", was, is)
	}
	fade := rate / 19
	if !slices.Equal(before[0][0][:from-fade], after[0][0][:from-fade]) || !slices.Equal(before[0][0][to+fade:], after[0][0][to+fade:]) {
		t.Error("sound outside the range changed")
	}
	change := func(from, to int) (peak float64) {
		for i := from; i < to; i++ {
			peak = max(peak, math.Abs(float64(after[0][0][i]-before[0][0][i])))
		}
		return peak
	}
	// A cut would bring the whole change at once.
	if edge, inside := change(from-fade, from-fade*8/10), change(from, to); edge > inside/8 {
		t.Errorf("the change is %g at the start of the fade, and %g in the range", edge, inside)
	}
	checkStretchesJoin(t, rec, s)
	checkMasksSumToOne(t, "refined", s)
}

func refining(method string, ranges ...sketch.Span[sketch.Seconds]) Settings {
	return Settings{Method: method, Refine: ranges}
}

func TestListedRangesAreAddedAndRemovedAlone(t *testing.T) {
	rec, _, sk := duet(1)
	e := startLive(t, rec)
	sound := func(ranges ...sketch.Span[sketch.Seconds]) []float32 {
		settings := refining("klnmf", ranges...)
		e.Update(sk, settings)
		return rendered(t, rec, e.await(t, func(s *Snapshot) bool { return s.State == Settled && s.Answers(sk, settings) }))[0][0]
	}
	early, late := *during(0, 0.6, 0.9).Time, *during(0, 1.1, 1.4).Time
	base, both, second := sound(), sound(early, late), sound(late)
	if slices.Equal(both[:testRate], base[:testRate]) || slices.Equal(both[testRate:], base[testRate:]) {
		t.Error("a range changed nothing")
	}
	if !slices.Equal(second[:testRate], base[:testRate]) || !slices.Equal(second[testRate:], both[testRate:]) || !slices.Equal(sound(), base) {
		t.Error("removing a range did not undo just that range")
	}
}

func TestRefiningKeepsTheSumAndTheOrdersOnAnyInput(t *testing.T) {
	stereo, _, marked := duet(1)
	withBirds, _, confined := birds(20)
	three := &sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Marks: marked.Marks}
	samples := mixtureOf(t, stereo)
	for name, c := range map[string]struct {
		rec    *audio.Recording
		sketch *sketch.Sketch
	}{
		"stereo":        {stereo, marked},
		"three sources": {stereo, three},
		"confined":      {withBirds, confined},
		"silence":       {audio.FromSamples(testRate, buffer.New(1, 4000)), marked},
		"four samples":  {audio.FromSamples(44100, [][]float32{{0.1, -0.5, 0.3, 0.2}}), marked},
		"a low rate":    {audio.FromSamples(100, buffer.Slice(samples, 0, 1000)), marked},
		"a high rate":   {audio.FromSamples(384000, samples), marked},
	} {
		t.Run(name, func(t *testing.T) {
			sk, settings := withMarks(c.sketch, absence(during(0, 0.8, 1.2), 1)), refining("klnmf", *during(0, 0, 30).Time)
			settings.Threads = 1
			s := settled(t, c.rec, sk, settings)
			out := rendered(t, c.rec, s)
			checkSum(t, c.rec, out)
			checkMasksSumToOne(t, name, s)
			if at := c.rec.Rate(); at < c.rec.Len() && math.Abs(float64(out[0][0][at])) > 1e-4 {
				t.Errorf("under an absence, a sample is %g", out[0][0][at])
			}
			settings.Threads = 3
			if !slices.Equal(separated(t, c.rec, sk, settings)[1][0], out[1][0]) {
				t.Error("three threads gave other samples than one")
			}
		})
	}
}

func TestOutsideItsRangeCMFIsKLNMF(t *testing.T) {
	rec, _, sk := duet(1)
	ranged := over("1-5")
	ranged.Values["prune"] = "off"
	want, got := separated(t, rec, sk, Settings{Method: "klnmf"}), separated(t, rec, sk, ranged)
	if outside, inside := meanSDR(want, got, 0, testRate*8/10), meanSDR(want, got, testRate, testRate*14/10); outside < 80 || inside > 60 {
		t.Errorf("it matches klnmf to %.0f dB outside the range and %.0f dB inside", outside, inside)
	}
}

func TestBadRangesAndNotesAreNamed(t *testing.T) {
	rec, _, marked := duet(1)
	for _, c := range []struct {
		span, want string
		note       sketch.Note
	}{
		{span: "soon", want: "such as 12.5-20"},
		{span: "1.5-1", want: "a later end"},
		{span: "1-NaN", want: "a later end"},
		{span: "2-3", want: "only 2.00 s long"},
		{note: sketch.Note{Time: *during(0, 0, 1).Time, Pitch: 5000}, want: "nothing above 4000 Hz"},
		{note: sketch.Note{Time: *during(0, 0, 1).Time, Pitch: 2}, want: "pitch of 2 Hz"},
		{note: sketch.Note{Time: *during(0, 3, 4).Time, Pitch: 220}, want: "outside the recording"},
	} {
		sk := marked.Clone()
		if c.span == "" {
			sk.Sources[0].Notes = []sketch.Note{c.note}
		}
		if _, err := Separate(t.Context(), rec, sk, over(c.span), nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

// song is stereo at 44.1 kHz: two lines of notes over noise, with a box for each every five seconds.
func song(seconds int) (*audio.Recording, *sketch.Sketch) {
	const rate = 44100
	rng, samples := rand.New(rand.NewPCG(2, 2)), buffer.New(2, seconds*rate)
	for i := range 8 * rate {
		for g, root := range []float64{110, 330} {
			phase := 2 * math.Pi * root * math.Exp2(float64(i/(rate/2+g*rate/4)*(5+2*g)%12)/12) * float64(i) / rate
			x := float32(0.1*math.Sin(phase)/(1.1-math.Cos(phase)) + 0.01*rng.NormFloat64())
			samples[g][i] += x
			samples[1-g][i] += x / 2
		}
	}
	for _, channel := range samples {
		for at := 8 * rate; at < len(channel); at += 8 * rate {
			copy(channel[at:], channel[:8*rate])
		}
	}
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "low"}, {Name: "high"}}}
	for at := sketch.Seconds(0); int(at) < seconds; at += 5 {
		low, high := during(0, at, at+1), during(1, at+2, at+3)
		low.Freq, high.Freq = &sketch.Span[sketch.Hertz]{To: 300}, &sketch.Span[sketch.Hertz]{From: 320, To: 700}
		sk.Marks = append(sk.Marks, low, high)
	}
	return audio.FromSamples(rate, samples), sk
}

// BenchmarkRefineRange refines 10 s of a four-minute song. It also reports all the memory that the
// process took from the system.
func BenchmarkRefineRange(b *testing.B) {
	rec, sk := song(240)
	e, base := startLive(b, rec), Settings{Method: "klnmf", Iterations: 2}
	refined := base
	settle := func(settings Settings) {
		e.Update(sk, settings)
		e.await(b, func(s *Snapshot) bool { return s.State == Settled && s.Answers(sk, settings) })
	}
	settle(base)
	for from := sketch.Seconds(0); b.Loop(); from += 0.5 { // a range that was just refined would be remembered
		refined.Refine = []sketch.Span[sketch.Seconds]{{From: 100 + from, To: 110 + from}}
		settle(refined)
		settle(base)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}
