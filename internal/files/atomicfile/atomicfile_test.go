package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func expectOnly(t *testing.T, path, text string, files int) {
	t.Helper()
	got, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(got) != text || len(entries) != files {
		t.Errorf("the file holds %q, in a folder of %v", got, entries)
	}
}

func TestAFailedWriteLeavesTheEarlierFile(t *testing.T) {
	path, failure := filepath.Join(t.TempDir(), "a"), errors.New("failure")
	check(t, WriteBytes(path, []byte("old")))
	err := Write(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return failure
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	expectOnly(t, path, "old", 1)
}

func TestALinkStaysALinkAndPermissionsStay(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	check(t, os.WriteFile(file, nil, 0o600), os.Symlink(file, link), WriteBytes(link, []byte("new")))
	expectOnly(t, file, "new", 2)
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestPlacesThatCannotBeWrittenAreExplained(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "locked"), nil, 0o444))
	for name, want := range map[string]string{"locked": "read-only", ".": "a folder or device", "gone/a": "a folder that exists"} {
		if err := WriteBytes(filepath.Join(dir, name), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestOnlyOldDraftsAreClearedAway(t *testing.T) {
	dir, long := t.TempDir(), time.Now().Add(-2*abandonedAfter)
	old, recent := filepath.Join(dir, draftPrefix+"old"+draftSuffix), filepath.Join(dir, draftPrefix+"recent"+draftSuffix)
	check(t, os.WriteFile(old, nil, 0o644), os.Chtimes(old, long, long), os.WriteFile(recent, []byte("busy"), 0o644), WriteBytes(filepath.Join(dir, "a"), nil))
	expectOnly(t, recent, "busy", 2)
}

func TestAFileThatCannotBeReplacedLeavesTheWholeBatchAsItWas(t *testing.T) {
	defer func() { rename = os.Rename }()
	for _, held := range []string{"a", "c", "d"} {
		t.Chdir(t.TempDir())
		var batch Batch
		for _, name := range []string{"a", "b", "c", "d"} {
			if name != "b" {
				if err := os.WriteFile(name, []byte("old"), 0o666); err != nil {
					t.Fatal(err)
				}
			}
			if _, err := batch.Create(name); err != nil {
				t.Fatal(err)
			}
		}
		rename = func(from, to string) error {
			if from == held || to == held {
				return &os.LinkError{Op: "rename", Old: from, New: to, Err: os.ErrPermission}
			}
			return os.Rename(from, to)
		}
		if err := batch.Commit(); err == nil || !strings.Contains(err.Error(), "cannot write "+held) {
			t.Errorf("with %s held: %v", held, err)
		}
		batch.Discard()
		entries, _ := os.ReadDir(".")
		for _, entry := range entries {
			if text, _ := os.ReadFile(entry.Name()); string(text) != "old" || len(entries) != 3 {
				t.Errorf("with %s held, %s has %q among %d files", held, entry.Name(), text, len(entries))
			}
		}
	}
}
