package repair

import (
	"math"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// likeWords is one word over and over. Each sounds from 0.1 to 0.35 s of its 0.4 s.
func likeWords(rate int) []float32 {
	x := hiss(1, rate, 6, 0.001)
	for i, word := 0, talk(1, rate, 1)[:rate*4/10]; i < 14; i++ {
		copy(x[i*len(word):], plus(word, x[i*len(word):]))
	}
	return x
}

func siteOf(t *testing.T, rec *audio.Recording, mark sketch.Mark) Site {
	t.Helper()
	site, err := SiteOf(rec, mark)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

func TestAMarkIsAroundTheForegroundOnlyIfItFitsIt(t *testing.T) {
	const rate = 16000
	x := likeWords(rate)
	for _, c := range []struct {
		name string
		mark sketch.Mark
		want bool
	}{
		{"a word", boxMark(2.48, 2.77, 0, 1e5), true},
		{"two half words", boxMark(2.6, 3, 0, 1e5), false},
		{"the top of a word", boxMark(2.48, 2.77, 1500, 1e5), false},
	} {
		if got := siteOf(t, mono(rate, x), c.mark).foreground; got != c.want {
			t.Errorf("%s: %v", c.name, got)
		}
	}
}

func TestAMarkThatCutsALouderWordIsAroundItOnlyIfThatIsFarLouder(t *testing.T) {
	const rate = 16000
	for gain, want := range map[float32]bool{1.6: false, 12: true} {
		x := likeWords(rate)
		kernel.Affine(x[rate*24/10:rate*28/10], x[rate*24/10:], gain, 0)
		if got := siteOf(t, mono(rate, x), boxMark(2.52, 2.71, 0, 1e5)).foreground; got != want {
			t.Errorf("%g times as loud: %v", gain, got)
		}
	}
}

// healedUnderMark is the first channel of what Heal leaves, for as long as the mark lasts.
func healedUnderMark(t *testing.T, rec, kept *audio.Recording, mark sketch.Mark, verdict Verdict) []float32 {
	t.Helper()
	f, err := siteOf(t, rec, mark).Heal(t.Context(), minus(rec, kept), verdict)
	if err != nil {
		t.Fatal(err)
	}
	where := spanOfMark(rec, mark)
	return samplesOf(t, minus(kept, f.Recording()))[0][where.From:where.To]
}

// reconciled is Reconcile on one channel.
func reconciled(t *testing.T, rec *audio.Recording, mark sketch.Mark, claimed, unclaimed []float32) ([]float32, Verdict) {
	t.Helper()
	sound, verdict := siteOf(t, rec, mark).Reconcile([][]float32{claimed}, [][]float32{unclaimed})
	return sound[0], verdict
}

func TestAWordThatAModelTakesByHalfAndOnlyWithClaimsGoesWhole(t *testing.T) {
	const rate = 16000
	x, mark := likeWords(rate), boxMark(2.48, 2.77, 0, 1e5)
	rec := mono(rate, x)
	word, half, kept := spanOfMark(rec, mark), make([]float32, len(x)), slices.Clone(x)
	for i := word.From; i < word.To; i++ {
		half[i], kept[i] = 0.4*x[i], 0.6*x[i]
	}
	_, verdict := reconciled(t, rec, mark, half, make([]float32, len(x)))
	got := healedUnderMark(t, rec, mono(rate, kept), mark, verdict)
	if left := level(got) - level(x[word.From:word.To]); !(left < -15) {
		t.Errorf("the word is left at %.1f dB", left)
	}
}

func TestAFaintSoundThatBothAnswersFindDoesNotTakeTheWordOverIt(t *testing.T) {
	const rate = 16000
	words, mark := likeWords(rate), boxMark(2.48, 2.77, 0, 1e5)
	word := spanOfMark(mono(rate, words), mark)
	// It is a part of the word, backwards, so nothing about it is strange.
	faint := make([]float32, len(words))
	for i := word.From; i < word.To; i++ {
		faint[i] = 0.25 * words[word.From+word.To-1-i]
	}
	rec := mono(rate, plus(words, faint))
	_, verdict := reconciled(t, rec, mark, faint, faint)
	got := healedUnderMark(t, rec, mono(rate, words), mark, verdict)
	if kept := sdr(words[word.From:word.To], got); !(kept > 20) {
		t.Errorf("the word is kept to %.1f dB", kept)
	}
}

func TestAWordStaysOnceTheStrangeSoundOverItHasGone(t *testing.T) {
	const rate = 16000
	words, mark := likeWords(rate), boxMark(2.48, 2.77, 0, 1e5)
	word := spanOfMark(mono(rate, words), mark)
	burst := make([]float32, len(words))
	copy(burst[word.From+rate/50:word.To-rate/50], hiss(2, rate, 1, 0.05))
	got := healedUnderMark(t, mono(rate, plus(words, burst)), mono(rate, words), mark, Disputed)
	if kept := sdr(words[word.From:word.To], got); !(kept > 15) {
		t.Errorf("the word is kept to %.1f dB", kept)
	}
}

func TestHalfOfAnUnconfirmedSoundGoesOnlyIfMuchElseIsConfirmed(t *testing.T) {
	const rate = 16000
	rec, mark, none := mono(rate, likeWords(rate)), boxMark(2.6, 3, 0, 1e5), make([]float32, 2*rate)
	confirmed, other := withTone(none, rate, 500, 0.2, 1.8), withTone(none, rate, 3000, 0.2, 1.8)
	for gain, want := range map[float32]float64{1.5: 0.5, 3: 0} {
		claimed := slices.Clone(confirmed)
		kernel.AddScaled(claimed, other, gain)
		sound, _ := reconciled(t, rec, mark, claimed, confirmed)
		if part := kernel.Dot(sound, other) / kernel.Dot(claimed, other); !(math.Abs(part-want) < 0.05) {
			t.Errorf("of a sound %g times as loud as the confirmed one, %.2f goes", gain, part)
		}
	}
}

func TestNothingUnconfirmedGoesFromALongMark(t *testing.T) {
	const rate = 16000
	rec, none := mono(rate, talk(1, rate, 8)), make([]float32, 2*rate)
	confirmed, other := withTone(none, rate, 500, 0.2, 1.8), withTone(none, rate, 3000, 0.2, 1.8)
	sound, _ := reconciled(t, rec, boxMark(2.2, 5.3, 0, 1e5), plus(confirmed, other), confirmed)
	if got := sdr(confirmed, sound); !(got > 30) {
		t.Errorf("what goes is the confirmed sound to %.1f dB", got)
	}
}

func TestLesserKeepsWhatBothFoundAndGreaterWhatEitherDid(t *testing.T) {
	const rate = 16000
	none := make([]float32, 2*rate)
	both := withTone(none, rate, 500, 0.2, 1.8)
	a, b := [][]float32{withTone(both, rate, 1500, 0.5, 1.5)}, [][]float32{withTone(both, rate, 3000, 0.5, 1.5)}
	least, most := sdr(both, lesser(a, b, rate)[0]), sdr(withTone(a[0], rate, 3000, 0.5, 1.5), greater(a, b, rate)[0])
	if !(least > 25 && most > 25) {
		t.Errorf("the lesser is right to %.1f dB, and the greater to %.1f", least, most)
	}
}

func TestHissThatALongMarkHasTakenIsNotFilledInAgain(t *testing.T) {
	const rate = 16000
	speech, noise := talk(1, rate, 6), hiss(1, rate, 6, 0.005)
	rec := mono(rate, plus(speech, noise))
	for _, mark := range []sketch.Mark{boxMark(1.4, 4.6, 0, 1e5), boxMark(0, 6, 0, 1e5)} {
		where := spanOfMark(rec, mark)
		kept := mono(rate, slices.Concat(plus(speech, noise)[:where.From], speech[where.From:where.To], plus(speech, noise)[where.To:]))
		if got := sdr(speech[where.From:where.To], healedUnderMark(t, rec, kept, mark, Agreed)); !(got > 80) {
			t.Errorf("in %v, the speech is kept to %.1f dB", *mark.Time, got)
		}
	}
}

func TestALongMarkSaysWhetherItTookAnything(t *testing.T) {
	const rate = 16000
	noise := hiss(1, rate, 6, 0.005)
	site := siteOf(t, mono(rate, plus(talk(1, rate, 6), noise)), boxMark(0, 6, 0, 2000))
	for want, taken := range map[bool][]float32{true: noise, false: make([]float32, len(noise))} {
		if f, err := site.Heal(t.Context(), mono(rate, taken), Agreed); err != nil || (f.Places != nil) != want {
			t.Errorf("found %+v (%v)", f, err)
		}
	}
}
