// Package corpus lets tests find the real recordings that are kept outside the
// project, in ../shared/corpus, because their licences do not allow shipping them.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file or folder in the corpus, such as
// Path(t, "singles", "robin.flac"), and skips the test if it is not there.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	path := filepath.Join(moduleRoot(tb), "..", "shared", "corpus", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("this needs the corpus of real recordings beside the project: %v", err)
	}
	return path
}

func moduleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Skip("this needs the corpus, which is found from the project's folder")
		}
		dir = filepath.Dir(dir)
	}
}
