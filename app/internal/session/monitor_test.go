package session

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// The duet: a hum of five partials, then a whistle.
const (
	duetRate     = 8000
	humPitch     = 200  // Hz, from 0 to 2.5 s
	whistlePitch = 1500 // Hz, from 1.5 to 4 s
)

// duet is the hum and the whistle, and then their sum.
func duet() (parts [3][]float32) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 4 * duetRate {
		t := float64(i) / duetRate
		tone := func(hz, from, to float64) float64 {
			return min(max(min(t-from, to-t)*100, 0), 1) * math.Sin(2*math.Pi*hz*t)
		}
		hum, whistle := 1e-4*rng.NormFloat64(), 0.2*tone(whistlePitch, 1.5, 4)
		for k := 1.0; k <= 5; k++ {
			hum += 0.2 / k * tone(k*humPitch, 0, 2.5)
		}
		for part, x := range []float64{hum, whistle, hum + whistle} {
			parts[part] = append(parts[part], float32(x))
		}
	}
	return parts
}

func mono(samples []float32) *audio.Recording {
	return audio.FromSamples(duetRate, [][]float32{samples})
}

// markedDuet has the hum as its first source and the whistle as its second, and has settled.
func markedDuet(t *testing.T) *fixture {
	f := fixtureOn(t, mono(duet()[2]))
	f.Editor.Do(project.AddMarks(box(0, 0, 1.3, 0, 4000), box(1, 2.7, 4, 0, 4000)))
	f.until("the engine settles", f.Separation.Idle)
	return f
}

// tone is the range of amplitudes that a frequency should have.
type tone struct{ hz, least, most float64 }

func near(hz, amplitude float64) tone { return tone{hz, 0.8 * amplitude, 1.2 * amplitude} }

// silent is 40 dB below the hum and the whistle.
func silent(hz float64) tone { return tone{hz, 0, 0.002} }

// peak is the greatest amplitude of a frequency in any 50 ms of some samples.
func peak(samples []float32, hz float64) (most float64) {
	const frame = duetRate / 20
	for ; len(samples) >= frame; samples = samples[frame/2:] {
		var sum complex128
		for i, x := range samples[:frame] {
			hann := 1 - math.Cos(2*math.Pi*float64(i)/frame)
			sum += cmplx.Rect(hann*float64(x), 2*math.Pi*hz*float64(i)/duetRate)
		}
		most = max(most, 2*cmplx.Abs(sum)/frame)
	}
	return most
}

// hears checks what the player is given, once the engine is idle, where the hum and the whistle both sound.
func (f *fixture) hears(what string, tones ...tone) {
	f.t.Helper()
	f.until("the engine is idle", f.Separation.Idle)
	samples := make([]float32, duetRate/2)
	f.check(f.player.heard.Read([][]float32{samples}, duetRate*16/10))
	for _, want := range tones {
		if got := peak(samples, want.hz); got < want.least || got > want.most {
			f.t.Errorf("%s: %g Hz is at %.4f, not %.3f to %.3f", what, want.hz, got, want.least, want.most)
		}
	}
}

func TestEachWayToListenPlaysItsSources(t *testing.T) {
	f := markedDuet(t)
	hum, whistle := near(humPitch, 0.2), near(whistlePitch, 0.2)
	noHum, noWhistle := tone{humPitch, 0, 0.04}, tone{whistlePitch, 0, 0.04}
	f.hears("at first", hum, whistle)
	f.Editor.Do(project.ToggleSolo(0))
	f.hears("a solo", hum, noWhistle)
	f.Monitor.Hear(HearOthers)
	f.hears("the others", noHum, whistle)
	f.Monitor.Hear(HearBefore)
	f.hears("the mixture", hum, whistle)
	f.Monitor.Hear(HearAfter)
	f.Editor.Do(project.ToggleSolo(0))
	f.Editor.Do(project.ToggleMute(0))
	f.Editor.Do(project.SetGain(1, -6))
	f.hears("a mute and a gain", noHum, near(whistlePitch, 0.1))
}

func TestNotSilencesASourceAndTheOtherGetsTheSound(t *testing.T) {
	f, not := markedDuet(t), box(0, 1.3, 2.45, 100, 300)
	not.Kind = sketch.Absent
	f.Editor.Do(project.ToggleSolo(0))
	f.Selection.Draw("Box", box(0, 1.3, 2.45, 350, 450), false) // or the engine would learn that it goes with the fundamental
	f.Selection.Draw("Box", not, false)
	f.hears("the hum without its fundamental", silent(humPitch), near(2*humPitch, 0.1))
	f.Monitor.Hear(HearOthers)
	f.hears("the fundamental in the other source", near(humPitch, 0.2), near(whistlePitch, 0.2))
	f.Monitor.Hear(HearAfter)
	f.Selection.ChangeMarks("Weaken", func(m *sketch.Mark) { m.Strength = 0.6 })
	f.hears("what a weaker mark leaves", tone{humPitch, 0.02, 0.09})
}

func TestAllTakesEverythingInAMark(t *testing.T) {
	f, all := markedDuet(t), box(0, 1.3, 2.45, 1300, 1700)
	all.Kind = sketch.All
	f.Selection.Draw("Box", all, false)
	f.Editor.Do(project.ToggleSolo(0))
	f.hears("the whistle with the hum", near(whistlePitch, 0.2), near(humPitch, 0.2))
	f.Monitor.Hear(HearOthers)
	f.hears("no whistle in the other source", silent(whistlePitch))
}
