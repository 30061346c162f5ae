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
	talker := newTalker(speech)
	if len(talker.syllables) < 4 {
		t.Fatalf("found %d syllables in six bursts", len(talker.syllables))
	}
	const key, hertz = 57, 220
	sung := talker.sing(NewDice(1, 1), part{notes: []note{{start: 0.5, end: 2.5, key: key}}})
	periods := periodsOf(sung[Rate : 2*Rate])
	slices.Sort(periods)
	if off := 12 * math.Log2(Rate/periods[len(periods)/2]/hertz); !(math.Abs(off) < 1) {
		t.Errorf("the singer is %.1f semitones off", off)
	}
}

func TestEveryPartOfASongHasNotesInRange(t *testing.T) {
	for seed := range uint64(200) {
		for _, p := range compose(NewDice(seed, 0)) {
			if len(p.notes) == 0 || slices.ContainsFunc(p.notes, func(n note) bool { return n.start < 0 || n.key < 0 || n.key > 127 || n.velocity > 127 }) {
				t.Fatalf("seed %d, role %d: %v", seed, p.role, p.notes)
			}
		}
	}
}
