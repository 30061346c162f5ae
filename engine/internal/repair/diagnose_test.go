package repair

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// heldNotes is 8 s in which one pitch is held for most of every two.
func heldNotes(rate int, hertz float64) []float32 {
	return plus(hiss(1, rate, 8, 1e-4), generated(rate, 8, func(t float64) float64 {
		since := math.Mod(t, 2)
		return 0.03 * min(max(min(since, 1.45-since)/0.02, 0), 1) * math.Sin(2*math.Pi*hertz*t)
	}))
}

func TestATallBoxDoesNotTakeHeldNotesForATone(t *testing.T) {
	const rate = 16000
	if f, err := Diagnose(t.Context(), mono(rate, plus(heldNotes(rate, 1440), talk(4, rate, 8))), boxMark(2.2, 5.9, 100, 4000)); f != nil || err != nil {
		t.Errorf("found %+v (%v)", f, err)
	}
}

func TestATallBoxTakesAWhineBeforeTheFaintHumUnderIt(t *testing.T) {
	const rate = 16000
	clean := withHum(hiss(1, rate, 8, 1e-3), rate, 50)
	x := withTone(clean, rate, 1730, -1, 9)
	f, err := Diagnose(t.Context(), mono(rate, x), boxMark(0, 8, 230, 4000))
	if err != nil || f == nil || f.Kind != sketch.Tone {
		t.Errorf("found %+v (%v)", f, err)
	}
}

func TestALongBoxTakesAFaintLineOnlyIfThatIsHeardAndKeepsItsLevel(t *testing.T) {
	const rate = 16000
	type kind struct{ hertz, swing float64 }
	for k, isTone := range map[kind]bool{{5200, 0}: true, {5200, 0.4}: false, {13, 0}: false} {
		line := generated(rate, 8, func(t float64) float64 {
			return 0.004 * (1 + k.swing*math.Sin(2*math.Pi*t/3)) * math.Sin(2*math.Pi*k.hertz*t)
		})
		f, err := Diagnose(t.Context(), mono(rate, plus(plus(talk(4, rate, 8), hiss(1, rate, 8, 1e-3)), line)), boxMark(0, 8, 0, 1e5))
		if err != nil || (f != nil && f.Kind == sketch.Tone) != isTone {
			t.Errorf("for %+v, found %+v (%v)", k, f, err)
		}
	}
}

func TestAFewClicksInALongBoxAreNotCrackle(t *testing.T) {
	const rate, seconds = 16000, 24
	for clicks, isCrackle := range map[int]bool{6: false, 40: true} {
		times := floats.Span(make([]float64, clicks), 1, seconds-1)
		x := withClicks(plus(talk(4, rate, seconds), hiss(1, rate, seconds, 1e-3)), rate, times...)
		f, err := Diagnose(t.Context(), mono(rate, x), boxMark(0, seconds, 0, 1e5))
		if err != nil || (f != nil && f.Kind == sketch.Clicks) != isCrackle {
			t.Errorf("with %d clicks, found %+v (%v)", clicks, f, err)
		}
	}
}

func TestALongBoxTakesHumHoweverFaint(t *testing.T) {
	const rate = 16000
	speech := talk(4, rate, 8)
	kernel.Affine(speech, speech, 8, 0)
	f, err := Diagnose(t.Context(), mono(rate, withHum(speech, rate, 50)), boxMark(0, 8, 0, 2000))
	if err != nil || f == nil || f.Kind != sketch.Hum {
		t.Errorf("found %+v (%v)", f, err)
	}
}

func TestABoxAroundTheBassTakesOnlyASteadyTone(t *testing.T) {
	const rate = 16000
	bass := heldNotes(rate, 98)
	thump := generated(rate, 8, func(t float64) float64 {
		since := max(t-3.1, 0)
		return 0.5 * math.Exp(-12*since) * math.Sin(2*math.Pi*since*(90-30*min(since, 1)))
	})
	t.Run("a tone among notes", func(t *testing.T) {
		x := withTone(bass, rate, 63, -1, 9)
		f, err := Diagnose(t.Context(), mono(rate, x), boxMark(0, 8, 20, 135))
		if err != nil || f == nil || f.Description != "a tone at 63 Hz" {
			t.Fatalf("found %+v (%v)", f, err)
		}
		if gain := sdr(bass, samplesOf(t, f.Repaired())[0]) - sdr(bass, x); !(gain > 15) {
			t.Errorf("the cure gains %.1f dB", gain)
		}
	})
	for name, x := range map[string][]float32{"a note": bass, "a thump over a faint tone": withTone(plus(thump, hiss(1, rate, 8, 1e-4)), rate, 120, -1, 9)} {
		t.Run(name, func(t *testing.T) {
			if f, err := Diagnose(t.Context(), mono(rate, x), boxMark(2.2, 3.9, 20, 135)); f != nil || err != nil {
				t.Errorf("found %+v (%v)", f, err)
			}
		})
	}
}
