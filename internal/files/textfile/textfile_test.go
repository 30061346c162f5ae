package textfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":                     "1é€\n",
		"UTF-8 with a mark":         "\xef\xbb\xbf1é€\r\n",
		"Windows-1252":              "1\xe9\x80\r",
		"UTF-16 little-endian":      "\xff\xfe1\x00\xe9\x00\xac\x20\r\x00\n\x00",
		"UTF-16 big-endian":         "\xfe\xff\x001\x00\xe9\x20\xac\x00\n",
		"bare little-endian UTF-16": "1\x00\xe9\x00\xac\x20\n\x00",
		"bare big-endian UTF-16":    "\x001\x00\xe9\x20\xac\x00\n",
		"UTF-32":                    "\xff\xfe\x00\x001\x00\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x00",
	} {
		if got := Decode([]byte(data)); string(got) != "1é€\n" {
			t.Errorf("%s gives %q", name, got)
		}
	}
}

func TestAStrayByteSpoilsNothingElse(t *testing.T) {
	if mixed := []byte("Zo\xeb à côté"); string(Decode(mixed)) != "Zoë à côté" || !Guessed(mixed) || Guessed([]byte("\xff\xfea\x00")) {
		t.Errorf("got %q", Decode(mixed))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfe\r"))
	f.Add([]byte("a\r\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got := Decode(data); bytes.Contains(got, []byte("\r")) || !utf8.Valid(got) {
			t.Errorf("got %q", got)
		}
	})
}

func TestReadKeepsToItsLimitAndNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.txt")
	if _, err := Read(path, 1); err == nil || strings.Count(err.Error(), path) != 1 {
		t.Errorf("a missing file gives %v", err)
	}
	if err := os.WriteFile(path, make([]byte, 1<<20+1), 0o666); err != nil {
		t.Fatal(err)
	}
	if data, err := Read(path, 1<<20+1); err != nil || len(data) != 1<<20+1 {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := Read(path, 1<<20); err == nil || !strings.Contains(err.Error(), "limit of 1 MB") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestAStoredPathFollowsItsFolder(t *testing.T) {
	root := t.TempDir()
	stored := RelativePath(filepath.Join(root, "old", "sound", "a.wav"), filepath.Join(root, "old", "sketches"))
	for _, stored := range []string{stored, `..\sound\a.wav`} {
		if got := ResolvePath(stored, filepath.Join(root, "new", "sketches")); got != filepath.Join(root, "new", "sound", "a.wav") {
			t.Errorf("%s gives %s", stored, got)
		}
	}
	if stored != "../sound/a.wav" || RelativePath("", root) != "" || ResolvePath("", root) != "" {
		t.Errorf("stored as %s", stored)
	}
}
