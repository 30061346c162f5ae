// Package corpus lets tests find the real recordings that are kept outside the project, because
// their licences do not allow shipping them. The environment variable STEMSKETCH_CORPUS holds the
// absolute path of their folder.
package corpus

import (
	"os"
	"path/filepath"
	"testing"
)

const variable = "STEMSKETCH_CORPUS"

// Path returns the path of a file or folder in the corpus, such as
// Path(t, "singles", "robin.flac"), and skips the test if it is not there.
func Path(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv(variable)
	if root == "" {
		tb.Skipf("this needs real recordings: set %s to their folder", variable)
	}
	if info, err := os.Stat(root); err != nil || !info.IsDir() || !filepath.IsAbs(root) {
		tb.Fatalf("%s is %q, but must be the absolute path of a folder", variable, root)
	}
	path := filepath.Join(root, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("the corpus lacks what this needs: %v", err)
	}
	return path
}
