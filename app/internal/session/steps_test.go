package session

import (
	"math"
	"slices"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

func TestALockRefusesWhateverWouldFitItsStepAnew(t *testing.T) {
	f := markedDuet(t)
	f.Editor.Do(project.Lock(0))
	leak := box(0, 1, 2, 100, 300)
	leak.Kind, leak.From = sketch.Leak, 2
	place := func(s *sketch.Source) { s.Pan = &sketch.Span[float64]{To: 1} }
	for _, edit := range []project.Edit{
		project.AddMarks(box(0, 1, 2, 100, 300)), project.DeleteMarks(0), project.SetMethod("eucnmf"), project.AddSource(0, ""),
		project.ChangeSource("Place", 0, place),
	} {
		before := f.Editor.Sketch()
		if err := f.Editor.Try(edit); err == nil || !strings.Contains(err.Error(), "“From the recording” is locked") || f.Editor.Sketch() != before {
			t.Errorf("%s: %v", edit.Name, err)
		}
	}
	for _, edit := range []project.Edit{
		project.AddMarks(leak), project.RenameSource(0, "hum"), project.ToggleSolo(0), project.SetMethod("eucnmf").InStep(1),
		project.RemoveSound(box(0, 3, 3.2, 100, 300)), project.Bypass(1, true), project.SetMethod("eucnmf"),
	} {
		if err := f.Editor.Try(edit); err != nil {
			t.Errorf("%s: %v", edit.Name, err)
		}
	}
}

func TestAReopenedStepIsHeardButAnExportGetsAllSteps(t *testing.T) {
	f := markedDuet(t)
	f.Editor.Do(project.Split(0))
	f.Editor.Do(project.ToggleMute(2))
	f.Editor.Do(project.ToggleMute(3))
	f.hears("both parts muted", tone{humPitch, 0, 0.04})
	f.Editor.Reopen(0)
	f.hears("the first step", near(humPitch, 0.2))
	result, err := f.await()
	f.check(err)
	if got := result.Sketch.Outputs(); !slices.Equal(got, []int{1, 2, 3}) || f.Editor.Legend().Number(f.Selection.Source()) == 0 {
		t.Errorf("the sources %v would be exported, and %d is the current one", got, f.Selection.Source())
	}
}

func TestSplitsGoPastEightSourcesWithAColourEach(t *testing.T) {
	f := markedDuet(t)
	for range 8 {
		f.Editor.Do(project.Split(len(f.Editor.Sketch().Sources) - 1))
	}
	f.hears("all ten", near(humPitch, 0.2), near(whistlePitch, 0.2))
	legend := f.Editor.Legend()
	for i, g := range legend.Outputs {
		if slices.ContainsFunc(legend.Outputs[:i], func(other int) bool { return legend.Colour(other) == legend.Colour(g) }) {
			t.Errorf("output %d has the colour of an earlier one", i+1)
		}
	}
	if len(legend.Outputs) != 10 {
		t.Errorf("the outputs are %v", legend.Outputs)
	}
}

func TestAMarkIsNotJudgedAgainstAnEstimateThatWasOnItsWay(t *testing.T) {
	f := markedDuet(t)
	f.Editor.Do(project.SetMethod("eucnmf"))
	f.Editor.Do(project.AddMarks(box(1, 1.6, 2.4, 1300, 1700)))
	if f.Advice.due {
		t.Error("the mark is to be compared with a result of other settings")
	}
}

// settledSound is the first channel of a source, once the engine has caught up.
func (f *fixture) settledSound(source int) []float32 {
	f.t.Helper()
	result, err := f.await()
	f.check(err)
	samples := buffer.New(f.Rec.Channels(), f.Rec.Len())
	f.check(result.Source(source).Read(samples, 0))
	return samples[0]
}

// sameSound reports whether two sounds differ by no more than rounding.
func sameSound(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return math.Abs(float64(x-y)) <= 1e-6 })
}

func TestASourceThatWasJustAddedTakesNothing(t *testing.T) {
	f := markedDuet(t)
	before := f.settledSound(0)
	f.Editor.Do(project.AddSource(0, ""))
	if !sameSound(f.settledSound(0), before) || !sameSound(f.settledSound(2), make([]float32, len(before))) {
		t.Error("the new source has taken sound")
	}
}

func TestALaterMarkLeavesARemovalAsItWas(t *testing.T) {
	const beepPitch = 2800 // Hz, for 0.15 s from 0.4, 1.7 and 3 s on
	sound := duet()[2]
	for i := range sound {
		at := float64(i) / duetRate
		since := math.Mod(at, 1.3) - 0.4
		sound[i] += float32(0.1 * min(max(min(since, 0.15-since)*100, 0), 1) * math.Sin(2*math.Pi*beepPitch*at))
	}
	f := fixtureOn(t, mono(sound))
	f.Editor.Do(project.AddMarks(box(0, 0, 1.3, 0, 4000), box(1, 2.7, 4, 0, 4000)))
	before := f.settledSound(0)
	f.Editor.Do(project.RemoveSound(box(0, 1.62, 1.95, 2500, 3100)))
	if away := duetRate * 13 / 10; !sameSound(f.settledSound(0)[:away], before[:away]) {
		t.Error("a source has changed away from the removal")
	}
	removed := f.settledSound(2)
	if got := peak(removed, beepPitch); got < 0.08 {
		t.Errorf("%.3f of a beep of 0.1 is removed", got)
	}
	f.Editor.Do(project.AddMarks(box(1, 1.5, 2.4, 1300, 3300)))
	if !sameSound(f.settledSound(2), removed) {
		t.Error("the removal has changed")
	}
}

func TestOneTalkerAtATimeSilencesTheOtherOnlyWhereOneSoundsAlone(t *testing.T) {
	f := markedDuet(t)
	result, err := f.await()
	f.check(err)
	edit, turns, err := WholeTurns(t.Context(), f.Rec, result, []int{0, 1}, func(float64) {})
	f.check(err)
	before := f.settledSound(1)
	f.Editor.Do(edit)
	during := func(sound []float32, from, to float64) []float32 { return sound[int(from*duetRate):int(to*duetRate)] }
	after := f.settledSound(1)
	if turns != 2 || !sameSound(during(after, 0.1, 1.2), make([]float32, len(during(after, 0.1, 1.2)))) || !sameSound(during(after, 1.8, 2.2), during(before, 1.8, 2.2)) {
		t.Errorf("of %d turns, the first is not silent in the other source, or the overlap has changed", turns)
	}
}
