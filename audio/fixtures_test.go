package audio

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
)

// music is a tone for each channel with bursts of noise, which make encoders switch block sizes.
func music(channels, length int) [][]float32 {
	random, x := rand.New(rand.NewPCG(1, 2)), buffer.New(channels, length)
	for c := range x {
		for i := range x[c] {
			burst := math.Exp(-float64(i%9000) / 200)
			x[c][i] = float32(0.3*math.Sin(0.011*float64((c+1)*i)) + 0.2*math.Sin(0.05*float64(i)) + (0.002+0.4*burst)*(2*random.Float64()-1))
		}
	}
	return x
}

var little, big binary.ByteOrder = binary.LittleEndian, binary.BigEndian

// pack joins strings and fixed-size values.
func pack(order binary.ByteOrder, fields ...any) (packed []byte) {
	for _, field := range fields {
		if text, ok := field.(string); ok {
			field = []byte(text)
		}
		var err error
		packed, err = binary.Append(packed, order, field)
		if err != nil {
			panic(err)
		}
	}
	return packed
}

func riffChunk(id string, fields ...any) []byte {
	body := pack(little, fields...)
	return pack(little, id, uint32(len(body)), body, make([]byte, len(body)%2))
}

func formatFields(order binary.ByteOrder, tag, channels, rate, bits int) []byte {
	frame := channels * bits / 8
	return pack(order, uint16(tag), uint16(channels), uint32(rate), uint32(rate*frame), uint16(frame), uint16(bits))
}

func formatChunk(tag, channels, rate, bits int) []byte {
	return riffChunk("fmt ", formatFields(little, tag, channels, rate, bits))
}

func wave(chunks ...[]byte) []byte { return riffChunk("RIFF", "WAVE", slices.Concat(chunks...)) }

func floatWave(rate int, x [][]float32) []byte {
	var frames []float32
	for i := range x[0] {
		for _, channel := range x {
			frames = append(frames, channel[i])
		}
	}
	return wave(formatChunk(3, len(x), rate, 32), riffChunk("data", frames))
}

// saved gives every kind of file the same name, since only content may count.
func saved(tb testing.TB, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "Ünï 歌 (take 2).wav")
	if err := os.WriteFile(path, data, 0o644); err != nil {
		tb.Fatal(err)
	}
	return path
}

func mustOpen(tb testing.TB, data []byte) *Recording {
	tb.Helper()
	rec, err := Open(saved(tb, data))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = rec.Close() })
	return rec
}

func samplesOf(tb testing.TB, rec *Recording) [][]float32 {
	tb.Helper()
	x := buffer.New(rec.Channels(), rec.Len())
	if err := rec.Read(x, 0); err != nil {
		tb.Fatal(err)
	}
	return x
}

// A fixture is the contents of a file, and ffmpeg's options for converting it.
type fixture struct {
	data    []byte
	options string
}

// allEncoded has ffmpeg, the independent encoder and decoder, convert some files. It does so in one run, since starting
// takes longer than the work.
func allEncoded(tb testing.TB, fixtures ...fixture) (converted [][]byte) {
	tb.Helper()
	corpus.Programs(tb, "ffmpeg")
	inputs, out := []string{"-nostdin", "-v", "error"}, filepath.Join(tb.TempDir(), "out")
	var outputs []string
	for i, f := range fixtures {
		inputs = append(inputs, "-i", saved(tb, f.data))
		if len(fixtures) > 1 {
			outputs = append(outputs, "-map", strconv.Itoa(i))
		}
		outputs = slices.Concat(outputs, strings.Fields(f.options), []string{out + strconv.Itoa(i)})
	}
	if log, err := exec.Command("ffmpeg", append(inputs, outputs...)...).CombinedOutput(); err != nil {
		tb.Fatalf("ffmpeg %s: %v: %s", outputs, err, log)
	}
	for i := range fixtures {
		data, err := os.ReadFile(out + strconv.Itoa(i))
		if err != nil {
			tb.Fatal(err)
		}
		converted = append(converted, data)
	}
	return converted
}

func encoded(tb testing.TB, data []byte, options string) []byte {
	tb.Helper()
	return allEncoded(tb, fixture{data, options})[0]
}

// decodedByFFmpeg gives the interleaved samples of some files, for deinterleaved.
func decodedByFFmpeg(tb testing.TB, files ...[]byte) [][]byte {
	tb.Helper()
	var fixtures []fixture
	for _, data := range files {
		fixtures = append(fixtures, fixture{data, "-f f32le"})
	}
	return allEncoded(tb, fixtures...)
}

func deinterleaved(raw []byte, channels int) [][]float32 {
	x := make([][]float32, channels)
	for i := range len(raw) / 4 {
		x[i%channels] = append(x[i%channels], math.Float32frombits(little.Uint32(raw[4*i:])))
	}
	return x
}

func withoutFFmpeg(t *testing.T) { t.Setenv("PATH", t.TempDir()) }

// fromDisk makes every recording count as long.
func fromDisk(tb testing.TB) {
	before := maxInMemory
	maxInMemory = 0
	tb.Cleanup(func() { maxInMemory = before })
}

// expectSound wants the same shape, and an error that is at least dB below the sound.
func expectSound(t *testing.T, got, want [][]float32, dB float64) {
	t.Helper()
	if len(got) != len(want) || len(got[0]) != len(want[0]) {
		t.Fatalf("got %d × %d samples, want %d × %d", len(got), len(got[0]), len(want), len(want[0]))
	}
	var sound, wrong float64
	for c := range want {
		for i, v := range want[c] {
			sound += float64(v) * float64(v)
			wrong += float64(got[c][i]-v) * float64(got[c][i]-v)
		}
	}
	if ratio := 10 * math.Log10(sound/wrong); !(ratio >= dB) {
		t.Fatalf("the error is %.1f dB below the sound, want %g", ratio, dB)
	}
}

const exactly = 1000 // dB

// expectWarning wants one warning that has the text, or none if it is empty.
func expectWarning(t *testing.T, rec *Recording, text string) {
	t.Helper()
	got := rec.Warnings()
	if text == "" && len(got) == 0 {
		return
	}
	if text == "" || len(got) != 1 || !strings.Contains(got[0], text) || !strings.HasPrefix(got[0], rec.Path()) {
		t.Errorf("got the warnings %q, want %q", got, text)
	}
}

// overwritten returns a copy of data with a stretch of bytes destroyed.
func overwritten(data []byte, at, n int) []byte {
	return slices.Concat(data[:at], bytes.Repeat([]byte{0x55}, n), data[at+n:])
}
