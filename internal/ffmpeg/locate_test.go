//go:build unix

package ffmpeg

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAPackageManagersFolderIsSearchedAfterThePath(t *testing.T) {
	onPath, brewed, before := t.TempDir(), t.TempDir(), packageFolders
	t.Setenv("PATH", onPath)
	packageFolders = []string{brewed}
	t.Cleanup(func() { packageFolders = before })
	if Installed() {
		t.Fatal("it is found in empty folders")
	}
	for _, folder := range []string{brewed, onPath} {
		if err := os.WriteFile(filepath.Join(folder, "ffmpeg"), []byte("#!/bin/sh\necho \"$0\"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
		var ran strings.Builder
		if _, err := Run(t.Context(), nil, &ran); err != nil || !Installed() || filepath.Dir(ran.String()) != folder {
			t.Errorf("ran %q, not the one in %s: %v", ran.String(), folder, err)
		}
	}
}

func TestAFileIsProbedAgainOnlyAfterItHasChanged(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	probedAs := func(format string) string {
		write("ffprobe", "#!/bin/sh\necho '{\"format\": {\"format_name\": \""+format+"\"}}'\n")
		media, err := Probe(t.Context(), filepath.Join(dir, "clip"))
		if err != nil {
			t.Fatal(err)
		}
		return media.Format.Names
	}
	write("clip", "one")
	first, unchanged := probedAs("first"), probedAs("second")
	write("clip", "another")
	if changed := probedAs("third"); first != "first" || unchanged != "first" || changed != "third" {
		t.Errorf("the reports are %s, %s and %s", first, unchanged, changed)
	}
}
