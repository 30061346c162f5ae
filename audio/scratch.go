package audio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
)

// A scratchFile holds decoded sound that is too long for memory.
type scratchFile struct {
	file     *os.File
	size     int64
	unlinked bool
}

func newScratchFile() (*scratchFile, error) {
	err := errors.ErrUnsupported
	var file *os.File
	if runtime.GOOS == "linux" && os.Getenv("TMPDIR") == "" {
		file, err = os.CreateTemp("/var/tmp", "stemsketch-*") // /tmp is often in memory
	}
	if err != nil {
		if file, err = os.CreateTemp("", "stemsketch-*"); err != nil {
			return nil, scratchError(err)
		}
	}
	// Where an open file can lose its name, not even a kill leaves it behind.
	return &scratchFile{file: file, unlinked: os.Remove(file.Name()) == nil}, nil
}

func (s *scratchFile) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.size += int64(n)
	if err != nil {
		return n, scratchError(err)
	}
	return n, nil
}

func (s *scratchFile) Close() error {
	err := s.file.Close()
	if !s.unlinked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

// source hands over what has been written, with the duty to close it.
func (s *scratchFile) source() source {
	return source{io.NewSectionReader(s.file, 0, s.size), s}
}

func scratchError(err error) error {
	return fmt.Errorf("decoding it needs a temporary file: %w; set TMPDIR to a folder with room", err)
}
