package project

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

const (
	journalFormat    = "stemsketch-journal/3"
	journalFormat2   = "stemsketch-journal/2"
	journalFormat1   = "stemsketch-journal/1"
	journalExtension = ".journal"
	// flushAfter bounds what a power cut can lose. A killed program loses nothing: what it wrote is
	// with the system already.
	flushAfter = time.Second
)

func (h Home) journals() string { return filepath.Join(textfile.Absolute(string(h)), "unsaved") }

func (h Home) journalPath(writer string) string {
	if h == "" {
		return ""
	}
	return filepath.Join(h.journals(), writer+journalExtension)
}

// lockFor is held by the document that writes a journal, and let go by the system if that dies.
func lockFor(journal string) *flock.Flock {
	return flock.New(strings.TrimSuffix(journal, journalExtension) + ".lock")
}

// entry is a line of a journal: the document after a change, as a patch to the line before.
type entry struct {
	Format  string       `json:"format"`
	Audio   origin       `json:"audio"`
	Project string       `json:"project,omitempty"`
	Stamp   string       `json:"stamp,omitempty"`
	View    View         `json:"view"`
	Current int          `json:"current"`
	Sheets  []sheetEntry `json:"sketches"`
}

// sheetEntry is a sheetPatch as the journal holds it.
type sheetEntry struct {
	fileSheet
	ID     SheetID         `json:"id"`
	Head   int             `json:"head"`
	Tail   int             `json:"tail"`
	Sketch json.RawMessage `json:"sketch"`
}

// journal is an append-only file of a document's unsaved changes. It exists only while there are any.
type journal struct {
	path    string
	lock    *flock.Flock
	file    *os.File
	size    int64   // of its whole lines
	last    content // that those add up to
	failing bool
	flush   *time.Timer
}

// record brings the journal up to date. The document is locked.
func (d *Document) record() {
	j := &d.journal
	if !d.modified() || j.path == "" {
		j.remove()
		return
	}
	err := j.append(entry{Audio: d.origin, Project: d.file.path, Stamp: d.file.stamp, View: d.view}, d.history.content)
	if err != nil && !j.failing {
		d.notices = append(d.notices, fmt.Sprintf("Your edits would not survive a crash (%v). Save the project, or free some space.", err))
	}
	j.failing = err != nil
}

func (j *journal) append(e entry, c content) error {
	if err := j.open(); err != nil {
		return err
	}
	e.Format, e.Current, c = journalFormat, c.current, inFileOrder(c)
	for _, s := range diff(j.last, c).sheets {
		data, err := s.Sketch.Marshal(filepath.Dir(j.path))
		if err != nil {
			return err
		}
		e.Sheets = append(e.Sheets, sheetEntry{s.toFile(), s.ID, s.head, s.tail, data})
	}
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	// A line that a full disk cuts short has no line end, and the next is written over it.
	n, err := j.file.WriteAt(append(line, '\n'), j.size)
	if err != nil {
		return err
	}
	j.size, j.last = j.size+int64(n), c
	j.flush.Reset(flushAfter)
	return nil
}

// inFileOrder has the marks of each step together, as they come back from a sketch file. A patch counts marks by their place.
func inFileOrder(c content) content {
	c.sheets = slices.Clone(c.sheets)
	for i, s := range c.sheets {
		byStep := func(a, b sketch.Mark) int { return s.Sketch.StepOf(&a) - s.Sketch.StepOf(&b) }
		if !slices.IsSortedFunc(s.Sketch.Marks, byStep) {
			c.sheets[i].Sketch = s.Sketch.WithMarks(slices.SortedStableFunc(slices.Values(s.Sketch.Marks), byStep))
		}
	}
	return c
}

func (j *journal) open() error {
	if j.file != nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(j.path), 0o700); err != nil {
		return err
	}
	lock := lockFor(j.path)
	if _, err := lock.TryLock(); err != nil {
		return err
	}
	file, err := os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		_ = lock.Close()
		return err
	}
	j.lock, j.file, j.flush = lock, file, time.AfterFunc(flushAfter, func() { _ = file.Sync() })
	return nil
}

func (j *journal) remove() {
	if j.file == nil {
		return
	}
	j.flush.Stop()
	_ = j.file.Close()
	removeJournal(j.path, j.lock)
	*j = journal{path: j.path}
}

func removeJournal(path string, lock *flock.Flock) {
	_ = os.Remove(path)
	_ = lock.Close()
	_ = os.Remove(lock.Path())
}

// applyTo returns the content that the entry makes of the one before it.
func (e entry) applyTo(before content, dir string) (content, error) {
	if e.Format != journalFormat && e.Format != journalFormat2 && e.Format != journalFormat1 {
		return before, fmt.Errorf("its format is %q", e.Format)
	}
	p := patch{current: e.Current}
	for _, s := range e.Sheets {
		sk, err := sketch.Parse(s.Sketch, dir)
		if err != nil {
			return before, err
		}
		if earlier := len(before.marksOf(s.ID)); s.Head < 0 || s.Tail < 0 || s.Head > earlier-s.Tail {
			return before, fmt.Errorf("it keeps more marks than the %d that there were", earlier)
		}
		if e.Format == journalFormat1 {
			s.Settings = fromVersion1(s.Settings)
		}
		sheet := s.with(sk)
		sheet.ID = s.ID
		p.sheets = append(p.sheets, sheetPatch{sheet, s.Head, s.Tail})
	}
	after := p.applyTo(before)
	for _, s := range after.sheets {
		if err := s.Sketch.Validate(); err != nil {
			return before, err
		}
	}
	return after, after.validate()
}
