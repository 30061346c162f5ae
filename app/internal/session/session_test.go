package session

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/audio/wavfile"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

func TestTheSelectionStaysOnItsMarksWhenOthersAreAddedBeforeThem(t *testing.T) {
	f, own := newFixture(t), box(0, 1, 2, 100, 300)
	f.Selection.Draw("Box", own, false)
	suggested := f.Editor.Sketch().Clone()
	suggested.Marks = []sketch.Mark{box(1, 0, 1, 100, 300), box(1, 0, 1, 500, 900), own}
	f.Editor.Do(project.ReplaceSketch("Suggest marks", suggested))
	for _, done := range []int{3, 2, 3} { // as suggested, undone, redone
		f.Editor.GoTo(done)
		if got := f.Selection.Marks(); !reflect.DeepEqual(got, []sketch.Mark{own}) {
			t.Fatalf("after %d edits the selection is %+v", done, got)
		}
	}
	f.Editor.Do(project.DuplicateSheet())
	if got := f.Selection.Indices(); len(got) > 0 {
		t.Errorf("marks %v of another sheet are selected", got)
	}
}

func TestTheCurrentSourceStaysCurrentWhenAnotherIsRemoved(t *testing.T) {
	f := newFixture(t)
	f.Editor.Do(project.AddSource(0, "third"))
	f.Selection.PickSource(1)
	f.Editor.Do(project.RemoveSource(0))
	if name := f.Editor.Sketch().Sources[f.Selection.Source()].Name; name != "Source 2" {
		t.Errorf("the current source is %q", name)
	}
}

func TestASearchIsDroppedIfItsSourceIsRemovedMeanwhile(t *testing.T) {
	f, beep := newFixture(t), box(2, 0.48, 0.62, 1800, 2200)
	f.Editor.Do(project.AddSource(0, "beep"))
	f.Proposals.FindSimilar(beep)
	f.Editor.Do(project.RenameSource(2, "alarm"))
	f.finishJobs()
	if f.Proposals.Current() == nil {
		t.Fatalf("a search that only a rename disturbed proposes nothing: %+v", f.Status.Message())
	}
	f.Proposals.FindSimilar(beep)
	f.Editor.Do(project.RemoveSource(2))
	f.finishJobs()
	if proposal := f.Proposals.Current(); proposal != nil || f.Status.Message().Warning {
		t.Errorf("%+v is proposed, and the status is %+v", proposal, f.Status.Message())
	}
}

func TestAnExportSucceedsAsSoonAsTheCauseOfAFailureIsMended(t *testing.T) {
	f, sample := newFixture(t), ""
	f.Editor.Do(project.SetMethod("guided"))
	for name, mend := range map[string]func(){
		"by an edit": func() { f.Editor.GoTo(2) },
		"on disk":    func() { f.check(wavfile.Save(sample, beeps())) },
	} {
		sample = filepath.Join(t.TempDir(), "sample.wav")
		f.Editor.Do(project.ChangeSource("Give a sample", 0, func(s *sketch.Source) { s.Sample = sample }))
		if _, err := f.await(); err == nil {
			t.Fatal("a missing sample is no error")
		}
		mend()
		if result, err := f.await(); err != nil || !result.HasEstimate() {
			t.Errorf("mended %s: %v", name, err)
		}
	}
}

func TestAPanicInAJobIsLoggedWithItsStack(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	f := newFixture(t)
	f.Jobs.Run("Breaking", func(context.Context) (func(), error) { panic("broken") })
	f.finishJobs()
	if said := f.Status.Message(); !said.Warning || !strings.Contains(said.Text, "broken") || !strings.Contains(log.String(), "session_test.go") {
		t.Errorf("the status is %+v, and the log %q", said, &log)
	}
}

func TestAnOrderIsInTheEstimateBeforeTheEngineHasSeenIt(t *testing.T) {
	f := newFixture(t)
	f.Editor.Do(project.AddMarks(box(0, 0, 2, 100, 300), box(1, 0, 2, 1800, 2200)))
	settled, err := f.await()
	f.check(err)
	hum := func(s *engine.Snapshot) float32 {
		masks := make([]float32, 2*s.Grid.Bins())
		s.Masks(masks, s.Grid.Frames/2)
		return masks[int(200/s.Grid.Freq(1)+0.5)]
	}
	not := box(0, 0.5, 1.5, 100, 300)
	not.Kind = sketch.Absent
	f.Selection.Draw("Box", not, false)
	if was, is := hum(settled), hum(f.Monitor.heard.snapshot); was < 0.9 || is != 0 {
		t.Errorf("the source had %g of the hum, and is played with %g", was, is)
	}
}

func TestOnlyAMarkThatChangedNothingGetsAdvice(t *testing.T) {
	f := newFixture(t)
	advised := func(edit project.Edit) bool {
		f.Editor.Do(edit)
		f.until("the mark is measured", func() bool { return f.Separation.Idle() && !f.Advice.due })
		f.Jobs.running.Wait()
		f.until("the outcome has arrived", func() bool { return len(f.posted) == 0 })
		_, ok := f.Advice.IneffectiveMark()
		return ok
	}
	if advised(project.RemoveSound(box(0, 0.45, 0.65, 1500, 2500))) {
		t.Error("a removal that took the beep is called ineffective")
	}
	f.Editor.GoTo(1)
	advised(project.ChangeSettings("Ignore marks", func(s *engine.Settings) { s.Values["weight"], s.Values["obey"] = "0", "0" }))
	if !advised(project.AddMarks(box(0, 0, 2, 0, 4000))) {
		t.Error("a mark that was ignored gets no advice")
	}
	if !advised(project.ToggleSolo(0)) {
		t.Error("the advice does not outlast listening")
	}
	if advised(project.DeleteMarks(0)) {
		t.Error("the advice outlasts its mark")
	}
}

func TestANoteThatNoMethodReadsGetsAWarning(t *testing.T) {
	f := newFixture(t)
	f.Editor.Do(project.Refine(sketch.Span[sketch.Seconds]{From: 1, To: 2}))
	for from, want := range map[sketch.Seconds]bool{0.2: true, 1.2: false} {
		f.Notes.Set("Add a note", NoteRef{}, sketch.Note{Time: sketch.Span[sketch.Seconds]{From: from, To: from + 0.5}, Pitch: 200})
		if got := f.Status.Message(); got.Warning != want {
			t.Errorf("for a note at %g s the status is %+v", from, got)
		}
	}
}

func TestAnUntouchedRecordingIsDeliveredWithoutTheEngine(t *testing.T) {
	f := newFixture(t)
	f.Separation.SetPaused(true)
	await, levels := f.Separation.HeardAwaiter()
	result, err := await(t.Context()) // which would never return, since the session does not run meanwhile
	f.check(err)
	got, want := [][]float32{make([]float32, f.Rec.Len())}, [][]float32{make([]float32, f.Rec.Len())}
	f.check(errors.Join(result.Source(0).Read(got, 0), f.Rec.Read(want, 0)))
	if result.State != engine.Settled || levels[0] != 1 || !slices.Equal(got[0], want[0]) {
		t.Errorf("the result is %v, at the levels %v, and may not be the recording", result.State, levels)
	}
}
