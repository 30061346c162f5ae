package window

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
)

// clickTip presses one of the buttons whose tooltips start with some words, counted from 0.
func (u *user) clickTip(words string, nth int) {
	u.Helper()
	var seen []fyne.CanvasObject
	u.clickOn(words, 0.5, func(object fyne.CanvasObject) bool {
		if button, ok := object.(*controls.Button); ok && strings.HasPrefix(button.Tip, words) && !slices.Contains(seen, object) {
			seen = append(seen, object)
		}
		return len(seen) > nth && object == seen[nth]
	})
}

// awaitOutputs waits until the list has sources of these names.
func (u *user) awaitOutputs(names ...string) {
	u.Helper()
	u.until("the sources are "+strings.Join(names, ", "), func() bool {
		return slices.EqualFunc(u.Editor.Legend().Outputs, names, func(g int, name string) bool { return u.Editor.Sketch().Sources[g].Name == name })
	})
	u.awaitPicture()
}

// expectSame checks that two sounds differ by no more than rounding.
func (u *user) expectSame(what string, got, want []float32) {
	u.Helper()
	for i := range want {
		if math.Abs(float64(got[i]-want[i])) > 1e-6 {
			u.Errorf("%s has changed: sample %d is %g, and was %g", what, i, got[i], want[i])
			return
		}
	}
}

// between is the samples of a test recording in some seconds.
func between(samples []float32, from, to float64) []float32 {
	return samples[int(from*testRate):int(to*testRate)]
}

func TestASplitPartsOneSourceAndItsStepCanBeRenamedBypassedAndDeleted(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	approved := u.settledSources()
	u.press("shift+s")
	u.awaitOutputs("Source 2", "Source 1 1", "Source 1 2")
	u.sees("what was split", true, false)
	u.press("f")
	u.draw("", at(1, 20), at(1.2, 1200))
	u.press("3")
	u.edit(func() { u.dragOn(2, "", at(1, 2400), at(1.2, 3200)) }) // on the other's lane, which so far has the beeps
	split := u.settledSources()
	u.expectSame("the source that was not split", split[1][0], approved[1][0])
	if hum, beep := peak(split[3][0], testRate, humPitch), peak(between(split[3][0], 0, 1), testRate, beepPitch); hum > 0.02 || beep < 0.08 {
		t.Errorf("the second part has %.3f of the hum's 0.2, and %.3f of the beep's 0.1", hum, beep)
	}

	u.choose("Rename step…")
	u.awaitDialog("Name of the step")
	u.edit(func() { u.enter("Hum or whistle") })
	u.clickTip("Bypass step", 1)
	u.awaitOutputs("Source 1", "Source 2")
	u.expectSame("the source whose split is bypassed", u.settledSources()[0][0], approved[0][0])
	u.clickTip("Bypass step", 1)
	u.awaitOutputs("Source 2", "Source 1 1", "Source 1 2")
	u.edit(func() { u.choose("Delete step") })
	u.awaitOutputs("Source 1", "Source 2")
	if sk := onWindow(u.Editor.Sketch); sk.Name != "Hum or whistle" || len(sk.Marks) != 2 {
		t.Errorf("the sketch is %+v", sk)
	}
}

func TestALockedSourceChangesOnlyOnceItsStepIsReopened(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	approved := u.settledSources()
	u.clickTip("Lock", 1)
	u.awaitOutputs("Source 2", "Source 1")
	u.edit(func() { u.press("ctrl+t") })
	u.awaitOutputs("Source 2", "Source 1", "Source 3")
	u.draw("", at(1.6, 2500), at(1.95, 3100))
	u.expectSame("the locked source", u.settledSources()[1][0], approved[1][0])

	u.press("1")
	u.dragOn(tools.OnMixture, "", at(1.5, 300), at(2.4, 500))
	u.awaitDialog("Box for Source 2")
	u.closeDialogs()
	u.clickTip("Reopen step", 0)
	u.awaitOutputs("Source 1", "Source 2")
	u.press("g")
	u.draw("", at(1.5, 300), at(2.4, 500))
	u.clickTip("Reopen step", 0)
	u.awaitOutputs("Source 2", "Source 1", "Source 3")
	if got := peak(u.settledSources()[1][0], testRate, 2*humPitch); got < 0.08 {
		t.Errorf("the reopened source has %.3f of a partial of 0.1", got)
	}
}

// leakyStems writes the test recording as three stems, with the hum's second partial in the whistle's for a second.
func (u *user) leakyStems() (paths []string, stems [][]float32) {
	stems = [][]float32{make([]float32, testRate*testSeconds), testSound(), make([]float32, testRate*testSeconds)}
	for i := range stems[0] {
		t := float64(i) / testRate
		stems[0][i] = float32(beepAt(t))
		stems[2][i] = float32(0.2*toneAt(t, whistlePitch, 1.5, 4) + 0.06*toneAt(t, 2*humPitch, 1.4, 2.4))
		stems[1][i] -= stems[0][i] + stems[2][i]
	}
	check(u, os.Mkdir(filepath.Join(u.folder, "song"), 0o700))
	for i, name := range []string{"beeps", "hum", "whistle"} {
		paths = append(paths, writeSound(u, filepath.Join(u.folder, "song", name+".wav"), testRate, stems[i]))
	}
	return paths, stems
}

func TestOpenedStemsChangeOnlyWhereALeakIsMoved(t *testing.T) {
	u := arrive(t)
	paths, stems := u.leakyStems()
	fyne.DoAndWait(func() { shown.drop(paths[1:]...) })
	u.awaitEditor()
	u.awaitOutputs("hum", "whistle")
	u.press("ctrl+w ctrl+shift+o")
	u.awaitDialog("Open stems: choose")
	u.enter(filepath.Dir(paths[0]))
	u.until("the files are listed", func() bool { return dialogTitle() == "Open stems" })
	u.press("Return")
	u.awaitEditor()
	u.awaitOutputs("beeps", "hum", "whistle")

	u.press("2")
	u.edit(func() { u.dragOn(2, "", at(1.3, 100), at(2.5, 2200)) })
	mended := u.settledSources()
	u.expectSame("the third stem", mended[0][0], stems[0])
	for _, g := range []int{1, 2} {
		u.expectSame("a stem before the mark", between(mended[g][0], 0, 1), between(stems[g], 0, 1))
		u.expectSame("a stem after the mark", between(mended[g][0], 2.8, 4), between(stems[g], 2.8, 4))
	}
	under := func(sources [][][]float32, hz float64) float64 {
		return amplitude(between(sources[2][0], 1.6, 2.3), testRate, hz)
	}
	if leak, own := under(mended, 2*humPitch), under(mended, whistlePitch); leak > 0.05 || own < 0.17 {
		t.Errorf("the whistle's stem keeps %.3f of a leak of 0.06, and %.3f of its own 0.2", leak, own)
	}
	u.edit(func() { u.press("shift+g") })
	if emptied := u.settledSources(); onWindow(u.Selection.First).Kind != sketch.Move || under(emptied, whistlePitch) > 0.002 {
		t.Errorf("Take all leaves %.3f of the whistle", under(emptied, whistlePitch))
	}
}

func TestTheSwitchSaysWhatAnNMFMethodLearnsFrom(t *testing.T) {
	u := newUser(t)
	fyne.DoAndWait(func() { u.Editor.Do(project.SetMethod("isnmf")) })
	for _, c := range [][2]string{{"As drawn", "drawn"}, {"Completed", "completed"}} {
		u.click(c[0])
		u.until("the marks are "+c[1], func() bool { return u.Editor.Sheet().Settings.Values["marks"] == c[1] })
	}
}

func TestAReopenedProjectSavesItsSpectra(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	path := filepath.Join(u.folder, "work"+project.Extension)
	check(t, u.Doc.Save(t.Context(), path))
	old := filepath.Join(u.folder, "old")
	check(t, os.CopyFS(old, os.DirFS("../project/testdata")))
	for name, path := range map[string]string{"today": path, "earlier": filepath.Join(old, "version-2.stemsketch")} {
		u.open(path)
		u.choose("Export its spectra…")
		u.awaitDialog("Export the spectra")
		u.enter(filepath.Join(u.folder, name))
		if info, err := os.Stat(u.awaitFile(name + ".dictionary.json")); err != nil || info.Size() < 1000 {
			t.Errorf("the spectra of %s are %v (%v)", name, info, err)
		}
	}
}
