package window

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/tools"
	"stemsketch/internal/corpus"
)

func (u *user) setLayout(layout string) {
	if out, err := exec.Command("setxkbmap", layout).CombinedOutput(); err != nil {
		u.Fatalf("setxkbmap: %v: %s", err, out)
	}
}

// The keys are X11's codes of places on the keyboard: 50 is Shift, 37 Ctrl and 108 AltGr.
func TestKeysWorkUnderOtherLayouts(t *testing.T) {
	corpus.Programs(t, "setxkbmap")
	for layout, keys := range map[string]struct{ remove, box, second, larger, zoomIn, zoomOut, undo string }{
		"ru": {"40", "56", "11", "35", "21", "20", "37+52"},
		"gr": {"40", "56", "11", "35", "21", "20", "37+52"},
		"de": {"40", "56", "11", "108+18", "35", "61", "37+29"},
		"fr": {"40", "56", "50+11", "108+20", "21", "15", "37+25"},
	} {
		t.Run(layout, func(t *testing.T) {
			u := newUser(t)
			u.press("Escape") // a display resets the layout when a keyboard is first used
			u.setLayout(layout)
			defer u.setLayout("us")
			does := func(keys, what string, holds func() bool) {
				u.press(keys)
				u.until(keys+" "+what, holds)
			}
			does(keys.remove, "picks Remove", func() bool { return u.toolbox.Tool == tools.Remove })
			does(keys.box, "picks Box", func() bool { return u.toolbox.Tool == tools.Box })
			does(keys.second, "picks the second source", func() bool { return u.Selection.Source() == 1 })
			does(keys.larger, "enlarges the brush", func() bool { return u.toolbox.Options.Size > tools.DefaultOptions.Size })
			does(keys.zoomIn, "zooms in", func() bool { return u.Camera.View() != u.Camera.Whole() })
			does(keys.zoomOut+" "+keys.zoomOut, "zooms out", func() bool { return u.Camera.View().Time == u.Camera.Whole().Time })
			u.draw("", at(1, 400), at(2, 800))
			does(keys.undo, "undoes", func() bool { return len(u.Editor.Sketch().Marks) == 0 })
		})
	}
}

func TestMetersFollowTheSoundAndTheClipLightHolds(t *testing.T) {
	u := newUser(t)
	u.markBoth()
	u.playLoop()
	u.press("2 s")
	u.until("the whistle alone is metered at its 0.2", func() bool {
		shows := func(level float64) bool { return math.Abs(level+14) < 1.5 }
		return shows(u.meters.Sources[1].Level()) && shows(u.meters.Output[0].Level()) && u.meters.Sources[0].Level() < -55
	})
	if onWindow(u.Monitor.Clipped) {
		t.Error("the clip light is on")
	}
	u.press("s")
	fyne.DoAndWait(func() {
		u.Editor.Do(project.SetGain(0, 12))
		u.Editor.Do(project.SetGain(1, 12))
	})
	u.until("the output clips", u.Monitor.Clipped)
	u.press("space")
	u.until("the meters are empty and the light is still on", func() bool { return u.meters.Output[0].Level() < -55 && u.Monitor.Clipped() })
	u.click("Overload")
	u.until("the light is out", func() bool { return !u.Monitor.Clipped() })
}

func TestTapeSpeedLowersThePitch(t *testing.T) {
	u := newUser(t)
	u.playLoop()
	u.choose("1/4 tape")
	u.hears("the whistle two octaves down", near(whistlePitch/4, 0.2), silent(whistlePitch))
}

func TestTheChooserMakesANewFolder(t *testing.T) {
	u := newUser(t)
	u.press("ctrl+s")
	u.awaitDialog("Save the project")
	u.click("New folder…")
	u.awaitDialog("Name of the new folder")
	u.enter("work")
	u.awaitDialog("Save the project")
	u.press("Return")
	u.awaitFile("work/take.stemsketch")
	if _, err := os.Stat(filepath.Join(u.folder, "take.stemsketch")); err == nil {
		t.Error("the project is also outside the new folder")
	}
}
