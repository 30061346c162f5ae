package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/wavfile"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

func samplesIn(t *testing.T, path string) [][]float32 {
	t.Helper()
	rec, err := audio.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer rec.Close()
	samples := buffer.New(rec.Channels(), rec.Len())
	if err := rec.Read(samples, 0); err != nil {
		t.Fatal(err)
	}
	return samples
}

func TestConfinedLabelsAreRemovedAndNothingElseIsTouched(t *testing.T) {
	t.Chdir(t.TempDir())
	const rate = 8000
	hum, mix := buffer.New(1, 30*rate), buffer.New(1, 30*rate)
	for i := range mix[0] {
		phase := 2 * math.Pi * float64(i) / rate
		hum[0][i] = float32(0.2*math.Sin(200*phase) + 0.2*math.Sin(1000*phase))
		mix[0][i] = hum[0][i]
		if i/rate == 3 || i/rate == 25 {
			mix[0][i] += float32(0.3 * math.Sin(phase/2) * math.Sin(1400*phase))
		}
	}
	if err := errors.Join(
		wavfile.Save("mix.wav", audio.FromSamples(rate, mix)),
		os.WriteFile("labels.txt", []byte("2.9\t4.1\tring\n\\\t800\t2000\n24.9\t26.1\tbeep\n"), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	succeed(t, "separate mix.wav --method klnmf --sketch labels.txt --confine --cleaned clean.wav")
	clean := samplesIn(t, "clean.wav")
	if !slices.Equal(clean[0][5*rate:24*rate], mix[0][5*rate:24*rate]) {
		t.Error("the sound between the labels changed")
	}
	if was, is := bsseval.SDR(hum, mix), bsseval.SDR(hum, clean); is < was+4 {
		t.Errorf("the hum went from %.1f to %.1f dB", was, is)
	}
	succeed(t, "separate mix.wav --method klnmf --sketch labels.txt --confine --out stems --masks npy --save-dictionary all.json")
	if !slices.Equal(samplesIn(t, "stems/rest.wav")[0], clean[0]) || slices.Max(samplesIn(t, "stems/ring.wav")[0][5*rate:]) != 0 {
		t.Error("the stems are not the cleaned recording and the confined sounds")
	}
}

func TestCleaningIsBitExactAwayFromTheMarksInTheRecordingsOwnFormat(t *testing.T) {
	enterTwoTones(t, 1)
	if err := os.WriteFile("labels.txt", []byte("0.9\t1.1\tcough\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"pcm16", "pcm24"} {
		succeed(t, "separate mix.wav --sources 2 --method klnmf --iterations 1 --out in --format "+format)
		succeed(t, "separate in/source-1.wav --method klnmf --sketch labels.txt --confine --cleaned clean.wav --overwrite --format "+format)
		given, clean := samplesIn(t, "in/source-1.wav")[0], samplesIn(t, "clean.wav")[0]
		before, after := len(given)*4/10, len(given)*6/10 // 0.8 and 1.2 s
		if !slices.Equal(given[:before], clean[:before]) || !slices.Equal(given[after:], clean[after:]) || slices.Equal(given, clean) {
			t.Errorf("%s: the samples under the label, and no others, should differ", format)
		}
	}
}

func TestRefineChangesOnlyItsRanges(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "demo --example notes --out demo")
	const line = "separate demo/input/mix.wav --sketch demo/input/mix.sketch.json --method klnmf --out "
	succeed(t, line+"base")
	succeed(t, line+"refined --refine 2.1-2.3 --refine 2.6-2.9")
	stems, _ := filepath.Glob("base/*.wav")
	base, refined := samplesIn(t, stems[0])[0], samplesIn(t, filepath.Join("refined", filepath.Base(stems[0])))[0]
	tenth := func(x []float32, n int) []float32 { return x[n*len(x)/30 : (n+1)*len(x)/30] } // the clip is 3 s long
	for n, want := range map[int]bool{5: true, 19: true, 22: false, 24: true, 27: false} {
		if slices.Equal(tenth(base, n), tenth(refined, n)) != want {
			t.Errorf("from %.1f s, the same sound is wanted: %t", float64(n)/10, want)
		}
	}
}

func TestBadRangesAndRemovalsAreNamed(t *testing.T) {
	enterTwoTones(t, 1)
	const line = "separate mix.wav --sketch sketch.json "
	for line, want := range map[string]string{
		line + "--out o --refine soon":                   "2 --refine takes FROM-TO",
		line + "--out o --refine 1-0.5":                  "2 cannot refine 1 to 0.5 s",
		line + "--out o --refine 0-Inf":                  "2 cannot refine 0 to +Inf s",
		line + "--out o --refine 5-6":                    "1 cannot refine 5 to 6 s: the recording is only 2.00 s long",
		line + "--cleaned c.wav":                         "1 nothing is removed, so there is no cleaned",
		line + "--confine --cleaned c.wma":               "2 the name c.wma must end in .wav, .flac",
		line + "--confine --cleaned mix.wav":             "1 cannot write mix.wav: that would overwrite",
		line + "--confine --cleaned c.wav --masks npy":   "2 say where the masks go",
		"separate mix.wav --sources 2 --confine --out o": "2 --confine needs marks",
	} {
		got := invoke(t.Context(), nil, line)
		if !strings.HasPrefix(fmt.Sprint(got.code, strings.TrimPrefix(got.stderr, "stemsketch:")), want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}

func TestSuggestKeepsTheSourcesOfAnUnmarkedSketch(t *testing.T) {
	enterTwoTones(t, 1)
	given := &sketch.Sketch{Sources: []sketch.Source{{Name: "Ann", Pan: &sketch.Span[float64]{From: -1}}, {Name: "piano"}}}
	if err := given.Save("given.json"); err != nil {
		t.Fatal(err)
	}
	succeed(t, "suggest mix.wav --sketch given.json --out more.json")
	if sk, err := sketch.Load("more.json"); err != nil || sk.Sources[0].Name != "Ann" || sk.Sources[0].Pan == nil {
		t.Errorf("got %+v (error: %v)", sk, err)
	}
}

func TestALoggedStackGoesToAFileThatIsNamed(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	var stderr strings.Builder
	startLog(&stderr)()
	finish := startLog(&stderr)
	slog.Error("a method panicked", "stack", "goroutine 7")
	finish()
	logs, _ := filepath.Glob(filepath.Join(dir, "*"))
	if len(logs) != 1 {
		t.Fatalf("the logs are %q", logs)
	}
	text, _ := os.ReadFile(logs[0])
	if said := stderr.String(); !strings.Contains(string(text), "goroutine 7") || !strings.Contains(said, logs[0]) || strings.Contains(said, "goroutine") {
		t.Errorf("the log holds %q, and the user is told %q", text, said)
	}
}
