package window

import (
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/demo"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio/bsseval"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/widgets"
)

// These tests follow docs/walkthroughs.md, and `make screenshots` has them take its pictures.

var screenshots = flag.String("screenshots", "", "the folder for the manual's pictures")

func openDemo(t *testing.T, title string) *user {
	u := arrive(t)
	u.choose(title)
	u.awaitEditor()
	return u
}

// picture takes a screenshot once the engine and the views have come to rest.
func (u *user) picture(name string) {
	u.until("the engine settles", u.Separation.Idle)
	if *screenshots == "" {
		return
	}
	u.xdotool("mousemove 120 640")
	time.Sleep(4 * time.Second)
	path := filepath.Join(*screenshots, name+".png")
	u.magick("import", "-window", "root", "-crop", "1260x690+0+0", "+repage", "-strip", "+dither", "-colors", "255", "PNG8:"+path)
}

// magick runs one of ImageMagick's programs.
func (u *user) magick(program string, arguments ...string) {
	if out, err := exec.Command(program, arguments...).CombinedOutput(); err != nil {
		u.Fatalf("%s: %v: %s", program, err, out)
	}
}

// score is the mean SDR of the settled result, against the demo's true sources.
func (u *user) score() float64 {
	u.until("the engine settles", u.Separation.Idle)
	u.choose("Score against the demo's true sources")
	u.until("the result is scored", func() bool { return shown.ask.Top() == nil && len(u.Scoring.Curve) > 0 })
	mean := onWindow(func() float64 { return (u.Scoring.Curve[0][0].SDR + u.Scoring.Curve[0][1].SDR) / 2 })
	u.choose("Stop scoring")
	return mean
}

func (u *user) look(time plane.Times, freq plane.Freqs) {
	fyne.DoAndWait(func() { u.Camera.Show(widgets.Viewport{Time: time, Freq: freq, Scale: u.Camera.View().Scale}) })
	u.awaitPicture()
}

// settledSources is source × channel × samples.
func (u *user) settledSources() [][][]float32 {
	u.until("the engine settles", u.Separation.Idle)
	result := onWindow(u.Separation.Snapshot)
	sources := buffer.PerSource(len(result.Sketch.Sources), u.Rec.Channels(), u.Rec.Len())
	check(u, result.Render(sources, 0))
	return sources
}

// expectBeepsRemoved checks that the third source has the speech demo's beeps that start at these seconds.
func (u *user) expectBeepsRemoved(starts ...float64) {
	u.Helper()
	const pitch, length = 1900, 0.18
	sources, rate := u.settledSources(), float64(u.Rec.Rate())
	for _, start := range starts {
		beep := func(source int) float64 {
			return amplitude(sources[source][0][int(start*rate):int((start+length)*rate)], rate, pitch)
		}
		if left, taken := beep(0)+beep(1), beep(2); left > taken/4 {
			u.Errorf("of the beep at %.1f s, %.4f is removed and %.4f left", start, taken, left)
		}
	}
}

func TestWalkthroughRemoveANoiseFromSpeech(t *testing.T) {
	u := openDemo(t, "Speech with hum and beeps")
	u.look(plane.Times{From: 0, To: 9}, plane.Freqs{From: 0, To: 8000})
	u.press("d")
	u.draw("", at(3.53, 1600), at(3.85, 6400))
	u.expectBeepsRemoved(3.6)
	u.press("ctrl+f")
	u.until("other beeps are offered", func() bool { return u.Proposals.Current() != nil && len(u.Proposals.Current().Chosen()) >= 3 })
	u.picture("speech-similar")
	u.edit(func() { u.click("Accept 5") })
	u.press("b 1")
	u.edit(func() { u.dragOn(1, "", at(4, 1200), at(4.95, 7000)) })
	u.press("Escape s")
	u.picture("speech-done")
	u.expectBeepsRemoved(0.6, 2.1, 3.6, 5.1, 6.6, 8.1)
	truth := buffer.New(1, u.Rec.Len())
	check(t, demo.Beeps().Sources[0].Read(truth, 0))
	if sdr := bsseval.SDR(truth, u.settledSources()[0]); sdr < 15 {
		t.Errorf("the speech has an SDR of %.1f dB", sdr)
	}
}

func TestWalkthroughLiftAVoiceFromASong(t *testing.T) {
	u := openDemo(t, "A voice over a band")
	u.picture("demo")
	u.look(plane.Times{From: 4, To: 10}, plane.Freqs{From: 100, To: 4000})
	u.press("1 r")
	u.draw("", at(4.85, 790), at(5.2, 775), at(5.65, 790))
	u.draw("", at(8.45, 985), at(8.9, 1000), at(9.25, 980))
	u.press("Escape")
	u.picture("song-brush")
	u.press("b x")
	u.edit(func() { u.dragOn(0, "", at(6.7, 120), at(6.88, 3800)) })
	u.press("x")
	u.edit(func() { u.dragOn(1, "", at(4.9, 1480), at(5.6, 1660)) })
	u.press("Escape i")
	u.picture("song-tint")
	if sdr := u.score(); sdr < 10 {
		t.Errorf("SDR is %.1f dB", sdr)
	}
}

func TestWalkthroughFourStemsAndThenAKick(t *testing.T) {
	u := openDemo(t, "A voice over a band")
	u.choose("Four stems")
	u.click("New sketch")
	u.awaitOutputs("voice", "drums", "bass", "other")
	approved := u.settledSources()
	u.press("2 shift+s")
	u.awaitOutputs("voice", "bass", "other", "drums 1", "drums 2")
	u.press("f")
	for i, part := range []struct {
		name      string
		low, high sketch.Hertz
	}{{"kick", 30, 150}, {"kit", 2000, 16000}} {
		u.press(fmt.Sprint(4 + i))
		u.draw("", at(5, part.high), at(5.5, part.low))
		u.press("Escape F2")
		u.awaitDialog("Name of the source")
		u.edit(func() { u.enter(part.name) })
	}
	u.picture("song-steps")
	split := u.settledSources()
	for _, g := range []int{0, 2, 3} {
		u.expectSame("an approved stem", split[g][0], approved[g][0])
	}
	low := func(source int) float64 { return peak(split[source][0], u.Rec.Rate(), 60) }
	if low(4) < 10*low(5) {
		t.Errorf("at 60 Hz the kick peaks at %.4f, and the rest of the kit at %.4f", low(4), low(5))
	}
}

func TestWalkthroughSplitTwoInstruments(t *testing.T) {
	u := openDemo(t, "Two overlapping notes")
	u.look(plane.Times{From: 0, To: 3}, plane.Freqs{From: 100, To: 2200})
	u.press("F3")
	u.picture("notes-cmf")
	with, sheet := u.score(), onWindow(u.Editor.Sheet).Name
	u.press("c")
	u.until("the other sketch is shown", func() bool { return u.Editor.Sheet().Name != sheet })
	u.picture("notes-nmf")
	if without := u.score(); with < without+5 {
		t.Errorf("SDR is %.1f dB with phase, and %.1f without", with, without)
	}
}
