package session

import (
	"slices"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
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
