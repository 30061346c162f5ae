package export

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"stemsketch/engine/sketch"
)

func TestAwkwardNamesExportInsideTheFolder(t *testing.T) {
	sk := &sketch.Sketch{}
	for _, name := range []string{"../x", "a/b", "a_b", "CON", "Voice", "voice", "..", "Ünï 歌 (take 2)"} {
		sk.Sources = append(sk.Sources, sketch.Source{Name: name})
	}
	rec, dir := mixture(800, 1), t.TempDir()
	got := must(Sources(t.Context(), dir, rec, separated(rec, sk), Options{})).Files
	for i, want := range []string{"_x", "a_b-2", "a_b", "_CON", "Voice", "voice-2", "_", "Ünï 歌 (take 2)"} {
		if got[i] != filepath.Join(dir, want+".wav") {
			t.Errorf("%q went to %s", sk.Sources[i].Name, got[i])
		}
	}
}

func TestNamesThatSomeSystemConfusesAreToldApart(t *testing.T) {
	got := SafeNames([]string{"caf\u00e9", "cafe\u0301", "nul.txt", "com1 ", "a\nb\u202e", strings.Repeat("歌", 300)})
	if want := []string{"caf\u00e9", "cafe\u0301-2", "_nul.txt", "_com1", "a_b_", strings.Repeat("歌", 66)}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAnyNamesBecomeDistinctPlainOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := SafeNames(rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.StringMatching(`[aA./ _2-]{0,4}`))).Draw(t, "names"))
		for i, name := range names {
			plain := filepath.IsLocal(name) && filepath.Base(name) == name && name[0] != '.' && utf8.ValidString(name)
			if !plain || slices.ContainsFunc(names[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
				t.Fatalf("got %q", names)
			}
		}
	})
}
