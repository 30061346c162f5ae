package window

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
)

func (u *user) saveBack() []float32 {
	u.Helper()
	fyne.DoAndWait(func() { u.Status.Say("") })
	u.press("ctrl+alt+s")
	u.until("it is saved back", func() bool { return strings.HasPrefix(u.Status.Message().Text, "Saved back") && shown.ask.Top() == nil })
	return readSound(u, filepath.Join(u.folder, "take.wav"))
}

func TestSavingBackTwiceTreatsTheSoundOnce(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	fyne.DoAndWait(func() { u.Editor.Do(project.SetGain(1, -6)) })
	first := u.saveBack()
	if got := amplitude(first[24000:28000], testRate, whistlePitch); got < 0.09 || got > 0.11 {
		t.Errorf("a whistle of 0.2, lowered by 6 dB, is saved back at %.3f", got)
	}
	if !slices.Equal(u.saveBack(), first) {
		t.Error("saving back again changes the file")
	}
	fyne.DoAndWait(func() {
		shown.show(nil)
		shown.drop(filepath.Join(u.folder, "take.wav"))
	})
	u.awaitDialog("Please note")
	u.press("Return")
	u.awaitEditor()
	if got := amplitude(u.saveBack()[24000:28000], testRate, whistlePitch); got < 0.09 || got > 0.11 {
		t.Errorf("after opening the clip again, the whistle is saved back at %.3f", got)
	}
}

func TestTheMarksOfAChosenStemAreExportedAsAFileEach(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	sources := onWindow(u.Editor.Sketch).Sources
	u.press("ctrl+e")
	u.awaitDialog("Export")
	u.click(sources[0].Name)
	u.click("A file for each mark")
	u.click("Next")
	u.awaitDialog("Export to a folder")
	u.enter("out")
	whistle := readSound(t, u.awaitFile("out/take - "+sources[1].Name+" 01 at 0m02.7s.wav"))
	if got := amplitude(whistle[1000:5000], testRate, whistlePitch); len(whistle) != testRate*13/10 || got < 0.18 {
		t.Errorf("the file has %d samples, and the whistle at %.3f", len(whistle), got)
	}
	files, err := os.ReadDir(filepath.Join(u.folder, "out"))
	check(t, err)
	if len(files) != 2 { // with the folder of receipts
		t.Errorf("the folder holds %v", files)
	}
}
