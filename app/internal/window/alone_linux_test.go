package window

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"stemsketch/app/internal/window/tools"
	"stemsketch/internal/corpus"
	"stemsketch/widgets"
)

// Fyne renews its cache once a window has not been painted for the cache's time less 10 s, and clears the cache
// at most 10 s after a paint. So a cache of a few seconds, as the other tests have, hides the freeze. This one is
// about the shortest in which idleSpell is sure to bring it on.
const (
	soakCache     = 24 * time.Second
	cacheVariable = "STEMSKETCH_TEST_CACHE"
)

// Each case works, leaves the window for longer than Fyne's cache lasts, and then looks at the screen.
func TestTheWindowStillDrawsAfterLongIdleSpells(t *testing.T) {
	if testing.Short() {
		t.Skip("the soak test takes minutes")
	}
	corpus.Programs(t, "Xvfb", "openbox", "xdotool", "import")
	cases := map[string]func(*user){
		"marks": soakMarks, "hidden": soakHidden, "dialog": soakDialog, "menu": soakMenu, "minimised": soakMinimised, "stalled": soakStalled,
	}
	if os.Getenv(cacheVariable) != "" {
		for name, soak := range cases {
			t.Run(name, func(t *testing.T) {
				u := newUser(t)
				u.markBoth()
				soak(u)
			})
		}
		return
	}
	// They mostly sleep, so they all run at once, and beside the package's other tests, of which this is the first.
	failures := make(chan error, len(cases))
	for name := range cases {
		go func() { failures <- rerunWithSoakCache(t.Name() + "/" + name) }()
	}
	t.Parallel()
	for range cases {
		if err := <-failures; err != nil {
			t.Error(err)
		}
	}
}

// rerunWithSoakCache runs a test in a process and on a display of its own, since Fyne reads its cache's time at start.
func rerunWithSoakCache(test string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command(self, "-test.v", "-test.run=^"+strings.ReplaceAll(test, "/", "$/^")+"$")
	cmd.Env = append(os.Environ(), partVariable+"=", cacheVariable+"="+soakCache.String(), unpaintedVariable+"=0")
	out, err := cmd.CombinedOutput()
	if err != nil || !bytes.Contains(out, []byte("--- PASS: "+test)) {
		return errors.Join(fmt.Errorf("%s did not pass:\n%s", test, out), err)
	}
	return nil
}

// idleSpell leaves the window alone, but for three paints such as a message in the status line causes. Fyne renews
// its cache 14 s after the first. The second puts off the next renewal, and the third has it clear what has expired.
func idleSpell() {
	for _, pause := range []time.Duration{26500 * time.Millisecond, 13 * time.Second, 11 * time.Second} {
		paint()
		time.Sleep(pause)
	}
}

// paint has the window painted without refreshing any of its objects.
func paint() {
	fyne.DoAndWait(func() { shown.native.Canvas().Refresh(&canvas.Rectangle{}) })
}

func soakMarks(u *user) {
	u.open(writeSound(u, filepath.Join(u.folder, "another.wav"), testRate, testSound()))
	plot := u.areaOf(u.views.Plot(tools.OnMixture).Object())
	idleSpell()
	u.drawsABox(plot)
	u.screenAtRest(plot)
	idleSpell()
	u.zooms(plot)
}

func soakHidden(u *user) {
	area := u.areaOf(u.views.Object())
	stacked := u.screenAtRest(area)
	u.choose("Current source only")
	u.awaitScreen("a source is hidden", area, differsFrom(stacked))
	idleSpell()
	u.choose("Stacked")
	u.awaitScreen("the hidden source is back as it was", area, sameAs(stacked))
}

func soakDialog(u *user) {
	area := u.areaOf(u.views.Object())
	u.press("F1")
	u.awaitDialog("Commands and keys")
	u.xdotool("mousemove 640 400")
	before := u.screenAtRest(area)
	idleSpell()
	u.xdotool("click 5") // the wheel
	u.awaitScreen("the dialog scrolls", area, differsFrom(before))
}

func soakMenu(u *user) {
	corner := image.Rect(0, 0, 200, 200)
	closed := u.screenAtRest(corner)
	u.press("F10")
	u.awaitScreen("the menu opens", corner, differsFrom(closed))
	open := u.screenAtRest(corner)
	idleSpell()
	u.press("Down")
	u.awaitScreen("an item lights up", corner, differsFrom(open))
	u.press("Escape")
	u.awaitScreen("the menu has gone", corner, sameAs(closed))
}

func soakMinimised(u *user) {
	plot := u.areaOf(u.views.Plot(tools.OnMixture).Object())
	before := u.screenAtRest(plot)
	u.xdotool("search --name " + name + " windowminimize --sync")
	u.awaitScreen("the window has gone", plot, differsFrom(before))
	idleSpell()
	u.xdotool("search --name " + name + " windowactivate --sync")
	u.awaitScreen("the window is back as it was", plot, sameAs(before))
	u.drawsABox(plot)
}

// soakStalled stops the window in the middle of a frame, as a sleeping machine may. Fyne then forgets every
// object and destroys the renderers before anything can renew them.
func soakStalled(u *user) {
	plot := u.views.Plot(tools.OnMixture)
	area, whole := u.areaOf(plot.Object()), u.areaOf(u.views.Object())
	before := u.screenAtRest(whole)
	woken := make(chan struct{})
	fyne.DoAndWait(func() {
		overlay := plot.Widget.Overlay
		plot.Widget.Overlay = func(dst *image.RGBA, frame widgets.Frame) {
			plot.Widget.Overlay = overlay
			overlay(dst, frame)
			time.Sleep(soakCache + time.Second)
			close(woken)
		}
		plot.Refresh()
	})
	<-woken
	if !bytes.Equal(u.screenAtRest(whole), before) {
		u.Error("the views look different after the stall")
	}
	u.zooms(area)
	u.drawsABox(area)
}

// zooms turns the wheel over a plot, and waits for the picture to change.
func (u *user) zooms(plot image.Rectangle) {
	u.Helper()
	before := u.screen(plot)
	u.xdotool(fmt.Sprintf("mousemove %d %d click 4", plot.Min.X+100, plot.Min.Y+100))
	u.awaitScreen("the zoom shows", plot, differsFrom(before))
}

// drawsABox drags a box in the quiet top of a plot, and waits for its edge in the first source's orange.
func (u *user) drawsABox(plot image.Rectangle) {
	u.Helper()
	box := image.Rect(0, 0, 60, 20).Add(plot.Min).Add(image.Pt(plot.Dx()/2, 6))
	orange := func(rgb []byte) (count int) {
		for ; len(rgb) >= 3; rgb = rgb[3:] {
			if int(rgb[0]) > int(rgb[2])+20 {
				count++
			}
		}
		return count
	}
	before := orange(u.screen(box))
	u.edit(func() {
		u.xdotool(fmt.Sprintf("mousemove %d %d mousedown 1 mousemove %d %d mouseup 1", box.Min.X, box.Min.Y, box.Max.X, box.Max.Y))
	})
	u.awaitScreen("the box shows", box, func(rgb []byte) bool { return orange(rgb) > before+box.Dx()*box.Dy()/2 })
}

// areaOf is where an object is on the screen. Asking renews the object, so ask before an idle spell.
func (u *user) areaOf(object fyne.CanvasObject) image.Rectangle {
	return onWindow(func() image.Rectangle {
		corner, size := fyne.CurrentApp().Driver().AbsolutePositionForObject(object), object.Size()
		return image.Rect(0, 0, int(size.Width), int(size.Height)).Add(image.Pt(int(corner.X), int(corner.Y)))
	})
}

// screen reads red, green and blue bytes from the display itself, without the window's knowledge.
func (u *user) screen(area image.Rectangle) []byte {
	u.Helper()
	crop := fmt.Sprintf("%dx%d+%d+%d", area.Dx(), area.Dy(), area.Min.X, area.Min.Y)
	rgb, err := exec.Command("import", "-silent", "-window", "root", "-crop", crop, "-depth", "8", "rgb:-").Output()
	check(u, err)
	return rgb
}

func (u *user) awaitScreen(what string, area image.Rectangle, holds func(rgb []byte) bool) {
	u.Helper()
	for start := time.Now(); !holds(u.screen(area)); time.Sleep(500 * time.Millisecond) {
		if time.Since(start) > patience {
			u.Fatalf("gave up waiting until %s", what)
		}
	}
}

// screenAtRest waits until an area has stayed the same for two seconds.
func (u *user) screenAtRest(area image.Rectangle) (last []byte) {
	u.Helper()
	var since time.Time
	u.awaitScreen("the screen is at rest", area, func(rgb []byte) bool {
		if !bytes.Equal(rgb, last) {
			last, since = rgb, time.Now()
		}
		return time.Since(since) > 2*time.Second
	})
	return last
}

func sameAs(before []byte) func([]byte) bool {
	return func(now []byte) bool { return bytes.Equal(now, before) }
}

func differsFrom(before []byte) func([]byte) bool {
	return func(now []byte) bool { return !bytes.Equal(now, before) }
}
