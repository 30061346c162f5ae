package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// rename is replaced in tests.
var rename = os.Rename

// replaceAll puts every draft in its place, or none. Windows refuses to replace a file that another
// program has open, so each earlier file is kept under a hidden name until all are done.
func replaceAll(drafts []*Draft) error {
	kept := make([]string, len(drafts)) // "" where there was no file
	for i, d := range drafts {
		var err error
		if i < len(drafts)-1 { // after the last, nothing can fail
			kept[i], err = keep(d.target)
		}
		if err == nil {
			err = rename(d.file.Name(), d.target)
		}
		if err != nil {
			return errors.Join(explain(d.path, err), putBack(drafts[:i+1], kept))
		}
	}
	for _, name := range kept {
		_ = os.Remove(name)
	}
	return nil
}

// keep gives a file a second, hidden name, or on a disk without links moves it there.
func keep(path string) (kept string, err error) {
	kept = hiddenName(filepath.Dir(path))
	if runtime.GOOS == "windows" || os.Link(path, kept) != nil { // there, a link to an open file could not be removed
		err = rename(path, kept)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	return kept, nil
}

// putBack undoes replaceAll, which failed at the last of the drafts.
func putBack(drafts []*Draft, kept []string) error {
	var replaced []string
	for i, d := range drafts {
		var err error
		switch {
		case kept[i] != "":
			err = os.Rename(kept[i], d.target)
		case i < len(drafts)-1:
			err = os.Remove(d.target)
		}
		if err != nil {
			replaced = append(replaced, d.path)
		} else {
			_ = os.Remove(kept[i]) // a rename onto another name of the same file leaves both
		}
	}
	if replaced != nil {
		return fmt.Errorf("old and new files are now mixed, since %s could not be put back; export again", strings.Join(replaced, ", "))
	}
	return nil
}

// isInUse recognises how Windows refuses to move or replace an open file.
func isInUse(err error) bool {
	const accessDenied, sharingViolation = syscall.Errno(5), syscall.Errno(32)
	_, renaming := errors.AsType[*os.LinkError](err)
	return runtime.GOOS == "windows" && (errors.Is(err, sharingViolation) || renaming && errors.Is(err, accessDenied))
}
