package engine

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

func TestSuggestedMarksLiftTheVoice(t *testing.T) {
	d := synth.Speech()
	sk, err := SuggestFor(t.Context(), d.Mixture, nil)
	if err != nil {
		t.Fatal(err)
	}
	truth := samplesOf(t, d.Sources)
	if sdr := meanSDR(truth, separated(t, d.Mixture, sk, Settings{}), 0, d.Mixture.Len()); sk.Sources[0].Name != "voice" || sdr < 6 {
		t.Errorf("%d marks for %v give %.1f dB; an equal split gives 3", len(sk.Marks), sk.Sources, sdr)
	}
}

func TestSuggestKeepsTheUsersMarksAndSources(t *testing.T) {
	rec, truth, given := duet(1)
	sk, err := SuggestFor(t.Context(), rec, given)
	if err != nil {
		t.Fatal(err)
	}
	added := len(sk.Marks) - len(given.Marks)
	if added < 1 || sk.Sources[1].Name != "high" || *sk.Marks[added].Time != *given.Marks[0].Time {
		t.Fatalf("got %+v", sk)
	}
	if sdr := meanSDR(truth, separated(t, rec, sk, Settings{}), 0, rec.Len()); sdr < 8 {
		t.Errorf("the marks contradict the user's: %.1f dB", sdr)
	}
}

func TestAConfinedSourceHindersNeitherSuggestionsNorQuestions(t *testing.T) {
	rec, _, plain := duet(1)
	plain.Marks = plain.Marks[:1]
	want, err := SuggestFor(t.Context(), rec, plain)
	if err != nil {
		t.Fatal(err)
	}
	given := &sketch.Sketch{Sources: append([]sketch.Source{{Name: "cough", Confined: true}}, plain.Sources...), Marks: []sketch.Mark{plain.Marks[0], during(0, 0.1, 0.2)}}
	given.Marks[0].Source++
	got, err := SuggestFor(t.Context(), rec, given)
	if err != nil || len(got.Marks) != len(want.Marks)+1 || got.Marks[0].Source != want.Marks[0].Source+1 {
		t.Errorf("got %+v (error: %v), but without the confined source %+v", got, err, want)
	}
	if q, ok := asked(t, settled(t, rec, given, Settings{})); !ok || q.Time.From < 0.2 {
		t.Errorf("asked: %t, about %v", ok, q.Time)
	}
	given.Sources, given.Marks = given.Sources[:2], given.Marks[1:]
	got, err = SuggestFor(t.Context(), rec, given)
	if err != nil || !slices.Equal(namesOf(got), []string{"cough", "low", "voice"}) {
		t.Errorf("with one free source, got %+v (error: %v)", got, err)
	}
}

func TestQuestionsAreAboutUnmarkedSound(t *testing.T) {
	rec, _, sk := duet(1)
	sk.Marks = sk.Marks[:1]
	s, err := Separate(t.Context(), rec, sk, Settings{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if q, ok := asked(t, s); !ok || q.Time.From < 0.4 || q.Freq.From > 1600 {
		t.Errorf("asked: %t, about %v by %v", ok, q.Time, q.Freq)
	}
	s, err = Separate(t.Context(), audio.FromSamples(testRate, buffer.New(1, testRate)), sk, Settings{}, nil)
	if _, ok := asked(t, s); err != nil || ok {
		t.Errorf("about silence, asked: %t; error: %v", ok, err)
	}
}

func TestAQuestionIsFoundWhereverTheSoundIs(t *testing.T) {
	short, _, sk := duet(1)
	sk.Marks = sk.Marks[:1]
	for _, second := range []int{10, 70, 130} {
		samples := buffer.New(2, 140*testRate)
		if err := short.Read(samples, -second*testRate); err != nil {
			t.Fatal(err)
		}
		s, err := Separate(t.Context(), audio.FromSamples(testRate, samples), sk, Settings{Method: "klnmf", Iterations: 1, Restarts: 1}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if q, ok := asked(t, s); !ok || q.Time.To < sketch.Seconds(second) || q.Time.From > sketch.Seconds(second+2) {
			t.Errorf("with sound at %d s, asked: %t, about %v", second, ok, q.Time)
		}
	}
}

func asked(t *testing.T, s *Snapshot) (sketch.Mark, bool) {
	t.Helper()
	question, ok, err := s.Question(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return question, ok
}

func TestAQuestionCanBeCancelled(t *testing.T) {
	rec, _, sk := duet(1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, ok, err := settled(t, rec, sk, Settings{}).Question(ctx, 0); ok || !errors.Is(err, context.Canceled) {
		t.Errorf("asked: %t; error: %v", ok, err)
	}
}

func namesOf(sk *sketch.Sketch) (names []string) {
	for _, source := range sk.Sources {
		names = append(names, source.Name)
	}
	return names
}

func TestASongFallsIntoFourStemsWithNoDrawing(t *testing.T) {
	d := synth.Song()
	sk, err := SuggestSounds(t.Context(), d.Mixture, nil, "voice", "drums", "bass")
	if err != nil {
		t.Fatal(err)
	}
	if names := namesOf(sk); !slices.Equal(names, []string{"voice", "drums", "bass", "other"}) {
		t.Fatalf("the sources are %q", names)
	}
	marked := map[int]bool{}
	for _, m := range sk.Marks {
		marked[m.Source] = true
		if m.Source == 2 && m.Freq.From > 300 {
			t.Errorf("a mark of the bass starts at %g Hz", m.Freq.From)
		}
	}
	if len(marked) != 4 {
		t.Errorf("only the sources %v have marks", marked)
	}
	voice := samplesOf(t, d.Sources[:1])
	if sdr := meanSDR(voice, separated(t, d.Mixture, sk, Settings{})[:1], 0, d.Mixture.Len()); sdr < 7 {
		t.Errorf("the voice has %.1f dB", sdr)
	}
}

func TestSuggestedSoundsGoToTheSourcesThatHaveTheirNames(t *testing.T) {
	rec, _, _ := duet(1)
	for _, c := range []struct{ given, sounds, want string }{
		{"", "speech", "speech noise"},
		{"Backing Vocals", "voice bass", "Backing Vocals bass"},
		{"guitar", "drums", "guitar drums other"},
	} {
		given := &sketch.Sketch{}
		for name := range strings.FieldsSeq(c.given) {
			given.Sources = append(given.Sources, sketch.Source{Name: name})
		}
		sk, err := SuggestSounds(t.Context(), rec, given, strings.Fields(c.sounds)...)
		if err != nil || strings.Join(namesOf(sk), " ") != c.want {
			t.Errorf("%s in %q: got %+v, %v", c.sounds, c.given, sk, err)
		}
	}
	for sounds, want := range map[string]string{"": "no sound is named", "oboe": "choose from voice, speech", "voice speech": "name only one"} {
		if _, err := SuggestSounds(t.Context(), rec, nil, strings.Fields(sounds)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", sounds, err)
		}
	}
}
