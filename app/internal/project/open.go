package project

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"stemsketch/app/internal/demo"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/internal/files/textfile"
)

// Home is the folder in which the program keeps journals, microphone takes and the places of recordings.
// Documents are opened through it. With the empty Home, there is no journal.
type Home string

// UserHome is the Home in the user's configuration folder, or the one that STEMSKETCH_HOME names.
func UserHome() Home {
	if dir := os.Getenv("STEMSKETCH_HOME"); dir != "" {
		return Home(dir)
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return Home(filepath.Join(dir, "stemsketch"))
}

// Open opens a project, or starts one on a sound file or a folder of stems. The error may wrap an [AudioError].
func (h Home) Open(ctx context.Context, path string, answer Answer) (*Document, error) {
	if IsProject(path) {
		d, err := h.openProject(ctx, path, answer)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return d, nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		stems, err := audio.StemFiles(path)
		if err != nil {
			return nil, err
		}
		return h.OpenStems(ctx, stems)
	}
	if d := h.resume(ctx, path); d != nil {
		return d, nil
	}
	rec, o, err := origin{Track: answer.Track}.open(ctx, path)
	if err != nil {
		return nil, err
	}
	return h.newDocument(rec, o, firstContent(nil)), nil
}

// OpenDemo starts a project on a built-in example, with its starter sketch.
func (h Home) OpenDemo(name string) (*Document, error) {
	d, err := demo.Named(name)
	if err != nil {
		return nil, err
	}
	c := firstContent(d.Sketch)
	switch name {
	case "speech": // which is there to be repaired, so it opens as a recording does
		c = firstContent(nil)
	case "notes": // which is there to show what phase adds, so Flip compares
		with, without := c.sheets[0], c.sheets[0]
		with.Name, with.Settings = "With phase", engine.Settings{Method: "cmf", Values: map[string]string{"marks": "drawn"}}
		without.Name, without.Settings.Method = "Without phase", "eucnmf"
		c.sheets = []Sheet{with, without}
	}
	return h.newDocument(d.Mixture, demoOrigin(name, d.Mixture), c), nil
}

func (h Home) openProject(ctx context.Context, path string, answer Answer) (*Document, error) {
	a, err := openArchive(path)
	if err != nil {
		return nil, err
	}
	defer a.Close()
	c, err := a.content()
	if err != nil {
		return nil, err
	}
	rec, found, err := h.withPlace(a.Audio, a.dir).find(ctx, a.dir, answer)
	if err != nil {
		return nil, err
	}
	d := h.newDocument(rec, found, c)
	d.view, d.file = a.View, savedFile{path: textfile.Absolute(path), stamp: a.stamp, content: c}
	if a.version1 && hasAbsences(c) {
		d.notices = append(d.notices, absencesNotice)
	}
	if found.AsDecoded && !a.Audio.AsDecoded {
		d.notices = append(d.notices, "This project's recording is read as it was when the marks were drawn: without its timestamps, "+
			"with any padding, and up to the first join. To have a video's sound in step with its picture, start a new project on it.")
	}
	if answer != (Answer{}) {
		d.file.revision = neverSaved // so that the answer is saved, and not asked for again
	}
	if found.identity != a.Audio.identity {
		d.fitToRecording()
		return d, nil
	}
	if answer.Audio == "" && filepath.Base(found.Path) != a.Audio.name() {
		d.notices = append(d.notices, "The recording was found under another name: "+found.Path)
	}
	d.restoreResults(a, c)
	return d, nil
}

// Reload returns the same work, without its history and results, on the recording's file as it is now.
// It is for when [audio.Recording.Changed]. The document stays open, for the caller to close.
func (d *Document) Reload(ctx context.Context) (*Document, error) {
	rec, found, err := d.origin.open(ctx, untreated(ctx, d.origin.Path))
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	again := d.home.newDocument(rec, found, content{slices.Clone(d.history.sheets), d.history.current})
	again.view = d.view
	if d.modified() || d.file.path != "" {
		again.file = savedFile{path: d.file.path, stamp: d.file.stamp, revision: neverSaved}
	}
	again.fitToRecording()
	again.record()
	return again, nil
}

// restoreResults gives the sheets the results that an archive holds for its own, which are saved. A sheet
// that has been edited since is heard from its saved result until the engine has caught up.
func (d *Document) restoreResults(a *archive, saved content) {
	for i, stored := range saved.sheets {
		result := d.restoreResult(a, resultName(i), stored)
		for _, s := range d.history.sheets {
			if result != nil && (s.Name == stored.Name || d.results[s.ID] == nil && s.answeredBy(result)) {
				d.results[s.ID] = result
			}
		}
	}
}

// restoreResult is nil if there is none that can be read, since the engine can make it again.
func (d *Document) restoreResult(a *archive, name string, s Sheet) *engine.Snapshot {
	entry, err := a.Open(name)
	if err != nil {
		return nil
	}
	defer entry.Close()
	if info, err := entry.Stat(); err != nil || info.Size() == 0 {
		return nil
	}
	result, err := engine.Restore(entry, d.rec, s.Sketch, s.Settings)
	if err != nil {
		d.notices = append(d.notices, fmt.Sprintf("The saved result of %q cannot be used (%v), so it is made again.", s.Name, err))
		return nil
	}
	return result
}
