package window

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// level is the range of amplitudes that a tone should have.
type level struct{ hz, least, most float64 }

func near(hz, amplitude float64) level { return level{hz, 0.8 * amplitude, 1.2 * amplitude} }

// silent is 40 dB below the hum and the whistle.
func silent(hz float64) level { return level{hz, 0, 0.002} }

// peak is the greatest amplitude of a tone in any 50 ms of some samples.
func peak(samples []float32, rate int, hz float64) (most float64) {
	frame := make([]float32, rate/20)
	for ; len(samples) >= len(frame); samples = samples[len(frame)/2:] {
		for i := range frame {
			frame[i] = samples[i] * float32(1-math.Cos(2*math.Pi*float64(i)/float64(len(frame))))
		}
		most = max(most, amplitude(frame, float64(rate), hz))
	}
	return most
}

// playLoop repeats the half second in which the hum, the whistle and the second beep all sound.
func (u *user) playLoop() {
	fyne.DoAndWait(func() { u.Monitor.SetLoop(&plane.Times{From: 1.6, To: 2.1}) })
	u.press("space")
}

// hears waits until the sound card has had a whole loop with tones at these levels.
func (u *user) hears(what string, levels ...level) {
	u.Helper()
	const loop = cardRate * 6 / 10
	for start := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		sound, wrong := heardSince(-loop*cardFrameSize), ""
		for _, l := range levels {
			if got := peak(sound, cardRate, l.hz); got < l.least || got > l.most {
				wrong += fmt.Sprintf(" %g Hz is at %.4f, not %.3f to %.3f.", l.hz, got, l.least, l.most)
			}
		}
		if wrong == "" {
			return
		}
		if time.Since(start) > patience {
			u.Fatalf("gave up waiting to hear %s:%s", what, wrong)
		}
	}
}

// shownWithin finds the first object on show that passes a test, or nil.
func shownWithin(object fyne.CanvasObject, is func(fyne.CanvasObject) bool) fyne.CanvasObject {
	if object == nil || !object.Visible() {
		return nil
	}
	if is(object) {
		return object
	}
	var children []fyne.CanvasObject
	switch parent := object.(type) {
	case *fyne.Container:
		children = parent.Objects
	case fyne.Widget:
		children = test.WidgetRenderer(parent).Objects()
	}
	for _, child := range children {
		if found := shownWithin(child, is); found != nil {
			return found
		}
	}
	return nil
}

// clickOn waits for an object to show in front, and clicks it at a part of its width.
func (u *user) clickOn(what string, across float64, is func(fyne.CanvasObject) bool) {
	u.Helper()
	var found fyne.CanvasObject
	u.until(what+" shows", func() bool {
		front := shown.native.Canvas().Overlays().Top()
		if front == nil {
			front = shown.native.Content()
		}
		found = shownWithin(front, is)
		return found != nil && fyne.CurrentApp().Driver().CanvasForObject(found) != nil // until it is painted, it has no position
	})
	area := u.areaOf(found)
	u.xdotool(fmt.Sprintf("mousemove %d %d click 1", area.Min.X+int(across*float64(area.Dx())), (area.Min.Y+area.Max.Y)/2))
}

// click presses the button with a label.
func (u *user) click(label string) {
	u.Helper()
	u.clickOn(label, 0.5, func(object fyne.CanvasObject) bool {
		button, ok := object.(*controls.Button)
		return ok && button.Label.String() == label
	})
}

func TestTakeAllOnAnotherSourcesViewMovesAllItsSound(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	u.playLoop()
	u.press("2 g")
	u.edit(func() { u.dragOn(0, "", at(1.3, 300), at(2.45, 500)) })
	u.press("s")
	u.hears("the second partial with the whistle", near(2*humPitch, 0.1), near(whistlePitch, 0.2))
	u.press("o")
	u.hears("the hum without it", silent(2*humPitch), level{humPitch, 0.02, 0.25})
	u.press("shift+1")
	u.hears("the move reversed", near(2*humPitch, 0.1))
}

func TestAMarkThatChangedNothingIsOfferedTheFirmerKind(t *testing.T) {
	u := newUser(t)
	fyne.DoAndWait(func() {
		u.Editor.Do(project.ChangeSettings("Ignore marks", func(s *engine.Settings) { s.Values["weight"], s.Values["obey"] = "0", "0" }))
	})
	u.markBoth()
	for source, key := range []string{"1", "2"} { // whichever has less of the whistle
		if onWindow(func() bool { return shareAt(u.Separation.Snapshot(), source, at(2, whistlePitch)) <= 0.5 }) {
			u.press(key)
		}
	}
	u.draw("", at(1.3, 1300), at(2.45, 1700))
	u.edit(func() { u.clickOn("the offer", 0.5, isOffer) })
	u.playLoop()
	u.press("s")
	u.hears("all of the whistle", near(whistlePitch, 0.2))
	u.press("o")
	u.hears("none of it elsewhere", silent(whistlePitch))
}

// isOffer tells the Take all at the foot of the window from the one among the tool's options.
func isOffer(object fyne.CanvasObject) bool {
	button, ok := object.(*controls.Button)
	return ok && button.Label.String() == "Take all" && button.Label.SizeName == theme.SizeNameCaptionText
}

func shareAt(result *engine.Snapshot, source int, p sketch.Point) float32 {
	grid := result.Grid
	masks := make([]float32, len(result.Sketch.Sources)*grid.Bins())
	result.Masks(masks, int(p.Time/grid.Time(1)))
	return masks[source*grid.Bins()+int(p.Freq/grid.Freq(1)+0.5)]
}

func TestRemoveTakesOutOneSoundAndTouchesNothingElse(t *testing.T) {
	const chirpPitch, chirpStart, chirpLength = 3500, testRate * 17 / 10, testRate / 5
	u, sound := arrive(t), testSound()
	for i := range chirpLength {
		fade := min(float64(min(i, chirpLength-i))/80, 1)
		sound[chirpStart+i] += float32(0.1 * fade * math.Sin(2*math.Pi*chirpPitch*float64(i)/testRate))
	}
	u.open(writeSound(t, filepath.Join(u.folder, "take.wav"), testRate, sound, sound))
	u.playLoop()
	kept := []level{near(humPitch, 0.2), near(whistlePitch, 0.2), near(beepPitch, 0.1)}
	u.hears("the chirp", append(kept, near(chirpPitch, 0.1))...)

	u.press("d")
	u.draw("", at(1.62, 3150), at(1.98, 3850))
	u.hears("all but the chirp", append(kept, level{chirpPitch, 0, 0.01})...)
	u.click("Hear removed")
	u.hears("the chirp alone", silent(humPitch), silent(whistlePitch), near(chirpPitch, 0.1))
	u.press("y")
	u.edit(func() {
		u.clickOn("the fader", 0.31, func(object fyne.CanvasObject) bool {
			fader, ok := object.(*controls.Fader)
			return ok && fader.Least.Width == 140
		})
	})
	left := 0.1 * (1 - onWindow(u.Selection.First).Strength)
	if left < 0.03 || left > 0.07 {
		t.Fatalf("the middle of the fader leaves %.3f of 0.1", left)
	}
	u.hears("a softer chirp", append(kept, near(chirpPitch, left))...)
	u.edit(func() { u.press("ctrl+z") })

	u.press("b x")
	u.edit(func() { u.dragOn(1, "", at(1.45, 2950), at(2.15, 3990)) })
	u.hears("the chirp put back", append(kept, near(chirpPitch, 0.1))...)
	u.edit(func() { u.press("ctrl+z g 2") })
	u.edit(func() { u.dragOn(0, "", at(1.3, 1300), at(2.45, 1700)) })
	u.hears("the whistle taken too", silent(whistlePitch), near(humPitch, 0.2))
	u.edit(func() { u.press("ctrl+z g 1 d") })

	u.draw("", at(0.33, 2500), at(0.62, 3100))
	u.click("Find similar")
	u.edit(func() { u.click("Accept 2") })
	u.press("ctrl+e")
	u.awaitDialog("Export")
	u.press("Return")
	u.until("a name is asked for", func() bool { return shown.native.Canvas().Focused() != nil })
	u.enter("clean")
	cleaned := readSound(t, u.awaitFile("clean.wav"))
	if got := max(peak(cleaned, testRate, beepPitch), peak(cleaned, testRate, chirpPitch)); got > 0.015 {
		t.Errorf("a sound of 0.1 is left at %.3f", got)
	}
	if from, to := testRate*9/10, testRate*13/10; !slices.Equal(cleaned[from:to], sound[from:to]) {
		t.Error("the samples between two beeps have changed")
	}
}

func TestASourceIsConfinedByItsSwitchOrOnImport(t *testing.T) {
	u := newUser(t)
	path := filepath.Join(u.folder, "labels.txt")
	check(t, os.WriteFile(path, []byte("3\t3.8\twhistle\n\\\t1300\t1700\n0\t1.3\trest\n"), 0o600))
	fyne.DoAndWait(func() { shown.drop(path) })
	u.awaitDialog("Where does each source sound?")
	u.edit(func() { u.click("Only inside its marks") })
	u.playLoop()
	u.press("1 s")
	u.hears("nothing outside the label", silent(whistlePitch), silent(humPitch))
	u.press("shift+c")
	u.hears("the whistle everywhere", near(whistlePitch, 0.2))
	u.press("shift+c")
	u.hears("nothing again", silent(whistlePitch))
	if !onWindow(func() bool { return u.commands.Sources.Confine(1).Disabled }) {
		t.Error("the last free source can be confined")
	}
}
