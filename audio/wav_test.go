package audio

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"stemsketch/internal/dsp/buffer"
)

var (
	sixteenBits = []int16{0, 0x4000, -0x8000, 0x2000, -0x4000, 0x6000}
	monoFormat  = formatChunk(1, 1, 8000, 16)
	monoData    = riffChunk("data", sixteenBits)
)

func extensibleFormat(tag, bits, used int) []byte {
	const guidAfterTag = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"
	return riffChunk("fmt ", formatFields(little, 0xFFFE, 1, 8000, bits), uint16(22), uint16(used), uint32(4), uint16(tag), guidAfterTag)
}

// oddFiles all hold the sound of sixteenBits.
func oddFiles() map[string][]byte {
	sized := func(size uint32) []byte { return wave(monoFormat, pack(little, "data", size, sixteenBits)) }
	floats := []float32{0, 0.5, -1, 0.25, -0.5, 0.75}
	ds64 := riffChunk("ds64", int64(0), int64(12), int64(6), uint32(0))
	const rate8000 = "\x40\x0B\xFA\x00\x00\x00\x00\x00\x00\x00"
	return map[string][]byte{
		"plain":              wave(monoFormat, monoData),
		"8 bits":             wave(formatChunk(1, 1, 8000, 8), riffChunk("data", []byte{128, 192, 0, 160, 64, 224})),
		"float32":            wave(formatChunk(3, 1, 8000, 32), riffChunk("data", floats)),
		"float64":            wave(formatChunk(3, 1, 8000, 64), riffChunk("data", []float64{0, 0.5, -1, 0.25, -0.5, 0.75})),
		"extensible":         wave(extensibleFormat(1, 16, 16), monoData),
		"extensible float":   wave(extensibleFormat(3, 32, 32), riffChunk("data", floats)),
		"24 high bits of 32": wave(extensibleFormat(1, 32, 24), riffChunk("data", []int32{0, 4 << 28, -8 << 28, 2 << 28, -4 << 28, 6 << 28})),
		"24 low bits of 32":  wave(extensibleFormat(1, 32, 24), riffChunk("data", "\x00\x00\x00\x00\x00\x00\x40\x00\x00\x00\x80\xFF\x00\x00\x20\x00\x00\x00\xC0\xFF\x01\x00\x60\x00")),
		"big-endian":         pack(big, "RIFX", uint32(48), "WAVEfmt ", uint32(16), formatFields(big, 1, 1, 8000, 16), "data", uint32(12), sixteenBits),
		"RF64":               pack(little, "RF64\xFF\xFF\xFF\xFFWAVE", ds64, monoFormat, "data\xFF\xFF\xFF\xFF", sixteenBits, riffChunk("LIST", "INFO")),
		"broadcast":          wave(riffChunk("bext", make([]byte, 602)), monoFormat, monoData),
		"odd chunks":         wave(riffChunk("JUNK", "odd"), monoFormat, riffChunk("iXML", "x"), monoData, riffChunk("LIST", "INFOx")),
		"no pad byte":        wave(monoFormat, pack(little, "JUNK", uint32(3), "odd"), monoData),
		"data before format": wave(monoData, monoFormat),
		"odd data size":      wave(monoFormat, riffChunk("data", sixteenBits, "\x7F")),
		"size left at zero":  sized(0),
		"ffmpeg's pipe":      sized(0xFFFFFFFF),
		"SoX's pipe":         sized(0x7FFFF000),
		"arecord's pipe":     sized(0x80000000),
		"after an ID3 tag":   pack(little, "ID3\x03\x00\x00\x00\x00\x00\x02ab", wave(monoFormat, monoData)),
		"AIFF with an offset": pack(big, "FORM", uint32(62), "AIFFCOMM", uint32(18), uint16(1), uint32(6), uint16(16), rate8000,
			"SSND", uint32(24), uint32(4), uint32(0), "skip", sixteenBits),
	}
}

func TestOddFilesSoundLikeAPlainOne(t *testing.T) {
	withoutFFmpeg(t)
	for name, data := range oddFiles() {
		t.Run(name, func(t *testing.T) {
			rec := mustOpen(t, data)
			expectSound(t, samplesOf(t, rec), [][]float32{{0, 0.5, -1, 0.25, -0.5, 0.75}}, 120)
			expectWarning(t, rec, "")
			if rec.Rate() != 8000 {
				t.Errorf("the rate is %d", rec.Rate())
			}
		})
	}
}

func TestUncompressedFilesMatchFFmpeg(t *testing.T) {
	channelsOf := map[string]int{
		"-f wav -c:a pcm_s24le": 8, "-f wav -c:a pcm_s32le": 2, "-f wav -c:a pcm_alaw": 1, "-f wav -c:a pcm_mulaw": 2,
		"-f wav -rf64 always -write_bext 1": 2, "-f aiff -c:a pcm_s8": 1, "-f aiff -c:a pcm_s24be": 6,
		"-f aiff -c:a pcm_s16le": 2, "-f aiff -c:a pcm_f32be": 2,
	}
	var fixtures []fixture
	for options, channels := range channelsOf {
		fixtures = append(fixtures, fixture{floatWave(48000, music(channels, 20001)), options})
	}
	files := allEncoded(t, fixtures...)
	decoded := decodedByFFmpeg(t, files...)
	withoutFFmpeg(t)
	for i, f := range fixtures {
		t.Run(f.options, func(t *testing.T) {
			expectSound(t, samplesOf(t, mustOpen(t, files[i])), deinterleaved(decoded[i], channelsOf[f.options]), 140)
		})
	}
}

func TestLevelIsKeptAndUnusableSamplesAreReported(t *testing.T) {
	x := [][]float32{make([]float32, 4000)}
	x[0][0], x[0][1], x[0][2000], x[0][3000] = 10, 1e-20, float32(math.NaN()), float32(math.Inf(-1))
	for _, long := range []bool{false, true} {
		if long {
			fromDisk(t)
		}
		rec := mustOpen(t, floatWave(8000, x))
		if got := samplesOf(t, rec)[0]; got[0] != 10 || got[1] != 1e-20 || got[2000] != 0 || got[3000] != 0 {
			t.Errorf("got %v, %v, %v and %v", got[0], got[1], got[2000], got[3000])
		}
		expectWarning(t, rec, "NaN or infinite, first at 0.250 s")
	}
}

func TestAFileCutShortSaysHowMuchIsThere(t *testing.T) {
	x := music(2, 8000)
	data := floatWave(8000, x)
	rec := mustOpen(t, data[:len(data)-2000*8+3])
	expectSound(t, samplesOf(t, rec), buffer.Slice(x, 0, 6000), exactly)
	expectWarning(t, rec, "0.750 s of 1.000 s are there (75%)")
}

func TestSoundThatTheHeaderLeavesOutIsReported(t *testing.T) {
	expectWarning(t, mustOpen(t, slices.Concat(wave(monoFormat, monoData), make([]byte, 32000))), "2.000 s more sound")
}

func TestAHeaderThatClaimsGigabytesAllocatesNothing(t *testing.T) {
	data := wave(monoFormat, pack(little, "data", uint32(3e9), sixteenBits))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	rec := mustOpen(t, data)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 || rec.Len() != 6 {
		t.Errorf("%d samples took %d bytes", rec.Len(), used)
	}
	expectWarning(t, rec, "cut short")
}

func TestBadFilesAreRefusedByNameAndCause(t *testing.T) {
	withoutFFmpeg(t)
	fifty := saved(t, wave(formatChunk(1, 1, 1000, 8), []byte("data\x00\x00\x00\x00")))
	if err := os.Truncate(fifty, 50*3600*1000); err != nil {
		t.Fatal(err)
	}
	for want, path := range map[string]string{
		"no such file":                filepath.Join(t.TempDir(), "missing.wav"),
		"this is a folder":            t.TempDir(),
		"the file is empty":           saved(t, nil),
		"install ffmpeg":              saved(t, []byte("Dear diary, this is not a sound.")),
		"compressed (format 0x0011)":  saved(t, wave(formatChunk(0x11, 1, 8000, 4), monoData)),
		"does not give the sample":    saved(t, wave(monoData)),
		"holds no sound":              saved(t, wave(monoFormat)),
		"claims 0 channels":           saved(t, wave(formatChunk(1, 0, 8000, 16), monoData)),
		"claims 33 channels":          saved(t, wave(formatChunk(1, 33, 8000, 16), monoData)),
		"claims a rate of 9000000 Hz": saved(t, wave(formatChunk(1, 1, 9e6, 16), monoData)),
		"contradicts itself":          saved(t, wave(formatChunk(3, 1, 8000, 16), monoData)),
		"longer than 48 hours":        fifty,
		"FLAC header is cut short":    saved(t, []byte("fLaC\x00\x00")),
	} {
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want the path and %q", err, want)
		}
	}
}

func TestReadsOutsideTheRecordingAreSilent(t *testing.T) {
	fromDisk(t)
	got := [][]float32{slices.Repeat([]float32{9}, 9)}
	if err := mustOpen(t, wave(monoFormat, monoData)).Read(got, -2); err != nil {
		t.Fatal(err)
	}
	expectSound(t, got, [][]float32{{0, 0, 0, 0.5, -1, 0.25, -0.5, 0.75, 0}}, exactly)
}
