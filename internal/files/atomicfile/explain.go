package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// MakeFolder creates dir and its parents, with errors as clear as a file's.
func MakeFolder(dir string) error {
	return explain(dir, os.MkdirAll(dir, 0o777))
}

// explain rewords a system error to name the user's path and a way out.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	inUse := isInUse(err)
	if cause := errors.Unwrap(err); cause != nil {
		err = cause // without the draft's hidden name
	}
	advice := ""
	switch {
	case inUse:
		advice = "; close it in the program that has it open"
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		advice = "; free some space or choose another disk"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		advice = "; choose a folder that you may write to"
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		advice = "; choose a folder that exists"
	}
	return fmt.Errorf("cannot write %s: %w%s", path, err, advice)
}
