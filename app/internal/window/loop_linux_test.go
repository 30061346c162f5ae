package window

import (
	"image"
	"image/png"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/tools"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// amplitude is that of a tone in some samples.
func amplitude(samples []float32, rate, hz float64) float64 {
	var sum complex128
	for i, x := range samples {
		sum += cmplx.Rect(float64(x), 2*math.Pi*hz*float64(i)/rate)
	}
	return 2 * cmplx.Abs(sum) / float64(max(len(samples), 1))
}

func readSound(t testing.TB, path string) []float32 {
	t.Helper()
	rec, err := audio.Open(path)
	check(t, err)
	defer rec.Close()
	samples := [][]float32{make([]float32, rec.Len()), make([]float32, rec.Len())}[:rec.Channels()]
	check(t, rec.Read(samples, 0))
	return samples[0]
}

func TestTwoBoxesAndAnExportSeparateARecording(t *testing.T) {
	u := newUser(t)
	u.draw("", at(0.05, 50), at(1.3, 3900))
	u.press("2")
	u.draw("", at(2.7, 50), at(3.95, 3900))
	u.press("ctrl+e Return")
	u.awaitDialog("Export to a folder")
	u.enter("out")
	names := onWindow(u.Editor.Sketch).Sources
	hum, whistle := readSound(t, u.awaitFile("out/take - "+names[0].Name+".wav")), readSound(t, u.awaitFile("out/take - "+names[1].Name+".wav"))
	for i, x := range testSound() {
		if math.Abs(float64(hum[i]+whistle[i]-x)) > 1e-5 {
			t.Fatalf("the sources do not sum to sample %d", i)
		}
	}
	both := func(samples []float32, hz float64) float64 { return amplitude(samples[14000:18000], testRate, hz) }
	if kept, leaked := both(hum, humPitch), both(hum, whistlePitch); kept < 0.15 || leaked > 0.04 {
		t.Errorf("where both sound at 0.2, the first source has %.3f of the hum and %.3f of the whistle", kept, leaked)
	}
	u.press("ctrl+e Return")
	u.awaitDialog("Export to a folder")
	u.enter("out")
	u.awaitDialog("Replace the earlier files?")
}

func TestListeningByKeyCostsNoStroke(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	u.draw("", at(0.2, 100), at(1, 300))
	u.edit(func() { u.press("ctrl+z") })
	u.playLoop()
	u.press("s")
	u.hears("the hum alone", near(humPitch, 0.2), level{whistlePitch, 0, 0.04})
	u.edit(func() { u.press("ctrl+shift+z") })
	u.press("o")
	u.hears("the whistle alone", level{humPitch, 0, 0.04}, near(whistlePitch, 0.2))
	if sheet := onWindow(u.Editor.Sheet); len(sheet.Sketch.Marks) != 3 || !sheet.Mix[0].Solo {
		t.Errorf("the redo left %d marks and the levels %+v", len(sheet.Sketch.Marks), sheet.Mix)
	}
}

func TestAProjectReopensAsItWasAndClosingAsksFirst(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.draw("", at(1, 400), at(2, 800))
	u.press("F2")
	u.awaitDialog("Name of the source")
	u.edit(func() { u.enter("hum") })
	view := onWindow(u.Camera.View)
	u.press("ctrl+w")
	u.awaitDialog("Save the project?")
	u.press("Return")
	u.awaitDialog("Save the project")
	u.enter("work")
	u.until("the project is closed", func() bool { return shown.editor == nil })

	check(t, os.Rename(filepath.Join(u.folder, "take.wav"), filepath.Join(t.TempDir(), "take.wav")))
	u.choose("work.stemsketch")
	u.awaitDialog("The recording is missing")
	sound := testSound()
	u.press("Return")
	u.awaitDialog("Where is take.wav?")
	u.enter(writeSound(t, filepath.Join(t.TempDir(), "found.wav"), testRate, sound, sound))
	u.awaitEditor()
	u.expect(0, 1, at(1.5, 600))
	now := onWindow(u.Camera.View)
	if name := onWindow(u.Editor.Sketch).Sources[0].Name; name != "hum" || now.Scale != view.Scale || math.Abs(float64(now.Freq.From-view.Freq.From)) > 0.01 {
		t.Errorf("the source is %q and the view %v, which was %v", name, now, view)
	}
}

func TestABadFileLeavesTheWorkUntouched(t *testing.T) {
	u := newUser(t)
	u.draw("", at(1, 400), at(2, 800))
	for name, title := range map[string]string{"bad.wav": "Cannot open bad.wav", "bad.json": "Cannot import"} {
		path := filepath.Join(u.folder, name)
		check(t, os.WriteFile(path, []byte("{RIFF"), 0o600))
		fyne.DoAndWait(func() {
			shown.drop(path)
			if dialogTitle() == "Save the project?" {
				shown.ask.Top().Give(1) // don't
			}
		})
		u.awaitDialog(title)
		u.closeDialogs()
		if onWindow(func() bool { return shown.editor != u.editor }) {
			t.Fatalf("%s closed the work", name)
		}
		u.expect(0, 1, at(1.5, 600))
	}
}

func TestNothingIsWrittenOverTheRecording(t *testing.T) {
	u := newUser(t)
	u.press("ctrl+e")
	u.awaitDialog("Export")
	u.click("What I hear")
	u.click("Next")
	u.until("a name is asked for", func() bool { return shown.native.Canvas().Focused() != nil })
	u.enter("take.wav")
	u.awaitDialog("Replace the file?")
	u.press("Return")
	u.awaitDialog("Nothing was written")
}

func TestThePictureOfTheViewShowsTheSound(t *testing.T) {
	u := newUser(t)
	u.choose("Picture of the view…")
	u.awaitDialog("Export a picture")
	u.enter("view")
	file, err := os.Open(u.awaitFile("view.png"))
	check(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	check(t, err)
	corner := onWindow(func() fyne.Position { return fyne.CurrentApp().Driver().AbsolutePositionForObject(u.views.Object()) })
	green := func(p sketch.Point) uint32 {
		pixel := u.pixel(tools.OnMixture, p)
		_, g, _, _ := picture.At(pixel.X-int(corner.X), pixel.Y-int(corner.Y)).RGBA()
		return g >> 8
	}
	if loud, quiet := green(at(3, whistlePitch)), green(at(3, 500)); loud < 150 || quiet > 60 {
		t.Errorf("the whistle has a lightness of %d, and silence %d", loud, quiet)
	}
}

func TestSuggestingMoreSourcesOverMarksOffersANewSketch(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	u.choose("Voice, drums, bass and other")
	u.awaitDialog("Suggest in a new sketch?")
	u.press("Return")
	u.until("the first sketch is kept beside one of four stems", func() bool {
		sheets, current := u.Editor.Sheets()
		return current == 1 && len(sheets[0].Sketch.Sources) == 2 && len(sheets[1].Sketch.Sources) == 4 && sheets[1].Sketch.Sources[1].Name == "drums"
	})
}

func TestASettledWindowDrawsNothing(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	last := time.Now()
	fyne.DoAndWait(func() {
		u.Notifier.Watch(func() { last = time.Now() })
		plot := u.views.Plot(tools.OnMixture).Widget
		draw := plot.Overlay
		plot.Overlay = func(dst *image.RGBA, frame widgets.Frame) {
			last = time.Now()
			draw(dst, frame)
		}
	})
	u.until("a second passes with no work", func() bool { return time.Since(last) > time.Second })
}

func TestEveryKeyHasOneCommandAndIsInTheManual(t *testing.T) {
	newUser(t)
	manual, err := os.ReadFile("../../../docs/reference/window.md")
	check(t, err)
	taken := map[actions.Key]string{}
	for a := range onWindow(shown.table).All {
		if other, ok := taken[a.Key]; ok && a.Key != "" {
			t.Errorf("%s is both %q and %q", a.Key, other, a.Label)
		}
		taken[a.Key] = a.Label
		if a.Key != "" && !strings.HasSuffix(string(a.Key), "2") && !strings.Contains(string(manual), "`"+string(a.Key)+"`") {
			t.Errorf("the manual does not have `%s`, for %q", a.Key, a.Label)
		}
	}
}
