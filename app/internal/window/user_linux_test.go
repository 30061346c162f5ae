package window

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/tools"
	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/widgets"
)

// user works the window with the real pointer and keyboard. Nothing it does depends on how fast the
// machine is: the display keeps events in order, and every check waits for its condition.
type user struct {
	testing.TB
	*editor
	folder string
}

const patience = 3 * time.Minute

// The test recording: a hum of five partials, then a whistle, with a beep three times.
const (
	testRate      = 8000
	testSeconds   = 4
	humPitch      = 200  // Hz, from 0 to 2.5 s
	whistlePitch  = 1500 // Hz, from 1.5 to 4 s
	beepPitch     = 2800 // Hz
	beepSeconds   = 0.15
	firstBeep     = 0.4
	beepsInterval = 1.3
)

// toneAt is a sine that sounds between two times.
func toneAt(t, hz, from, to float64) float64 {
	return min(max(min(t-from, to-t)*100, 0), 1) * math.Sin(2*math.Pi*hz*t)
}

func beepAt(t float64) float64 {
	start := firstBeep + beepsInterval*math.Floor(t/beepsInterval)
	return 0.1 * toneAt(t, beepPitch, start, start+beepSeconds)
}

func testSound() []float32 {
	rng, samples := rand.New(rand.NewPCG(1, 2)), make([]float32, testRate*testSeconds)
	for i := range samples {
		t := float64(i) / testRate
		x := 1e-4*rng.NormFloat64() + 0.2*toneAt(t, whistlePitch, 1.5, 4) + beepAt(t)
		for k := 1.0; k <= 5; k++ {
			x += 0.2 / k * toneAt(t, k*humPitch, 0, 2.5)
		}
		samples[i] = float32(x)
	}
	return samples
}

func writeSound(t testing.TB, path string, rate int, channels ...[]float32) string {
	t.Helper()
	check(t, wavfile.Save(path, audio.FromSamples(rate, channels)))
	return path
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newUser has the test recording open, with a quick method.
func newUser(t testing.TB) *user {
	u := arrive(t)
	sound := testSound()
	doc, err := shown.documents.home.Open(t.Context(), writeSound(t, filepath.Join(u.folder, "take.wav"), testRate, sound, sound), project.Answer{})
	check(t, err)
	check(t, doc.Do(project.SetMethod("klnmf")))
	fyne.DoAndWait(func() { shown.show(doc) })
	u.awaitEditor()
	return u
}

// arrive finds the window empty, and leaves it so.
func arrive(t testing.TB) *user {
	if shown == nil {
		corpus.Missing(t, "the window's tests need Xvfb, openbox and xdotool")
	}
	u := &user{TB: t, folder: t.TempDir()}
	fyne.DoAndWait(func() {
		*shown.prefs = *loadPreferences("")
		shown.prefs.Folder = u.folder
	})
	t.Cleanup(func() {
		u.xdotool("mouseup 1 keyup alt keyup shift keyup ctrl")
		u.closeDialogs()
		fyne.DoAndWait(func() { shown.show(nil) })
	})
	u.xdotool("search --sync --onlyvisible --name " + name + " windowactivate --sync")
	return u
}

func (u *user) closeDialogs() {
	u.until("no dialog is open", func() bool { return !shown.ask.Press("Escape") })
}

// open opens a file as a drop would, and waits until it is drawn.
func (u *user) open(path string) {
	u.Helper()
	fyne.DoAndWait(func() {
		shown.show(nil)
		shown.drop(path)
	})
	u.awaitEditor()
}

func (u *user) awaitEditor() {
	u.Helper()
	u.until("the file is open", func() bool {
		u.editor = shown.editor
		return u.editor != nil && shown.ask.Top() == nil
	})
	u.awaitPicture()
}

func (u *user) awaitPicture() {
	u.Helper()
	u.until("the view is drawn", func() bool {
		plot := u.views.Plot(tools.OnMixture)
		return plot.Picture != nil && plot.Picture.Frame.Viewport == u.Camera.View() && plot.Picture.Image.Rect.Max == plot.Pixels()
	})
}

// until waits for a condition, which it tests on the window's goroutine.
func (u *user) until(what string, holds func() bool) {
	u.Helper()
	for start := time.Now(); !onWindow(holds); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > patience {
			u.Fatalf("gave up waiting until %s; the dialog in front is %q", what, onWindow(dialogTitle))
		}
	}
}

func dialogTitle() string {
	if top := shown.ask.Top(); top != nil {
		return top.Title
	}
	return ""
}

func (u *user) awaitDialog(title string) {
	u.Helper()
	u.until("a dialog says "+title, func() bool { return strings.HasPrefix(dialogTitle(), title) && !shown.ask.Top().Busy })
}

func (u *user) xdotool(script string, more ...string) {
	u.Helper()
	if out, err := exec.Command("xdotool", append(strings.Fields(script), more...)...).CombinedOutput(); err != nil {
		u.Fatalf("xdotool %s: %v: %s", script, err, out)
	}
}

func (u *user) press(keys string) { u.xdotool("key " + keys) }

// enter types a line over what the focused field holds.
func (u *user) enter(text string) {
	u.press("ctrl+a")
	u.xdotool("type --delay 1 --", text)
	u.press("Return")
}

// choose runs the command of a label, as its menu item would.
func (u *user) choose(label string) {
	u.Helper()
	found := onWindow(func() bool {
		for a := range shown.table().All {
			if a.Label == label && !a.Disabled {
				a.Do()
				return true
			}
		}
		return false
	})
	if !found {
		u.Fatalf("no menu offers %q", label)
	}
}

func at(t sketch.Seconds, hz sketch.Hertz) sketch.Point { return sketch.Point{Time: t, Freq: hz} }

// pixel is where a point lies on the screen. It is worked out here from the axes' definitions, so that a
// fault in the window's own mapping cannot cancel out.
func (u *user) pixel(view int, p sketch.Point) image.Point {
	return onWindow(func() image.Point {
		plot, v := u.views.Plot(view).Object(), u.Camera.View()
		warp := func(hz sketch.Hertz) float64 {
			return [...]float64{sketch.Linear: float64(hz), sketch.Log: math.Log(float64(hz)), sketch.Mel: math.Log(700 + float64(hz))}[v.Scale]
		}
		across := float64((p.Time - v.Time.From) / (v.Time.To - v.Time.From))
		down := (warp(v.Freq.To) - warp(p.Freq)) / (warp(v.Freq.To) - warp(v.Freq.From))
		corner, size := fyne.CurrentApp().Driver().AbsolutePositionForObject(plot), plot.Size()
		return image.Pt(int(math.Round(float64(corner.X)+across*float64(size.Width))), int(math.Round(float64(corner.Y)+down*float64(size.Height))))
	})
}

// dragOn presses at the first point of a view and lets go at the last, with a key held or none.
func (u *user) dragOn(view int, held string, path ...sketch.Point) {
	u.Helper()
	var steps []string
	for i, p := range path {
		pixel := u.pixel(view, p)
		steps = append(steps, fmt.Sprintf("mousemove %d %d", pixel.X, pixel.Y))
		if i == 0 {
			steps = append(steps, "mousedown 1")
		}
	}
	script := strings.Join(steps, " ") + " mouseup 1"
	if held != "" {
		script = fmt.Sprintf("keydown %s %s keyup %s", held, script, held)
	}
	u.xdotool(script)
}

// draw drags on the mixture and waits for the edit that it makes.
func (u *user) draw(held string, path ...sketch.Point) {
	u.Helper()
	u.edit(func() { u.dragOn(tools.OnMixture, held, path...) })
}

// edit does something, and waits until that has changed the sketch.
func (u *user) edit(do func()) {
	u.Helper()
	before := onWindow(u.Editor.Sketch)
	do()
	u.until("the sketch changes", func() bool { return u.Editor.Sketch() != before })
}

// zoomIn shows a part of the recording on a log scale.
func (u *user) zoomIn() {
	fyne.DoAndWait(func() {
		u.Camera.Show(widgets.Viewport{Time: plane.Times{From: 0.25, To: 3.25}, Freq: plane.Freqs{From: 120, To: 3600}, Scale: sketch.Log})
	})
	u.awaitPicture()
}

// markBoth gives the hum to the first source and the whistle to the second, and waits for the result.
func (u *user) markBoth() {
	fyne.DoAndWait(func() {
		u.Editor.Do(project.AddMarks(
			sketch.Mark{Source: 0, Shape: sketch.Box, Strength: 1, Time: &plane.Times{From: 0, To: 1.3}},
			sketch.Mark{Source: 1, Shape: sketch.Box, Strength: 1, Time: &plane.Times{From: 2.7, To: 4}}))
	})
	u.until("the engine settles", u.Separation.Idle)
}

// expect checks what the marks say of a source in the bins at some points.
func (u *user) expect(source int, want float32, points ...sketch.Point) {
	u.Helper()
	grid := sketch.Grid{Rate: testRate, Window: 1024, Hop: 80, Frames: testSeconds*testRate/80 + 1}
	raster := sketch.Rasterize(onWindow(u.Editor.Sketch), grid)
	for _, p := range points {
		var got float32
		if row := raster.Row(int(p.Time/grid.Time(1) + 0.5)); row != nil {
			got = row[source*grid.Bins()+int(p.Freq/grid.Freq(1)+0.5)]
		}
		if math.Abs(float64(got-want)) > 0.05 {
			u.Errorf("source %d at %g s, %g Hz is marked %g, not %g", source+1, p.Time, p.Freq, got, want)
		}
	}
}

func (u *user) awaitFile(name string) string {
	u.Helper()
	path := filepath.Join(u.folder, name)
	u.until(name+" is written", func() bool {
		_, err := os.Stat(path)
		return err == nil && (shown.ask.Top() == nil || !shown.ask.Top().Busy)
	})
	return path
}
