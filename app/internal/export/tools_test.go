package export

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"stemsketch/app/internal/mixer"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/internal/corpus"
)

// Inputs for ffmpeg.
const (
	picture = "-f lavfi -i testsrc=s=32x32:r=30"
	tone    = "-f lavfi -i sine=440:r=48000"
)

// tool runs ffmpeg or ffprobe, which are independent of our readers and writers.
func tool(t *testing.T, line string) string {
	t.Helper()
	words := strings.Fields(line)
	corpus.Programs(t, words[0])
	var complaint strings.Builder
	cmd := exec.Command(words[0], append([]string{"-v", "error"}, words[1:]...)...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", line, err, &complaint)
	}
	return string(out)
}

// entries gives what ffprobe finds, with spaces between the streams.
func entries(t *testing.T, path, which string) string {
	t.Helper()
	return strings.Join(strings.Fields(tool(t, "ffprobe -of csv=p=0 -show_entries "+which+" "+path)), " ")
}

// decoded is a file's first sound track as ffmpeg gives it.
func decoded(t *testing.T, path string, channels int) [][]float32 {
	t.Helper()
	return allDecoded(t, channels, path)[0]
}

// allDecoded is decoded for several files, in one run of ffmpeg.
func allDecoded(t *testing.T, channels int, paths ...string) (sounds [][][]float32) {
	t.Helper()
	output, line := filepath.Join(t.TempDir(), "raw"), "ffmpeg -i "+strings.Join(paths, " -i ")
	for i := range paths {
		line += fmt.Sprintf(" -map %d:a:0 -f f32le %s%d", i, output, i)
	}
	tool(t, line)
	for n := range paths {
		raw, x := must(os.ReadFile(fmt.Sprint(output, n))), make([][]float32, channels)
		for i := range len(raw) / 4 {
			x[i%channels] = append(x[i%channels], math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:])))
		}
		sounds = append(sounds, x)
	}
	return sounds
}

func rms(x []float32) float64 {
	var sum float64
	for _, v := range x {
		sum += float64(v) * float64(v)
	}
	return math.Sqrt(sum / float64(len(x)))
}

func opened(t *testing.T, path string, o Options) *audio.Recording {
	rec := must(audio.Options{Track: o.Track}.Open(t.Context(), path))
	t.Cleanup(func() { _ = rec.Close() })
	return rec
}

// An input is a file that has been opened and roughly separated, once for many exports.
type input struct {
	t      *testing.T
	rec    *audio.Recording
	result *engine.Snapshot
}

func load(t *testing.T, path string, o Options) input {
	rec, settings := opened(t, path, o), engine.Settings{Method: "klnmf", Components: 1, Iterations: 1, Restarts: 1, Window: 256, Hop: 128}
	return input{t, rec, must(engine.Separate(t.Context(), rec, lowAndHigh(), settings, nil))}
}

// remix writes a file with the first source at a gain, in the place of any earlier one.
func (in input) remix(path string, gain float64, o Options) Report {
	o.Overwrite = true
	return must(Remix(in.t.Context(), path, in.rec, in.result, mixer.Gains{Sources: []float64{gain, 1}}, o))
}

// expectRefusal wants the check before the work to fail, with all of some words.
func (in input) expectRefusal(path string, words ...string) {
	in.t.Helper()
	err := CheckRemix(in.t.Context(), path, in.rec, lowAndHigh(), Options{Overwrite: true})
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			in.t.Errorf("%s as %s: got %v, want %q", in.rec.Path(), path, err, word)
		}
	}
}
