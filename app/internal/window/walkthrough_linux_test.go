package window

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio/bsseval"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/widgets"
)

// These tests follow the pages in docs/jobs, and `make screenshots` has them take their pictures.

var screenshots = flag.String("screenshots", "", "the folder for the manual's pictures")

func openDemo(t *testing.T, title string) *user {
	u := arrive(t)
	u.choose(title)
	u.awaitEditor()
	return u
}

// picture takes a screenshot once the engine and the views have come to rest.
func (u *user) picture(name string) {
	if *screenshots == "" {
		return
	}
	u.until("the engine settles", u.Separation.Idle)
	u.xdotool("mousemove 700 700")
	time.Sleep(3 * time.Second)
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

// sdr is that of a sound against a true one, in dB.
func sdr(truth, sound []float32) float64 { return bsseval.SDR([][]float32{truth}, [][]float32{sound}) }

// exportAsOffered takes the export dialog's proposal and the name after it, in three gestures.
func (u *user) exportAsOffered() {
	u.Helper()
	u.press("ctrl+e")
	u.awaitDialog("Export")
	u.acceptExport()
}

func (u *user) acceptExport() {
	u.Helper()
	u.press("Return")
	u.until("a name is asked for", func() bool { return shown.native.Canvas().Focused() != nil })
	u.press("Return")
}

// exported is the first channel of a file that is written to the user's folder.
func (u *user) exported(name string) []float32 {
	u.Helper()
	return readSound(u, u.awaitFile(name))
}

// It takes six gestures: the job, two boxes, and three to export.
func TestWalkthroughCleanUpAPodcast(t *testing.T) {
	u := openDemo(t, "A take with five faults")
	u.picture("start")
	u.click("Clean up speech")
	u.awaitOutputs("speech", "noise", "hum", "clicks", "leftover noise")
	u.reads("hum at 50")
	u.reads("7 clicks")
	u.draw("", at(5.42, 250), at(5.82, 20000))
	u.draw("", at(7.35, 1800), at(8.4, 5000))
	u.picture("speech-done")
	u.exportAsOffered()
	take := speech()
	talk := samplesOf(u, take.Sources[0])
	before, after := sdr(talk, samplesOf(u, take.Mixture)), sdr(talk, u.exported("speech - speech.wav"))
	t.Logf("SDR went from %.1f to %.1f dB", before, after)
	if after < before+10 {
		t.Error("that is too little")
	}
	u.press("1 b") // the speech still takes examples, though a repair follows it
	u.draw("", at(1.2, 200), at(1.8, 2000))
}

func TestWalkthroughAnInterviewAsTwoTracks(t *testing.T) {
	u := arrive(t)
	talkers := interview(u)
	u.open(writeSound(u, filepath.Join(u.folder, "interview.wav"), sceneRate, sum(talkers[0], talkers[1], 1, 0)))
	u.click("Separate talkers")
	u.awaitOutputs("talker 1", "talker 2")
	u.draw("", at(0.1, 500), at(2, 500))
	u.press("2")
	u.draw("", at(2.4, 500), at(4.2, 500))
	u.edit(func() { u.click("One talker at a time") })
	u.press("2 g") // in case a turn was too unclear to be found
	for _, from := range []sketch.Seconds{2.25, 6.75} {
		u.edit(func() { u.dragOn(0, "", at(from, 500), at(from+2.25, 500)) })
	}
	u.press("Escape")
	u.picture("interview")
	u.exportAsOffered()
	for i, talker := range talkers {
		if got := sdr(talker, u.exported(fmt.Sprintf("interview stems/interview - talker %d.wav", i+1))); got < 20 {
			t.Errorf("talker %d has an SDR of %.1f dB", i+1, got)
		}
	}
}

func TestWalkthroughTwoMicrophonesWithoutBleed(t *testing.T) {
	u := arrive(t)
	talkers, names := interview(u), []string{"ann", "bob"}
	check(t, os.Mkdir(filepath.Join(u.folder, "show"), 0o700))
	for i, name := range names {
		writeSound(u, filepath.Join(u.folder, "show", name+".wav"), sceneRate, sum(talkers[i], talkers[1-i], 0.25, sceneRate/300))
	}
	u.open(filepath.Join(u.folder, "show", "ann.wav"))
	u.click("Remove bleed")
	u.awaitDialog("Open microphones")
	u.press("Return")
	u.until("the microphones are open", func() bool { return shown.editor.Doc.Microphones() != nil })
	u.awaitEditor()
	u.reads("bleed between 2")
	u.picture("bleed")
	u.exportAsOffered()
	for i, name := range names {
		if got := sdr(talkers[i], u.exported("show/show stems/show - "+name+".wav")); got < 20 {
			t.Errorf("%s has an SDR of %.1f dB, and had 12", name, got)
		}
	}

	path := filepath.Join(u.folder, "both"+project.Extension)
	check(t, u.Doc.Save(t.Context(), path))
	u.open(path)
	if len(u.Doc.Microphones()) != 2 || u.Rec.Channels() != 2 {
		t.Error("the project does not reopen on its microphones")
	}
}

func TestWalkthroughAClipSavedBack(t *testing.T) {
	u, take := arrive(t), speech()
	talk := samplesOf(u, take.Sources[0])
	clip := sum(talk, samplesOf(u, take.Sources[1]), 1, 0)[6*sceneRate : 9*sceneRate]
	u.open(writeSound(u, filepath.Join(u.folder, "take.wav"), sceneRate, clip))
	u.click("Remove a sound")
	u.awaitOutputs("cleaned", "removed")
	u.draw("", at(1.35, 1800), at(2.4, 5000))
	u.picture("clip")
	saved := u.saveBack()
	if before, after := sdr(talk[6*sceneRate:9*sceneRate], clip), sdr(talk[6*sceneRate:9*sceneRate], saved); after < before+10 {
		t.Errorf("SDR went from %.1f to %.1f dB", before, after)
	}
	if !slices.Equal(saved[:sceneRate], clip[:sceneRate]) {
		t.Error("the samples before the box have changed")
	}
}

func TestWalkthroughFourStemsAndThenAKick(t *testing.T) {
	u := openDemo(t, "A voice over a band")
	u.picture("demo")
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

func TestWalkthroughMendAnotherSeparatorsLeak(t *testing.T) {
	u := arrive(t)
	voice, band := samplesOf(u, song().Sources[0])[:8*sceneRate], samplesOf(u, song().Sources[1])[:8*sceneRate]
	leak := make([]float32, len(voice))
	copy(leak[47*sceneRate/10:], voice[47*sceneRate/10:58*sceneRate/10])
	stems := [][]float32{sum(band, leak, 0.4, 0), sum(voice, leak, -0.4, 0)}
	writeSound(u, filepath.Join(u.folder, "no_vocals.wav"), sceneRate, stems[0])
	writeSound(u, filepath.Join(u.folder, "vocals.wav"), sceneRate, stems[1])
	u.click("Open stems…")
	u.awaitDialog("Open stems: choose")
	u.enter("vocals.wav")
	u.until("the files are listed", func() bool { return dialogTitle() == "Open stems" })
	u.press("Return")
	u.awaitEditor()
	u.awaitOutputs("no_vocals", "vocals")
	u.press("shift+v 2")
	u.until("the band is large", func() bool { return u.Selection.Source() == 1 })
	u.draw("", at(4.65, 500), at(5.85, 9000))
	u.reads("Moved ")
	u.picture("mend")
	mended := u.settledSources()[0][0]
	if before, after := sdr(band, stems[0]), sdr(band, mended); after < before+2 {
		t.Errorf("SDR went from %.1f to %.1f dB", before, after)
	}
	u.expectSame("the band before the mark", mended[:4*sceneRate], stems[0][:4*sceneRate])
	u.press("backslash")
	u.until("the stem is shown as it came", u.LargeView.Unmended)
	u.expectSame("the band as it came", u.settledSources()[0][0], stems[0])
}

func TestWalkthroughADuetWithItsMasks(t *testing.T) {
	u := openDemo(t, "Two overlapping notes")
	u.look(plane.Times{From: 0, To: 3}, plane.Freqs{From: 100, To: 2200})
	u.press("F3")
	u.picture("notes-cmf")
	with, sheet := u.score(), onWindow(u.Editor.Sheet).Name
	u.press("c")
	u.until("the other sketch is shown", func() bool { return u.Editor.Sheet().Name != sheet })
	u.choose("Itakura-Saito NMF · isnmf")
	u.picture("notes-nmf")
	if without := u.score(); with < without+5 {
		t.Errorf("SDR is %.1f dB with phase, and %.1f without", with, without)
	}
	u.choose("Masks…")
	u.acceptExport()
	u.awaitFile("notes masks isnmf completed/masks.npy")
}

func TestWalkthroughBirdCallsAsAFileEach(t *testing.T) {
	u := arrive(t)
	calls, wind := birds(u)
	u.open(writeSound(u, filepath.Join(u.folder, "dawn.wav"), sceneRate, sum(calls, wind, 1, 0)))
	u.click("Extract a sound")
	u.awaitOutputs("extract", "background")
	u.draw("", at(0.4, 2400), at(0.9, 5200))
	u.press("ctrl+f")
	u.until("three more calls are offered", func() bool { return u.Proposals.Current() != nil && len(u.Proposals.Current().Chosen()) == 3 })
	u.picture("birds")
	u.edit(func() { u.click("Accept 3") })
	if got := sdr(calls, u.settledSources()[0][0]); got < 15 || onWindow(u.Editor.Sheet).Mix[0].Mute {
		t.Errorf("the calls have an SDR of %.1f dB, or are muted", got)
	}
	u.press("ctrl+e")
	u.click("A file for each mark")
	u.picture("export")
	u.acceptExport()
	u.awaitFile("dawn stems/dawn - extract 01 at 0m00.4s.wav")
	if files, _ := filepath.Glob(filepath.Join(u.folder, "dawn stems", "*.wav")); len(files) != 4 {
		t.Errorf("the files are %v", files)
	}
	u.exportAsOffered()
	u.awaitDialog("Replace the earlier files?") // since the choice of a file for each mark is kept
}
