package cli

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/metadata"
	"stemsketch/audio/wavfile"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
)

const quickly = " --sketch sketch.json --method klnmf --components 1 --restarts 1 --iterations 5 "

// tool runs ffmpeg or ffprobe, which are independent of our readers and writers.
func tool(t *testing.T, line string) string {
	t.Helper()
	words := strings.Fields(line)
	corpus.Programs(t, words[0])
	out, err := exec.Command(words[0], append([]string{"-v", "error"}, words[1:]...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", line, err, out)
	}
	return string(out)
}

func soundOf(t *testing.T, path string) [][]float32 {
	t.Helper()
	rec, err := audio.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer rec.Close()
	x := buffer.New(rec.Channels(), rec.Len())
	if err := rec.Read(x, 0); err != nil {
		t.Fatal(err)
	}
	return x
}

func expectNear(t *testing.T, got, want [][]float32, decibels float64) {
	t.Helper()
	if len(got[0]) != len(want[0]) {
		t.Fatalf("%d samples, want %d", len(got[0]), len(want[0]))
	}
	if sdr := bsseval.SDR(want, got); !(sdr >= decibels) {
		t.Errorf("the sound matches to %.1f dB, want %g", sdr, decibels)
	}
}

func chunksOf(t *testing.T, path string) map[string]string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	chunks := map[string]string{}
	for data = data[12:]; len(data) >= 8; {
		size := int(binary.LittleEndian.Uint32(data[4:]))
		chunks[string(data[:4])] += string(data[8:][:size])
		data = data[min(8+size+size%2, len(data)):]
	}
	return chunks
}

func TestMetadataReachesTheStemsAndStaysTrueInARange(t *testing.T) {
	enterTwoTones(t, 1)
	tool(t, "ffmpeg -i mix.wav -af pan=quad|c0=c0|c1=c1|c2=c0|c3=c1 -c:a pcm_s24le -write_bext 1 -metadata time_reference=57600000 -metadata title=Pond field.wav")
	cues := func(samples ...uint32) string {
		body := binary.LittleEndian.AppendUint32(nil, uint32(len(samples)))
		for i, at := range samples {
			body, _ = binary.Append(body, binary.LittleEndian, []uint32{uint32(3 - len(samples) + i), at, 0x61746164, 0, 0, at})
		}
		return string(body)
	}
	const ixml = "<SPEED><AUDIO_BIT_DEPTH>24</AUDIO_BIT_DEPTH><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>0</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>" +
		"<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>57600000</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED>"
	const guano = "GUANO|Version: 1.0\nTimestamp: 2026-05-01T23:59:59.95+02:00\nTE: 10\nLength: 0.2\n"
	data, err := os.ReadFile("field.wav")
	for _, c := range [][2]string{{"iXML", ixml}, {"guan", guano}, {"cue ", cues(100, 9000)}, {"LIST", "adtllabl\x08\x00\x00\x00\x01\x00\x00\x00owl\x00labl\x08\x00\x00\x00\x02\x00\x00\x00bat\x00"}} {
		data = metadata.Chunk{ID: c[0], Body: []byte(c[1])}.Append(data)
	}
	if err := errors.Join(err, os.WriteFile("field.wav", data, 0o644)); err != nil {
		t.Fatal(err)
	}
	const facts = "ffprobe -of csv=p=0 -show_entries stream=channel_layout:format_tags=time_reference,title "
	succeed(t, "separate field.wav --out whole"+quickly)
	whole := chunksOf(t, "whole/low.wav")
	if got := tool(t, facts+"whole/low.wav"); got != "quad\n57600000,Pond\n" {
		t.Errorf("ffprobe finds %q", got)
	}
	if whole["iXML"] != strings.Replace(ixml, "24", "32", 1) || whole["guan"] != guano || whole["cue "] != cues(100, 9000) || !strings.Contains(whole["LIST"], "owl") {
		t.Errorf("the whole has %q, %q and %q", whole["iXML"], whole["guan"], whole["cue "])
	}

	succeed(t, "separate field.wav --out part --range 1-0:01.5 --format pcm24"+quickly)
	part := chunksOf(t, "part/low.wav")
	expectNear(t, soundOf(t, "part/low.wav"), buffer.Slice(soundOf(t, "whole/low.wav"), 8000, 12000), 100)
	if got := tool(t, facts+"part/low.wav"); got != "quad\n57608000,Pond\n" {
		t.Errorf("ffprobe finds %q", got)
	}
	if part["iXML"] != strings.Replace(ixml, "57600000", "57608000", 1) || part["cue "] != cues(1000) || strings.Contains(part["LIST"], "owl") ||
		part["guan"] != "GUANO|Version: 1.0\nTimestamp: 2026-05-02T00:00:00.05+02:00\nTE: 10\nLength: 0.050000\n" {
		t.Errorf("the part has %q, %q and %q", part["iXML"], part["guan"], part["cue "])
	}

	succeed(t, "separate field.wav --out packed --format flac"+quickly)
	succeed(t, "separate packed/low.flac --out again"+quickly)
	if got := tool(t, facts+"again/low.wav"); got != "quad\n57600000,Pond\n" {
		t.Errorf("by way of FLAC, ffprobe finds %q", got)
	}
}

func TestEveryFormatHoldsTheSourcesInPlace(t *testing.T) {
	enterTwoTones(t, 1)
	for format, c := range map[string]struct {
		file     string
		decibels float64
	}{"flac": {"low.flac", 110}, "flac16": {"low.flac", 75}, "mp3": {"low.mp3", 20}, "opus": {"low.opus", 15}, "m4a": {"low.m4a", 20}} {
		t.Run(format, func(t *testing.T) {
			tool(t, "ffmpeg -version")
			succeed(t, "separate mix.wav --only LOW --format "+format+" --out "+format+quickly)
			succeed(t, "separate mix.wav --out exact"+quickly)
			if entries, _ := filepath.Glob(format + "/[^.]*"); len(entries) != 1 {
				t.Fatalf("it wrote %v", entries)
			}
			tool(t, "ffmpeg -y -i "+filepath.Join(format, c.file)+" -ar 8000 -c:a pcm_f32le -t 2 back.wav")
			expectNear(t, soundOf(t, "back.wav"), soundOf(t, "exact/low.wav"), c.decibels)
		})
	}
}

func TestARemixGoesBackIntoTheVideoInStep(t *testing.T) {
	enterTwoTones(t, 1)
	for _, name := range []string{"v.mkv", "v.mov"} {
		tool(t, "ffmpeg -f lavfi -i testsrc=s=32x32:r=25:d=3 -f lavfi -i anullsrc=r=8000:d=3 -itsoffset 0.8 -i mix.wav -map 0 -map 1 -map 2 "+
			"-timecode 01:00:00:05 -metadata:s:a:1 language=fra -c:v mpeg4 -c:a pcm_s24le "+name)
		if got := succeed(t, "separate "+name+" --out first --sources 2 --method klnmf --iterations 1"); !strings.Contains(got.stderr, "--track") {
			t.Errorf("%s: %+v", name, got)
		}
		succeed(t, "separate "+name+" --track 2 --out stems --mute high --other-tracks --gain low=-6 --remix new"+name+strings.Replace(quickly, "5", "20", 1))
		if before, after := tool(t, "ffmpeg -i "+name+" -map 0:v -map 0:a:0 -c copy -f streamhash -"), tool(t, "ffmpeg -i new"+name+" -map 0:v -map 0:a:0 -c copy -f streamhash -"); before != after {
			t.Errorf("%s: the picture or the other track has changed", name)
		}
		tool(t, "ffmpeg -y -i new"+name+" -map 0:a:m:language:fra -af volume=6dB -c:a pcm_f32le back.wav")
		expectNear(t, buffer.Slice(soundOf(t, "back.wav"), 6400, 22400), soundOf(t, "truth/low.wav"), 15)
		if got := tool(t, "ffprobe -of csv=p=0 -show_entries format_tags=time_reference stems/low.wav"); got != "28801600\n" {
			t.Errorf("%s: the stems start at %q", name, got)
		}
	}
}

func TestARecordingMayBePipedIn(t *testing.T) {
	enterTwoTones(t, 1)
	t.Setenv("TMPDIR", t.TempDir())
	for file, want := range map[string]string{"mix.wav": "", "sketch.json": "standard input: this is not WAV"} {
		data, err := os.ReadFile(file)
		root := Root(nil)
		root.SetIn(bytes.NewReader(data))
		root.SetArgs(strings.Fields("separate - --remix sum.flac" + quickly))
		if err := errors.Join(err, root.Execute()); (err == nil) != (want == "") || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Fatalf("%s: %v", file, err)
		}
	}
	expectNear(t, soundOf(t, "sum.flac"), soundOf(t, "mix.wav"), 100)
	if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

// saveProject saves mix.wav with sketch.json, its result, and the second source muted.
func saveProject(t *testing.T) *engine.Snapshot {
	doc, err := project.Home("").Open(t.Context(), "mix.wav", project.Answer{})
	sk, loadErr := sketch.Load("sketch.json")
	if err != nil || loadErr != nil {
		t.Fatal(err, loadErr)
	}
	defer doc.Close()
	news := make(chan struct{}, 1000)
	separator := doc.NewSeparator(func() { news <- struct{}{} })
	defer separator.Close()
	for _, edit := range []project.Edit{project.ChangeSettings("Method", func(s *engine.Settings) { s.Method, s.Iterations = "klnmf", 3 }), project.ReplaceSketch("Marks", sk)} {
		err = errors.Join(err, doc.Do(edit))
		for separator.Sync().State == engine.Working {
			<-news
		}
	}
	if err := errors.Join(err, doc.Do(project.ToggleMute(1)), doc.Save(t.Context(), "p.stemsketch")); err != nil {
		t.Fatal(err)
	}
	return separator.Sync().Snapshot
}

func TestAProjectIsExportedFromItsStoredResult(t *testing.T) {
	enterTwoTones(t, 1)
	heard := buffer.PerSource(2, 2, 16000)
	if err := saveProject(t).Render(heard, 0); err != nil {
		t.Fatal(err)
	}
	succeed(t, "separate p.stemsketch --out stems --remix remix.wav")
	expectNear(t, soundOf(t, "stems/high.wav"), heard[1], 80)
	expectNear(t, soundOf(t, "remix.wav"), heard[0], 80)
	for line, want := range map[string]string{
		"separate p.stemsketch --out o --method auto":      "leave out --method",
		"separate p.stemsketch --out o --only drums":       `the sources are "low", "high"`,
		"separate p.stemsketch --out o --mute low":         "--remix FILE",
		"separate p.stemsketch --out o --range 5-6":        "2.00 s long",
		"separate p.stemsketch --out o --range 2":          "FROM-TO",
		"separate p.stemsketch --remix r.xyz":              "must end in",
		"separate p.stemsketch --remix r.mp4":              "export the sound alone",
		"separate p.stemsketch --remix mix.wav":            "would overwrite",
		"separate p.stemsketch --remix r.wav --gain low":   "NAME=DB",
		"separate p.stemsketch --out o --remix o/high.wav": "would overwrite",
	} {
		if got := invoke(t.Context(), nil, line); got.code == success || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}

// twoVoices is 3 s of a low and a high sound. At first each is alone for a second; otherwise both always play.
func twoVoices(rate int, inTurn bool) (low, high []float32) {
	low, high = make([]float32, 3*rate), make([]float32, 3*rate)
	for i := range low {
		at := float64(i) / float64(rate)
		for k := 1.0; k <= 4; k++ {
			if !inTurn || int(at) != 1 {
				low[i] += float32(0.1 / k * math.Sin(2*math.Pi*k*190*at))
			}
			if !inTurn || int(at) != 0 {
				high[i] += float32(0.1 / k * math.Sin(2*math.Pi*k*510*at+3*k*math.Sin(30*at)))
			}
		}
	}
	return low, high
}

func TestOneMarkedRecordingSeparatesAFolderLikeIt(t *testing.T) {
	t.Chdir(t.TempDir())
	save := func(path string, rate int, inTurn bool) error {
		low, high := twoVoices(rate, inTurn)
		for i := range low {
			low[i] += high[i]
		}
		return errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), wavfile.Save(path, audio.FromSamples(rate, [][]float32{low})))
	}
	if err := errors.Join(save("day1.wav", 16000, true), save("in/...on/what?.wav", 22050, false), save("in/.b.wav", 16000, false),
		os.WriteFile("in/._b.wav", nil, 0o644), os.WriteFile("marks.txt", []byte("0\t0.9\tlow\n1.1\t1.9\thigh\n"), 0o644)); err != nil {
		t.Fatal(err)
	}
	const line = "apply day1.wav --sketch marks.txt in --out out --names {source}/{recording}"
	if got := succeed(t, line); !strings.HasPrefix(got.stdout, "2 separated") {
		t.Fatalf("%+v", got)
	}
	for path, rate := range map[string]int{"out/on/high/what_.wav": 22050, "out/high/b.wav": 16000} {
		_, high := twoVoices(rate, false)
		expectNear(t, soundOf(t, path), [][]float32{high}, 12)
	}
	if got := succeed(t, line); !strings.HasPrefix(got.stdout, "0 separated, 2 done") {
		t.Errorf("%+v", got)
	}
	for _, pattern := range []string{"{source}", "../{recording}{source}", "{recording}:{source}", "{recording}{source}{date}"} {
		if got := invoke(t.Context(), nil, line+" --names "+pattern); got.code != wrongUsage {
			t.Errorf("%s: %+v", pattern, got)
		}
	}
}

func TestARangeOfALongRecordingIsAsInTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	low, high := twoVoices(8000, true)
	for i := range low {
		low[i] += high[i]
	}
	if err := errors.Join(wavfile.Save("long.wav", audio.FromSamples(8000, [][]float32{slices.Repeat(low, 12)})),
		os.WriteFile("marks.txt", []byte("0\t0.9\tlow\n1.1\t1.9\thigh\n"), 0o644)); err != nil {
		t.Fatal(err)
	}
	succeed(t, "separate long.wav --sketch marks.txt --out whole")
	if got := succeed(t, "separate long.wav --sketch marks.txt --out part --range 32.8-35"); got.stderr != "" {
		t.Errorf("%+v", got)
	}
	expectNear(t, soundOf(t, "part/low.wav"), buffer.Slice(soundOf(t, "whole/low.wav"), 262_400, 280_000), 100)
}
