package export

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

// highRemoved takes the high tone out from 1.2 to 1.6 s.
func highRemoved() *sketch.Sketch {
	return &sketch.Sketch{
		Sources: []sketch.Source{{Name: "removed", Confined: true}, {Name: "kept"}},
		Marks: []sketch.Mark{{
			Kind: sketch.All, Shape: sketch.Box, Strength: 1,
			Time: &sketch.Span[sketch.Seconds]{From: 1.2, To: 1.6}, Freq: &sketch.Span[sketch.Hertz]{From: 2000, To: 3000},
		}},
	}
}

func rewritten(t *testing.T, rec *audio.Recording, result *engine.Snapshot, levels ...float64) (string, Rewritten) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "again"+filepath.Ext(rec.Path()))
	var batch atomicfile.Batch
	defer batch.Discard()
	report := must(Rewrite(t.Context(), must(batch.Create(path)), path, rec.Path(), rec, result, levels, nil))
	if err := batch.Commit(); err != nil {
		t.Fatal(err)
	}
	return path, report
}

func TestARewrittenFileDiffersOnlyWhereItWasEdited(t *testing.T) {
	source := filepath.Join(t.TempDir(), "source.wav")
	if err := wavfile.Save(source, mixture(3*rate, 1)); err != nil {
		t.Fatal(err)
	}
	cases := []struct {
		ending, options string
		step            float64 // between the levels that the encoding holds, at most
	}{
		{".wav", "-c:a pcm_s16le -write_bext 1 -metadata time_reference=28800000", 0x1p-15},
		{".wav", "-c:a pcm_s24le -rf64 always", 0x1p-23}, {".wav", "-c:a pcm_s32le", 0x1p-23}, {".wav", "-c:a pcm_u8", 0x1p-7},
		{".wav", "-c:a pcm_f32le", 0}, {".wav", "-c:a pcm_f64le", 0}, {".wav", "-c:a pcm_alaw", 0x1p-6}, {".wav", "-c:a pcm_mulaw", 0x1p-6},
		{".aiff", "-c:a pcm_s24be -write_id3v2 1", 0x1p-23}, {".aiff", "-c:a pcm_s16le", 0x1p-15},
		{".flac", "-sample_fmt s16", 0x1p-15}, {".flac", "-sample_fmt s32", 0x1p-23},
	}
	originalOf := func(i int) string { return fmt.Sprint(source, i, cases[i].ending) }
	line := "ffmpeg -i " + source // one run makes them all, since most of its time goes into starting
	for i, c := range cases {
		line += " -metadata title=Clip -metadata mood=private " + c.options + " " + originalOf(i)
	}
	tool(t, line)
	for i, c := range cases {
		t.Run(c.ending+" "+c.options, func(t *testing.T) {
			original := originalOf(i)
			rec := opened(t, original, Options{})
			result := separated(rec, highRemoved())
			path, report := rewritten(t, rec, result, 0, 1)
			const facts = "stream=codec_name,sample_fmt,duration_ts:format_tags"
			if was, is := entries(t, original, facts), entries(t, path, facts); was != is || !report.Changed {
				t.Errorf("the file was %q and is %q; changed: %v", was, is, report.Changed)
			}
			exact := filepath.Join(t.TempDir(), "exact.wav")
			must(Heard(t.Context(), exact, rec, result, []float64{0, 1}, Options{}))
			sounds := allDecoded(t, 2, original, path, exact)
			before, after, want := sounds[0][1], sounds[1][1], sounds[2][1]
			for i := range want {
				if math.Abs(float64(after[i]-want[i])) > 1.5*c.step+1e-7 || (i < rate || i > 2*rate) && after[i] != before[i] {
					t.Fatalf("sample %d was %g and is %g, for %g", i, before[i], after[i], want[i])
				}
			}
			if left := rms(after[13*rate/10:15*rate/10]) / rms(before[13*rate/10:15*rate/10]); math.Abs(left-0.894) > 0.02 {
				t.Errorf("%.3f of the level is left, where the low tone alone has 0.894", left)
			}
			if c.ending == ".flac" {
				return
			}
			was, is := must(os.ReadFile(original)), must(os.ReadFile(path))
			if third := len(was) / 3; len(was) != len(is) || !bytes.Equal(was[:third], is[:third]) || !bytes.Equal(was[2*third:], is[2*third:]) {
				t.Error("bytes away from the mark have changed")
			}
			path, report = rewritten(t, rec, result, 1, 1)
			if report.Changed || !bytes.Equal(was, must(os.ReadFile(path))) {
				t.Error("with nothing muted, the file is not its original")
			}
		})
	}
}

func TestARewrittenFileIsLoweredAndNotClipped(t *testing.T) {
	dir := t.TempDir()
	tool(t, "ffmpeg "+tone+" -t 1 -ac 2 -ar 8000 -af volume=8 "+filepath.Join(dir, "loud.wav"))
	rec := opened(t, filepath.Join(dir, "loud.wav"), Options{})
	path, report := rewritten(t, rec, separated(rec, lowAndHigh()), 4, 4)
	x := decoded(t, path, 2)[0]
	if crest := float64(slices.Max(x)) / rms(x); len(report.Warnings) != 1 || math.Abs(crest-math.Sqrt2) > 0.02 {
		t.Errorf("the sine's crest factor is %.3f, with the warnings %q", crest, report.Warnings)
	}
}

func TestOnlyALosslessFileIsRewrittenAndEachStartsInItsOwnFormat(t *testing.T) {
	for name, c := range map[string]struct {
		options  string
		format   Format
		lossless bool
	}{
		"a.wav": {"", PCM16, true}, "b.aiff": {"-c:a pcm_s24be", PCM24, true}, "c.wav": {"-c:a pcm_s32le", Float32, true},
		"d.flac": {"", FLAC16, true}, "e.flac": {"-sample_fmt s32", FLAC24, true},
		"f.mp3": {"", MP3, false}, "g.ogg": {"", Float32, false}, "h.wav": {"-c:a adpcm_ms", Float32, false},
	} {
		path := filepath.Join(t.TempDir(), name)
		tool(t, "ffmpeg "+tone+" -t 0.1 "+c.options+" "+path)
		if err := CheckRewrite(path); FormatLike(path) != c.format || (err == nil) != c.lossless || err != nil && !strings.Contains(err.Error(), "export") {
			t.Errorf("%s starts as %s, and its check gives %v", name, FormatLike(path), err)
		}
	}
}
