package engine

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/resample"
	"stemsketch/audio/synth"
	"stemsketch/engine/internal/method/methodtest"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// disguise is a change that leaves a sound what it was.
type disguise struct {
	channels func(x []float32) [][]float32 // nil leaves it in mono
	speed    float64                       // by which the rate is multiplied
	offset   float32
}

// disguised is the song in mono under a disguise, with its true sources, which have no offset, and its sketch.
func (d disguise) disguised(t *testing.T) (rec *audio.Recording, truth [][][]float32, sk *sketch.Sketch) {
	rec, truth = d.mixed(t, synth.Song().Sources)
	sk = songSketch()
	for _, m := range sk.Marks {
		m.Time.From, m.Time.To = m.Time.From/sketch.Seconds(d.speed), m.Time.To/sketch.Seconds(d.speed)
		m.Freq.From, m.Freq.To = m.Freq.From*sketch.Hertz(d.speed), m.Freq.To*sketch.Hertz(d.speed)
	}
	return rec, truth, sk
}

// mixed is the sum of two sources in mono under a disguise.
func (d disguise) mixed(t *testing.T, sources []*audio.Recording) (rec *audio.Recording, truth [][][]float32) {
	for _, source := range samplesOf(t, sources) {
		if d.channels == nil {
			truth = append(truth, source[:1])
		} else {
			truth = append(truth, d.channels(source[0]))
		}
	}
	mix := buffer.New(len(truth[0]), len(truth[0][0]))
	for c, x := range mix {
		kernel.Add(x, truth[0][c], truth[1][c])
		kernel.Affine(x, x, 1, d.offset)
	}
	return audio.FromSamples(int(d.speed*float64(sources[0].Rate())), mix), truth
}

// score is the mean SDR over the song's last playing.
func (d disguise) score(t *testing.T, rec *audio.Recording, truth [][][]float32, sk *sketch.Sketch) float64 {
	got := separated(t, rec, sk, Settings{})
	for _, x := range got[1] {
		kernel.Affine(x, x, 1, -d.offset)
	}
	return meanSDR(truth, got, max(rec.Len()-synth.Song().Mixture.Len(), 0), rec.Len())
}

func scaled(x []float32, gain float32) []float32 {
	y := make([]float32, len(x))
	kernel.Affine(y, x, gain, 0)
	return y
}

var (
	undisguised = disguise{speed: 1}
	disguises   = map[string]disguise{
		"inverted":   {speed: 1, channels: func(x []float32) [][]float32 { return [][]float32{x, scaled(x, -1)} }},
		"one silent": {speed: 1, channels: func(x []float32) [][]float32 { return [][]float32{scaled(x, 0), x} }},
		"offset":     {speed: 1, offset: 0.3, channels: func(x []float32) [][]float32 { return [][]float32{scaled(x, 0.05)} }},
		"ultrasound": {speed: 10},
		"infrasound": {speed: 0.01},
	}
)

func TestTheSameSoundInAnotherGuiseSeparatesAsWell(t *testing.T) {
	rec, truth, sk := undisguised.disguised(t)
	plain := undisguised.score(t, rec, truth, sk)
	all := maps.Clone(disguises)
	all["again, quieter"] = disguise{speed: 1, channels: func(x []float32) [][]float32 { return [][]float32{slices.Concat(x, scaled(x, 0.03))} }}
	for name, d := range all {
		rec, truth, sk := d.disguised(t)
		if sdr := d.score(t, rec, truth, sk); !(sdr > plain-2) {
			t.Errorf("%s: %.1f dB, against %.1f undisguised", name, sdr, plain)
		}
	}
}

// The singer is real, since the detector is unsure whether the demo's synthetic one is a voice.
func TestSuggestionsHoldUnderADisguise(t *testing.T) {
	var sources []*audio.Recording
	for _, name := range []string{"vocals.flac", "backing.flac"} {
		source, err := audio.Open(corpus.Path(t, "field", "song-mallory", name))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = source.Close() })
		sources = append(sources, source)
	}
	score := func(d disguise) float64 {
		rec, truth := d.mixed(t, sources)
		suggested, err := SuggestFor(t.Context(), rec, nil)
		if err != nil {
			t.Fatal(err)
		}
		return d.score(t, rec, truth, suggested)
	}
	plain := score(undisguised)
	for name, d := range disguises {
		if sdr := score(d); !(sdr > max(plain-2, 7)) {
			t.Errorf("%s: the suggested marks give %.1f dB, and %.1f undisguised", name, sdr, plain)
		}
	}
}

func TestQuestionsHoldUnderADisguise(t *testing.T) {
	for name, d := range disguises {
		rec, _, sk := d.disguised(t)
		s, err := Separate(t.Context(), rec, sk, Settings{Method: "klnmf", Iterations: 2, Restarts: 1}, nil)
		if err != nil {
			t.Fatal(err)
		}
		q, ok := asked(t, s)
		if !ok {
			t.Fatalf("%s: no question", name)
		}
		seconds, hertz := float64(q.Time.To-q.Time.From)*d.speed, float64(q.Freq.To)/d.speed
		if seconds < 0.2 || seconds > 1.1 || hertz < 50 || hertz > 5000 {
			t.Errorf("%s: the question would last %.2f s and reach %.0f Hz, undisguised", name, seconds, hertz)
		}
	}
}

func TestAnOffsetGoesWholeToTheBackgroundAndSurvivesStoring(t *testing.T) {
	plain, _, sk := duet(0.1)
	rec := plain.WithoutOffsets([]float32{-0.25, 0})
	forEachMethod(t, func(t *testing.T, settings Settings) {
		s, err := Separate(t.Context(), rec, sk, settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		got := rendered(t, rec, s)
		for g, want := range []float64{0, 0.25} {
			if mean := kernel.Sum(got[g][0]) / float64(rec.Len()); math.Abs(mean-want) > 1e-3 {
				t.Errorf("source %d has an offset of %.4f, want %g", g+1, mean, want)
			}
		}
		var file bytes.Buffer
		if err := s.Store(t.Context(), &file); err != nil {
			t.Fatal(err)
		}
		restored, err := Restore(&file, rec, sk, settings)
		if err != nil {
			t.Fatal(err)
		}
		if sdr := bsseval.MeanSDR(got, rendered(t, rec, restored)); sdr < 60 {
			t.Errorf("restored, the sources differ at %.0f dB", sdr)
		}
	})
}

func TestASongAtAHighRateKeepsTheUsualWindow(t *testing.T) {
	song := synth.Song().Mixture
	channels := buffer.New(song.Channels(), song.Len())
	if err := song.Read(channels, 0); err != nil {
		t.Fatal(err)
	}
	in, err := autoInput(t.Context(), audio.FromSamples(384000, [][]float32{resample.Samples(buffer.Mono(channels), song.Rate(), 384000)}), songSketch())
	if err != nil {
		t.Fatal(err)
	}
	if seconds := float64(in.Grid.Window) / 384000; seconds != 0.096 {
		t.Errorf("the window is %g s", seconds)
	}
}

func TestHighTonesWithABoxEachAreToldApart(t *testing.T) {
	for _, c := range []struct {
		rate      int
		low, high float64
	}{{48000, 17000, 21000}, {48000, 17000, 17600}, {250000, 45000, 55000}, {1000, 4, 7}} {
		length := max(c.rate, 30000)
		truth, mix, sk := buffer.PerSource(2, 1, length), buffer.New(1, length), methodtest.Pair()
		for g, hertz := range []float64{c.low, c.high} {
			for i := range length {
				truth[g][0][i] = float32(0.3 * math.Sin(2*math.Pi*hertz*float64(i)/float64(c.rate)))
				mix[0][i] += truth[g][0][i]
			}
			reach := (c.high - c.low) / 3
			box := during(g, 0, sketch.Seconds(length)/sketch.Seconds(3*c.rate))
			box.Freq = &sketch.Span[sketch.Hertz]{From: sketch.Hertz(hertz - reach), To: sketch.Hertz(hertz + reach)}
			sk.Marks = append(sk.Marks, box)
		}
		if sdr := meanSDR(truth, separated(t, audio.FromSamples(c.rate, mix), sk, Settings{}), 0, length); !(sdr > 15) {
			t.Errorf("%g and %g Hz separate to %.1f dB", c.low, c.high, sdr)
		}
	}
}

func TestAWindowThatAutoDoesNotWorkWithIsNoticed(t *testing.T) {
	rec, _, sk := duet(1)
	run := func(settings Settings) (masks []float32, notices string) {
		s, err := Separate(t.Context(), rec, sk, settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		masks = make([]float32, 2*s.Grid.Bins())
		s.Masks(masks, s.Grid.Frames/2)
		return masks, strings.Join(s.Notices, " ")
	}
	if _, notices := run(Settings{}); notices != "" {
		t.Errorf("by default: %s", notices)
	}
	if _, notices := run(Settings{Hop: 100}); !strings.Contains(notices, "hop of 256 samples") {
		t.Errorf("with a hop: %q", notices)
	}
	resampled, notices := run(Settings{Window: 384})
	if !strings.Contains(notices, "window of 768 samples") {
		t.Errorf("with a window: %q", notices)
	}
	own, notices := run(Settings{Window: 384, Values: map[string]string{"analysis": "window"}})
	if notices != "" || slices.Equal(own, resampled) {
		t.Errorf("analysis=window changes nothing; notices: %q", notices)
	}
}
