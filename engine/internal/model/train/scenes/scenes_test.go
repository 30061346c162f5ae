package scenes

import (
	"math"
	"slices"
	"testing"
)

func TestSpeechIsSungAtTheWrittenPitch(t *testing.T) {
	// Bursts of a buzzing vowel at 125 Hz stand for speech.
	speech := make([]float32, 3*Rate)
	for i := range speech {
		if since := float64(i % 256); i%(Rate/2) < Rate/3 {
			speech[i] = float32(math.Exp(-since/40) * math.Sin(since*2*math.Pi*700/Rate))
		}
	}
	talker := newTalker(takeOf(speech))
	if len(talker.Syllables) < 4 {
		t.Fatalf("found %d syllables in six bursts", len(talker.Syllables))
	}
	const key, hertz = 57, 220
	sung := talker.sing(NewRandom(1, 1), part{notes: []note{{start: 0.5, end: 2.5, key: key}}}, 3*Rate)
	periods := periodsOf(sung[Rate : 2*Rate])
	slices.Sort(periods)
	if off := 12 * math.Log2(Rate/periods[len(periods)/2]/hertz); !(math.Abs(off) < 1) {
		t.Errorf("the singer is %.1f semitones off", off)
	}
}

func TestEveryPartOfAPieceHasNotesInRange(t *testing.T) {
	for seed := range uint64(200) {
		c := newComposer(NewRandom(seed, 0), 12)
		for _, p := range append(c.song(), c.ensemble(2+int(seed%3), seed%2 == 0)...) {
			if len(p.notes) == 0 || slices.ContainsFunc(p.notes, func(n note) bool { return n.start < 0 || n.key < 0 || n.key > 127 || n.velocity > 127 }) {
				t.Fatalf("seed %d, role %d: %v", seed, p.role, p.notes)
			}
		}
	}
}

func TestASampleIsPlayedAtTheWrittenPitchForAsLongAsWritten(t *testing.T) {
	tone := make([]float32, 3*Rate/2)
	for i := range tone {
		tone[i] = float32(math.Sin(2 * math.Pi * 220 * float64(i) / Rate))
	}
	instrument := Instrument{Samples: []Sample{pitchedSample(57, takeOf(tone))}}
	x := instrument.play(NewRandom(1, 1), part{role: chords, notes: []note{{start: 0.1, end: 4, key: 60, velocity: 100}}}, 5*Rate)
	periods := periodsOf(x[3*Rate : 4*Rate])
	slices.Sort(periods)
	if off := 12 * math.Log2(Rate/periods[len(periods)/2]/261.6); !(math.Abs(off) < 0.5) || rms(x[9*Rate/2:]) > 0.01*rms(x) {
		t.Errorf("the note is %.1f semitones off, or does not end", off)
	}
}

func TestConvolutionMatchesTheDirectSum(t *testing.T) {
	rng := NewRandom(1, 2)
	x, response := noise(rng, 2*convolutionBlock+100), noise(rng, 900)
	y := convolve(x, response)
	for _, at := range []int{0, 899, convolutionBlock + 3, len(x) - 1} {
		var want float64
		for lag := range min(at+1, len(response)) {
			want += float64(response[lag]) * float64(x[at-lag])
		}
		if math.Abs(float64(y[at])-want) > 1e-4*rms(y) {
			t.Errorf("sample %d is %g, want %g", at, y[at], want)
		}
	}
}
