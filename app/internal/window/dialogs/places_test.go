package dialogs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestTheChooserListsFoldersAndThenSounds(t *testing.T) {
	dir := t.TempDir()
	for name, size := range map[string]int{"b.WAV": 2_500_000, "a.flac": 10, "notes.log": 1, ".hidden.wav": 1, "takes/c.wav": 1} {
		path := filepath.Join(dir, name)
		_ = os.Mkdir(filepath.Dir(path), 0o777)
		if err := os.WriteFile(path, make([]byte, size), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	entries, err := list(dir, Sounds("Recordings"))
	var got []string
	for _, e := range entries {
		got = append(got, e.name+":"+e.sizeText())
	}
	if !slices.Equal(got, []string{"takes:", "a.flac:1 kB", "b.WAV:2.5 MB"}) || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	var b Browsing
	for _, folder := range []string{"takes", "gone", "", "takes"} {
		b.Visit(filepath.Join(dir, folder))
	}
	if got := places(b.Folders, dir); fmt.Sprint(got) != fmt.Sprint([]string{filepath.Join(dir, "takes"), dir}) {
		t.Errorf("the places are %q", got)
	}
}
