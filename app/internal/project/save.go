package project

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"stemsketch/engine"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

// ErrConflict says that the project file was saved from elsewhere since this document read it.
var ErrConflict = errors.New("another window has saved this project since it was opened here; save under another name, or overwrite its changes")

// Save writes the project to path, whole or not at all, and makes that its Path. Edits made
// meanwhile stay unsaved. The error may wrap [ErrConflict]. Any other file at path is replaced, so
// ask before saving under a new name that exists.
func (d *Document) Save(ctx context.Context, path string) error { return d.save(ctx, path, false) }

// Overwrite is Save that replaces another window's changes.
func (d *Document) Overwrite(ctx context.Context, path string) error { return d.save(ctx, path, true) }

func (d *Document) save(ctx context.Context, path string, overwrite bool) error {
	d.saving.Lock()
	defer d.saving.Unlock()
	path = textfile.Absolute(path)
	if slices.ContainsFunc(d.AudioFiles(), func(file string) bool { return sameFile(path, file) }) {
		return fmt.Errorf("cannot write %s: it is the project's recording; choose another name", path)
	}
	d.mu.Lock()
	c, earlier, saved := d.history.content, d.file, savedFile{path: path, revision: d.history.revision, content: d.history.content}
	m := manifest{Writer: d.writer, Save: rand.Text(), View: d.view}
	results := make([]*engine.Snapshot, len(c.sheets))
	for i, s := range c.sheets {
		if s.answeredBy(d.results[s.ID]) {
			results[i] = d.results[s.ID]
		}
	}
	d.mu.Unlock()

	dir := filepath.Dir(path)
	m.Audio = d.origin.storedIn(dir)
	var batch atomicfile.Batch
	defer batch.Discard()
	c, err := d.home.bringTakes(&batch, c, path)
	if err != nil {
		return err
	}
	err = batch.Write(path, func(w io.Writer) (err error) {
		saved.stamp, err = writeArchive(ctx, w, dir, m, c, results)
		return err
	})
	if err != nil {
		return err
	}
	defer d.home.lockSaves(ctx)()
	if !overwrite && sameFile(path, earlier.path) && changedSince(path, earlier.stamp) {
		return fmt.Errorf("%s: %w", path, ErrConflict)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := batch.Commit(); err != nil {
		return err
	}
	d.home.rememberPlace(d.origin)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.file = saved
	d.record()
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

func changedSince(path, stamp string) bool {
	a, err := openArchive(path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer a.Close()
	return a.stamp != stamp
}

// lockSaves keeps this user's other windows from saving between the check for a conflict and the
// rename. Where there can be no lock, saving goes ahead without it.
func (h Home) lockSaves(ctx context.Context) (unlock func()) {
	if h == "" || os.MkdirAll(string(h), 0o700) != nil {
		return func() {}
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	lock := flock.New(filepath.Join(string(h), "saving.lock"))
	_, _ = lock.TryLockContext(ctx, 10*time.Millisecond)
	return func() { _ = lock.Close() }
}
