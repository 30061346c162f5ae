// Package atomicfile writes files whole or not at all. Each is written under a
// hidden name beside its place, flushed to the disk and then renamed, so a full
// disk, a cancel or a kill leaves the earlier file as it was.
//
// The standard library has no call for this, and an export must put several files in place together.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	draftPrefix = ".stemsketch-"
	draftSuffix = ".part"
	// abandonedAfter is how long a draft must have lain untouched before it is
	// taken for the leftover of a killed program.
	abandonedAfter = time.Hour
)

// Write replaces path with what write produces, unless write fails.
func Write(path string, write func(io.Writer) error) error {
	var batch Batch
	defer batch.Discard()
	if err := batch.Write(path, write); err != nil {
		return err
	}
	return batch.Commit()
}

// WriteBytes replaces path with data.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// A Batch is several files, none of which takes its place until all are
// complete. The zero value is ready; defer Discard.
type Batch struct {
	drafts []*Draft
}

// A Draft is a file being written. Its errors name the final path.
type Draft struct {
	file   *os.File
	path   string // as the caller gave it
	target string // with symbolic links followed
}

// Write appends to the draft, unbuffered.
func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	return n, explain(d.path, err)
}

// WriteAt writes at an offset. It is safe for concurrent use.
func (d *Draft) WriteAt(p []byte, offset int64) (int, error) {
	n, err := d.file.WriteAt(p, offset)
	return n, explain(d.path, err)
}

func hiddenName(dir string) string { return filepath.Join(dir, draftPrefix+rand.Text()+draftSuffix) }

// Name is where the draft is until Commit, for another program to write it.
func (d *Draft) Name() string { return d.file.Name() }

// Explain words an error of another program's writing as one of the draft's own.
func (d *Draft) Explain(err error) error { return explain(d.path, err) }

// Create starts a file that Commit will put at path. A file that is replaced
// keeps its permissions, and a symbolic link to it stays a link.
func (b *Batch) Create(path string) (*Draft, error) {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	earlier, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, explain(path, err)
	case !earlier.Mode().IsRegular():
		return nil, fmt.Errorf("cannot write %s: a folder or device has that name; choose another", path)
	case earlier.Mode().Perm()&0o200 == 0:
		return nil, fmt.Errorf("cannot write %s: the file is read-only; choose another name", path)
	}
	dir := filepath.Dir(target)
	if len(b.drafts) == 0 {
		removeAbandoned(dir)
	}
	file, err := os.OpenFile(hiddenName(dir), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, explain(path, err)
	}
	if earlier != nil {
		_ = file.Chmod(earlier.Mode().Perm()) // some file systems have no permissions
	}
	draft := &Draft{file: file, path: path, target: target}
	b.drafts = append(b.drafts, draft)
	return draft, nil
}

// Write adds a file with what write produces, buffered.
func (b *Batch) Write(path string, write func(io.Writer) error) error {
	draft, err := b.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(draft, 1<<16)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// Paths returns where the files will be put, in the order they were added.
func (b *Batch) Paths() []string {
	paths := make([]string, len(b.drafts))
	for i, d := range b.drafts {
		paths[i] = d.path
	}
	return paths
}

// Commit flushes every file to the disk and only then renames them all. If one cannot take its
// place, the earlier files are put back. A kill between two renames leaves some files new and some
// old, but each whole.
func (b *Batch) Commit() error {
	for _, d := range b.drafts {
		if err := d.file.Sync(); err != nil {
			return explain(d.path, err)
		}
		if err := d.file.Close(); err != nil {
			return explain(d.path, err)
		}
	}
	if err := replaceAll(b.drafts); err != nil {
		return err
	}
	for _, d := range b.drafts {
		syncFolder(filepath.Dir(d.target))
	}
	b.drafts = nil
	return nil
}

// Discard removes whatever has not been committed.
func (b *Batch) Discard() {
	for _, d := range b.drafts {
		_ = d.file.Close()
		_ = os.Remove(d.file.Name())
	}
	b.drafts = nil
}

// syncFolder makes a rename survive a power cut, on the systems that can.
func syncFolder(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

// removeAbandoned clears hidden drafts, which may be gigabytes, left by a kill.
func removeAbandoned(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if isDraft, _ := filepath.Match(draftPrefix+"*"+draftSuffix, entry.Name()); !isDraft {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
