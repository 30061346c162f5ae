package window

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
)

func TestPicturesOfMasksAreNotOverwrittenUnasked(t *testing.T) {
	u := newUser(t)
	fyne.DoAndWait(func() { u.prefs.Formats.Masks = export.PNG })
	exportMasks := func() {
		u.choose("Masks…")
		u.press("Return")
		u.awaitDialog("Export the masks to a folder")
		u.enter("masks")
	}
	exportMasks()
	u.awaitFile("masks/Source 1.mask.png")
	exportMasks()
	u.awaitDialog("Replace the earlier files?")
}

func TestAClosedProjectGivesItsMemoryBack(t *testing.T) {
	u := newUser(t)
	u.press("F5")
	u.markBoth()
	u.playLoop()
	u.hears("the hum", near(humPitch, 0.2))
	var freed atomic.Bool // a weak pointer that is polled would keep its object alive
	runtime.AddCleanup(onWindow(u.Separation.Snapshot), freed.Store, true)
	fyne.DoAndWait(func() { shown.show(nil) })
	// The user still holds the editor, as Fyne's caches do.
	u.until("the result is freed", freed.Load)
	runtime.KeepAlive(u.editor)
}

func TestARecordingThatIsOverwrittenWhileOpenIsAskedAbout(t *testing.T) {
	u := arrive(t)
	const length = 1<<24 + 1 // so that it stays on disk
	path := writeSound(t, filepath.Join(u.folder, "long.wav"), 96000, make([]float32, length))
	u.open(path)
	u.press("d")
	u.draw("", at(10, 4000), at(12, 8000))
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	_, err = file.WriteAt([]byte{1, 2, 3, 4}, 4000)
	check(t, errors.Join(err, file.Close()))
	u.press("1")
	u.awaitDialog("The recording has changed")
	old := u.editor
	u.press("Return")
	u.until("the recording is reloaded", func() bool { return shown.editor != old })
	u.awaitEditor()
	if marks := onWindow(u.Editor.Sketch).Marks; len(marks) != 1 || u.Rec.Changed() || !u.Doc.Modified() {
		t.Errorf("the reloaded work has the marks %v", marks)
	}
}

func TestAskMeCanBeStoppedAndDoesNotHoldUpClose(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	fyne.DoAndWait(func() { // in one turn, so that the search cannot have ended
		shown.press("Q")
		shown.press("Escape")
	})
	u.until("the search has ended", func() bool { return len(u.Status.Busy()) == 0 })
	if onWindow(u.Proposals.Questioning) {
		t.Error("a question came after Escape")
	}
	fyne.DoAndWait(func() {
		shown.press("Q")
		shown.show(nil)
	})
}

// openVerse opens five seconds of the song, in mono.
func openVerse(t *testing.T) *user {
	u := arrive(t)
	u.open(writeSound(u, filepath.Join(u.folder, "verse.wav"), sceneRate, samplesOf(u, song().Mixture)[:5*sceneRate]))
	return u
}

func TestSuggestAfterRemoveSplitsWhatWasKept(t *testing.T) {
	u := openVerse(t)
	u.press("d")
	u.draw("", at(3, 400), at(3.3, 800))
	u.press("ctrl+g")
	u.awaitOutputs("removed", "voice", "accompaniment")
}

func TestTheHelpMenuLeadsToALogOfWhatWentWrong(t *testing.T) {
	u := arrive(t)
	fyne.DoAndWait(func() { shown.drop(filepath.Join(u.folder, "nowhere.wav")) })
	u.awaitDialog("Cannot open nowhere.wav")
	u.closeDialogs()
	u.choose("Log…")
	u.press("Return") // Copy the path
	u.until("the dialog has closed", func() bool { return shown.ask.Top() == nil })
	log, err := os.ReadFile(onWindow(fyne.CurrentApp().Clipboard().Content))
	if err != nil || !strings.Contains(string(log), "nowhere.wav") || !strings.Contains(string(log), "version=") {
		t.Errorf("the log is %q (%v)", log, err)
	}
}

func TestSuggestKeepsTheUsersSourcesAndSelection(t *testing.T) {
	u := openVerse(t)
	pan := &sketch.Span[float64]{From: -0.2, To: 0.2}
	fyne.DoAndWait(func() {
		u.Editor.Do(project.ReplaceSketch("Start again", &sketch.Sketch{Sources: []sketch.Source{{Name: "Ada", Pan: pan}, {Name: "piano"}, {Name: "drums"}}}))
	})
	sources := onWindow(u.Editor.Sketch).Sources
	u.edit(func() { u.press("ctrl+g") })
	if got := onWindow(u.Editor.Sketch); !reflect.DeepEqual(got.Sources, sources) || len(got.Marks) == 0 {
		t.Fatalf("the sources became %+v, with %d marks", got.Sources, len(got.Marks))
	}

	u.edit(func() { u.press("ctrl+z") })
	u.draw("", at(3, 400), at(4, 800))
	own := onWindow(u.Editor.Sketch).Marks[0]
	u.edit(func() { u.press("ctrl+g") })
	u.edit(func() { u.press("Delete") })
	if slices.ContainsFunc(onWindow(u.Editor.Sketch).Marks, func(m sketch.Mark) bool { return reflect.DeepEqual(m, own) }) {
		t.Error("Delete did not remove the mark that was selected before Suggest")
	}
}

func TestARefinedRangeIsRemovedByItsCrossOnTheTimeline(t *testing.T) {
	u := newUser(t)
	refined := func(want int) {
		t.Helper()
		u.until(fmt.Sprint(want, " ranges are refined"), func() bool { return len(u.Editor.Sheet().Settings.Refine) == want })
	}
	for i, from := range []sketch.Seconds{0.5, 2} {
		u.draw("", at(from, 400), at(from+1, 800))
		u.until("the box is selected", func() bool { return slices.Equal(u.Selection.Indices(), []int{i}) })
		u.choose("Refine overlapping notes here")
		refined(i + 1)
		u.awaitPicture()
	}
	u.choose("Waveform") // which lies between the bars and the picture
	u.awaitPicture()
	corner := u.pixel(tools.OnMixture, at(1.5, testRate/2))
	u.xdotool(fmt.Sprintf("mousemove %d %d click 1", corner.X-8, corner.Y-9))
	refined(1)
	if left := onWindow(u.Editor.Sheet).Settings; math.Abs(float64(left.Refine[0].From-2)) > 0.02 || left.Method != "klnmf" {
		t.Errorf("the settings are %+v", left)
	}
	u.press("ctrl+z")
	refined(2)
}
