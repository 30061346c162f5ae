package textfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestUnicodeGivesTheSameTextHoweverItWasSaved(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":                 "1é€\n",
		"UTF-8 with a mark":     "\xef\xbb\xbf1é€\r\n",
		"an old Mac's line end": "1é€\r",
		"UTF-16 little-endian":  "\xff\xfe1\x00\xe9\x00\xac\x20\r\x00\n\x00",
		"UTF-16 big-endian":     "\xfe\xff\x001\x00\xe9\x20\xac\x00\n",
	} {
		if got, err := Decode([]byte(data)); string(got) != "1é€\n" || err != nil {
			t.Errorf("%s gives %q, %v", name, got, err)
		}
	}
}

func TestAnotherEncodingIsRefusedByItsLine(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\nb\r\n1\xe9\x80\r\n":              "line 3",
		strings.Repeat("é\n", 9999) + "Zo\xeb": "line 10000",
		"\xef\xbb\xbfa\nZo\xeb\n":              "line 2",
		"1\x002\x00\n\x00":                     "line 1",
		"\xff\xfe\x00\x001\x00\x00\x00":        "line 1",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.HasPrefix(err.Error(), want+" is not in the encoding UTF-8") {
			t.Errorf("%.20q gives %v", data, err)
		}
	}
}

func TestATagMayBeUnicodeOrWesternEuropean(t *testing.T) {
	for _, data := range []string{"Café", "\uFEFFCafé", "Caf\xe9"} {
		if got := DecodeTag([]byte(data)); got != "Café" {
			t.Errorf("%q gives %q", data, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfe\r"))
	f.Add([]byte("a\r\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, _ := Decode(data); bytes.Contains(got, []byte("\r")) || !utf8.Valid(got) {
			t.Errorf("got %q", got)
		}
	})
}

func TestASharablePathDoesNotSpellOutTheHomeFolder(t *testing.T) {
	root := t.TempDir()
	home := filepath.Join(root, "users", "ann")
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for _, c := range []struct{ path, dir, want string }{
		{"users/ann/music/a.wav", "shared", "~/music/a.wav"},
		{"users/ann/music/a.wav", "users/ann/sketches", "../music/a.wav"},
		{"users/anna/a.wav", "shared", "../users/anna/a.wav"},
		{"shared/~/a.wav", "shared", "./~/a.wav"},
	} {
		path, dir := filepath.Join(root, c.path), filepath.Join(root, c.dir)
		if got := SharablePath(path, dir); got != c.want || ResolvePath(got, dir) != path {
			t.Errorf("%s is stored in %s as %s, which leads to %s", c.path, c.dir, got, ResolvePath(got, dir))
		}
	}
}

func TestLoadKeepsToItsLimitAndNamesTheFile(t *testing.T) {
	asIs := func(data []byte) ([]byte, error) { return data, nil }
	path := filepath.Join(t.TempDir(), "a.txt")
	if _, err := Load(path, 1, asIs); err == nil || strings.Count(err.Error(), path) != 1 {
		t.Errorf("a missing file gives %v", err)
	}
	if err := os.WriteFile(path, make([]byte, 1<<20+1), 0o666); err != nil {
		t.Fatal(err)
	}
	if data, err := Load(path, 1<<20+1, asIs); err != nil || len(data) != 1<<20+1 {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := Load(path, 1<<20, asIs); err == nil || !strings.Contains(err.Error(), "limit of 1 MB") {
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
