// Package scratch gives temporary files for what is too long for memory.
//
// It adds two things to os.CreateTemp: it avoids Linux's /tmp, which is often in memory, and it unlinks a file at once
// where the system allows that.
package scratch

import (
	"errors"
	"fmt"
	"os"
	"runtime"
)

// File grows at its end and can be read anywhere, also while it grows.
type File struct {
	file     *os.File
	size     int64
	unlinked bool
}

// New makes an empty file, which goes away when it is closed.
func New() (*File, error) {
	f, err := Named()
	if err == nil {
		// Where an open file can lose its name, not even a kill leaves it behind.
		f.unlinked = os.Remove(f.Name()) == nil
	}
	return f, err
}

// Named is New for a file that is also to be opened by its Name.
func Named() (*File, error) {
	err := errors.ErrUnsupported
	var file *os.File
	if runtime.GOOS == "linux" && os.Getenv("TMPDIR") == "" {
		file, err = os.CreateTemp("/var/tmp", "stemsketch-*") // /tmp is often in memory
	}
	if err != nil {
		file, err = os.CreateTemp("", "stemsketch-*")
		if err != nil {
			return nil, explain(err)
		}
	}
	return &File{file: file}, nil
}

// Name is the path of a file from Named.
func (f *File) Name() string { return f.file.Name() }

// Size is the number of bytes written.
func (f *File) Size() int64 { return f.size }

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	f.size += int64(n)
	if err != nil {
		return n, explain(err)
	}
	return n, nil
}

// WriteAt writes anywhere, is safe for concurrent use, and does not count towards Size.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.file.WriteAt(p, offset)
	if err != nil {
		return n, explain(err)
	}
	return n, nil
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) { return f.file.ReadAt(p, offset) }

// Close deletes the file.
func (f *File) Close() error {
	err := f.file.Close()
	if !f.unlinked {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	return err
}

func explain(err error) error {
	return fmt.Errorf("a recording this long needs a temporary file: %w; set TMPDIR to a folder with room", err)
}
