package project

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

func between(source int, low, high sketch.Hertz) sketch.Mark {
	return sketch.Mark{Source: source, Shape: sketch.Box, Strength: 1, Freq: &sketch.Span[sketch.Hertz]{From: low, To: high}}
}

func doAll(t *testing.T, d *Document, edits ...Edit) {
	t.Helper()
	for _, e := range edits {
		check(t, d.Do(e))
	}
}

func outputsOf(d *Document) string {
	var names []string
	for _, g := range d.Sheet().Sketch.Outputs() {
		names = append(names, d.Sheet().Sketch.Sources[g].Name)
	}
	return strings.Join(names, ", ")
}

// steppedEdits draw in two steps by turns, and end with a removal.
func steppedEdits() []Edit {
	click := between(0, 0, 4000)
	click.Time = &sketch.Span[sketch.Seconds]{From: 0.2, To: 0.25}
	return []Edit{
		SetMethod("klnmf"), AddMarks(between(0, 0, 1000)), Split(1), AddMarks(between(2, 1000, 2000)), AddMarks(between(1, 1000, 4000)),
		AddMarks(between(3, 2000, 4000)), SetMethod("eucnmf").InStep(1), RenameStep(1, "The top"), AddSource(0, "spare"), RemoveSound(click),
		RenameSource(5, "Removed"), // as in the stored files
	}
}

func soundOf(t *testing.T, s *engine.Snapshot, source int) []float32 {
	t.Helper()
	rec := s.Source(source)
	samples := buffer.New(rec.Channels(), rec.Len())
	check(t, rec.Read(samples, 0))
	return samples[0]
}

func TestStepsComeBackFromAProjectAndFromAJournal(t *testing.T) {
	dir := withTestdata(t)
	home, path := Home(filepath.Join(dir, "home")), filepath.Join(dir, "steps.stemsketch")
	d := open(t, home, filepath.Join(dir, "song.wav"))
	doAll(t, d, steppedEdits()...)
	want, err := d.Sheet().Sketch.Marshal("")
	check(t, err)
	journalled := Unsaved{journal: d.journal.path}
	journalled.read()
	s := d.NewSeparator(nil)
	settle(t, s)
	s.Close()
	check(t, d.Save(t.Context(), path))
	kept := Unsaved{journal: filepath.Join(dir, "version-3.journal")}
	kept.read()
	reopened, version3 := open(t, "", path), open(t, "", filepath.Join(dir, "version-3.stemsketch"))
	for name, sheet := range map[string]Sheet{
		"the journal": *journalled.content.sheet(), "the project": reopened.Sheet(), "version 3": version3.Sheet(), "its journal": *kept.content.sheet(),
	} {
		if got, _ := sheet.Sketch.Marshal(""); string(got) != string(want) || !slices.Equal(sheet.Mix, d.Sheet().Mix) || sheet.SettingsOf(1).Method != "eucnmf" {
			t.Errorf("%s gives %+v and\n%s", name, sheet.Mix, got)
		}
	}
	if got := outputsOf(reopened); got != "Source 1, spare, Source 2 1, Source 2 2, Removed" || reopened.SettledResult() == nil || version3.SettledResult() == nil {
		t.Errorf("the outputs are %s, or a result is missing", got)
	}
}

func TestALockedSourceStaysAsItIs(t *testing.T) {
	d := open(t, "", filepath.Join(withTestdata(t), "song.wav"))
	s := d.NewSeparator(nil)
	defer s.Close()
	doAll(t, d, SetMethod("klnmf"), AddSource(0, ""), AddMarks(between(0, 0, 500), between(1, 800, 1500), between(2, 2000, 4000)), ToggleMute(2))
	before := soundOf(t, settle(t, s).Snapshot, 0)
	doAll(t, d, Lock(0), AddMarks(between(3, 0, 700)))
	sheet := d.Sheet()
	if !slices.Equal(before, soundOf(t, settle(t, s).Snapshot, 0)) || !BuiltOn(sheet.Sketch, 0) || len(sheet.Sketch.Part(1).Marks) != 3 || !sheet.Mix[4].Mute {
		t.Errorf("the locked source has changed, or the new step is %+v", sheet.Sketch.Part(1))
	}
}

func TestUndoingStepsGivesBackEachSketch(t *testing.T) {
	d := open(t, "", filepath.Join(withTestdata(t), "song.wav"))
	var sheets []Sheet
	for _, e := range append(steppedEdits(), Bypass(1, true), DeleteStep(1), RemoveSource(2)) {
		sheets = append(sheets, d.Sheet())
		doAll(t, d, e)
	}
	if got := outputsOf(d); got != "Source 1, Source 2, Removed" {
		t.Errorf("the outputs are %s", got)
	}
	for _, want := range slices.Backward(sheets) {
		_, done := d.History()
		d.GoTo(done - 1)
		if got := d.Sheet(); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got.Sketch, want.Sketch)
		}
	}
}

func TestAProjectOnStemsFindsThemAfterAMove(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "job")
	check(t, os.MkdirAll(filepath.Join(dir, "stems"), 0o700))
	for name, rec := range map[string]*audio.Recording{"bass": tones(1), "voice": tones(2)} {
		check(t, wavfile.Save(filepath.Join(dir, "stems", name+".wav"), rec))
	}
	d := open(t, "", filepath.Join(dir, "stems"))
	doAll(t, d, RenameSource(0, "cello"))
	if err := d.Do(RemoveSource(1)); err == nil || !strings.Contains(err.Error(), "opened stem") {
		t.Errorf("removing a stem's source gives %v", err)
	}
	check(t, d.Save(t.Context(), filepath.Join(dir, "job.stemsketch")))
	check(t, os.Rename(dir, dir+" moved"))
	d = open(t, "", filepath.Join(dir+" moved", "job.stemsketch"))
	s := d.NewSeparator(nil)
	defer s.Close()
	want := buffer.New(tones(1).Channels(), tones(1).Len())
	check(t, tones(1).Read(want, 0))
	if outputsOf(d) != "cello, voice" || !slices.Equal(soundOf(t, settle(t, s).Snapshot, 0), want[0]) {
		t.Errorf("the outputs are %s, or the first is not its stem", outputsOf(d))
	}
}
