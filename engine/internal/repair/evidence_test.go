package repair

import (
	"testing"

	"stemsketch/engine/sketch"
)

func TestAMarkIsAroundTheForegroundOnlyIfItFitsIt(t *testing.T) {
	const rate = 16000
	x := hiss(1, rate, 6, 0.001)
	for i, word := 0, talk(1, rate, 1)[:rate*4/10]; i < 14; i++ { // each sounds from 0.1 to 0.35 s of its 0.4 s
		copy(x[i*len(word):], plus(word, x[i*len(word):]))
	}
	for _, c := range []struct {
		name string
		mark sketch.Mark
		want bool
	}{
		{"a word", boxMark(2.48, 2.77, 0, 1e5), true},
		{"two half words", boxMark(2.6, 3, 0, 1e5), false},
		{"the top of a word", boxMark(2.48, 2.77, 1500, 1e5), false},
	} {
		if got, err := isForeground(mono(rate, x), c.mark); got != c.want || err != nil {
			t.Errorf("%s: %v (%v)", c.name, got, err)
		}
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
