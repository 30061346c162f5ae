package audio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/meta"

	"stemsketch/audio/internal/mp3"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
)

const (
	asFLAC   = "-f flac"
	asMP3    = "-f mp3"
	asVorbis = "-f ogg -c:a libvorbis -page_duration 100000"
)

// expectAnyStretch reads from disk, at random, what must equal the whole file's samples.
func expectAnyStretch(t *testing.T, data []byte, whole [][]float32) {
	t.Helper()
	fromDisk(t)
	rec, random := mustOpen(t, data), rand.New(rand.NewPCG(3, 4))
	for range 25 {
		start := random.IntN(rec.Len())
		got := buffer.New(rec.Channels(), 1+random.IntN(min(7000, rec.Len()-start)))
		if err := rec.Read(got, start); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(got, buffer.Slice(whole, start, start+len(got[0])), slices.Equal) {
			t.Fatalf("%d samples from %d differ when read alone", len(got[0]), start)
		}
	}
}

func TestCompressedFilesMatchFFmpegAndLineUpWithTheOriginal(t *testing.T) {
	const length = 100_003
	cases := []struct {
		options        string
		rate, channels int
	}{
		{asFLAC + " -sample_fmt s16 -compression_level 0", 44100, 2},
		{asFLAC + " -sample_fmt s32 -compression_level 12", 96000, 2},
		{asFLAC + " -frame_size 1000", 12345, 6},
		{asFLAC, 24000, 2},
		{asFLAC, 176400, 1},
		{asMP3, 44100, 2},
		{asMP3 + " -q:a 0 -af volume=4", 48000, 2}, // decodes above full scale
		{asMP3 + " -b:a 320k -joint_stereo 0", 32000, 2},
		{asMP3 + " -b:a 8k", 24000, 2},
		{asMP3, 22050, 1},
		{asMP3, 16000, 2},
		{asMP3, 11025, 2},
		{asMP3, 8000, 1},
		{asVorbis, 44100, 2},
		{asVorbis + " -q:a 10 -af volume=4", 48000, 6},
		{"-f ogg -c:a libvorbis", 8000, 1},
		{"-f ogg -c:a libvorbis -page_duration 1", 22050, 2},
	}
	var fixtures []fixture
	for _, c := range cases {
		fixtures = append(fixtures, fixture{floatWave(c.rate, music(c.channels, length)), c.options})
	}
	files := allEncoded(t, fixtures...)
	decoded := decodedByFFmpeg(t, files...)
	withoutFFmpeg(t)
	for i, c := range cases {
		t.Run(c.options, func(t *testing.T) {
			data, want := files[i], deinterleaved(decoded[i], c.channels)
			rec := mustOpen(t, data)
			if rec.Rate() != c.rate || rec.Len() != length {
				t.Fatalf("got %d samples at %d Hz", rec.Len(), rec.Rate())
			}
			got, common := samplesOf(t, rec), min(rec.Len(), len(want[0])) // ffmpeg misjudges the end of some Ogg files
			expectSound(t, buffer.Slice(got, 0, common), buffer.Slice(want, 0, common), 100)
			expectWarning(t, rec, "")
			expectAnyStretch(t, data, got)
		})
	}
}

func TestReadingFLACWritesNothingToTheLog(t *testing.T) {
	var logged bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	for _, rate := range []int{24000, 176400} {
		data := encoded(t, floatWave(rate, music(2, 50_000)), asFLAC)
		expectWarning(t, mustOpen(t, data), "")
		expectWarning(t, mustOpen(t, overwritten(data, len(data)/2, 1)), "damaged, first at")
	}
	if logged.Len() > 0 {
		t.Errorf("the log has %.200q", &logged)
	}
}

func TestFLACOfFifteenBitsOpensAndOfThirtyTwoNeedsFFmpeg(t *testing.T) {
	withoutFFmpeg(t)
	withDepth := func(depth uint8) []byte {
		var file bytes.Buffer
		_, err := flac.NewEncoder(&file, &meta.StreamInfo{BlockSizeMin: 16, BlockSizeMax: 16, SampleRate: 8000, NChannels: 1, BitsPerSample: depth, NSamples: 16})
		if err != nil {
			t.Fatal(err)
		}
		// The encoder has no code for these depths, so the frame is laid out here: one constant subframe of 15 bits.
		frame := []byte{0xFF, 0xF8, 0x60, 0x00, 0x00, 15}
		frame = append(frame, byte(flacCRC8.sum(frame)>>8), 0x00, 0x40, 0x00)
		return binary.BigEndian.AppendUint16(append(file.Bytes(), frame...), flacCRC16.sum(frame))
	}
	expectSound(t, samplesOf(t, mustOpen(t, withDepth(15))), [][]float32{slices.Repeat([]float32{0.5}, 16)}, exactly)
	if _, err := Open(saved(t, withDepth(32))); err == nil || !strings.Contains(err.Error(), "32 bits; install ffmpeg") {
		t.Errorf("got %v", err)
	}
}

func TestManyGoroutinesMayReadOneFileOnDisk(t *testing.T) {
	for _, options := range []string{"-f wav", asFLAC, asMP3, asVorbis} {
		t.Run(options, func(t *testing.T) {
			data := encoded(t, floatWave(22050, music(2, 30_000)), options)
			whole := samplesOf(t, mustOpen(t, data))
			fromDisk(t)
			rec := mustOpen(t, data)
			var readers sync.WaitGroup
			for reader := range 4 {
				readers.Go(func() {
					got := buffer.New(2, 3000)
					for start := 700 * reader; start+3000 <= rec.Len(); start += 5000 {
						if err := rec.Read(got, start); err != nil || !slices.EqualFunc(got, buffer.Slice(whole, start, start+3000), slices.Equal) {
							t.Errorf("the samples from %d differ (error: %v)", start, err)
						}
					}
				})
			}
			readers.Wait()
		})
	}
}

func TestAClipShorterThanAFrameKeepsItsLength(t *testing.T) {
	for _, options := range []string{asFLAC, asMP3, asVorbis} {
		if got := mustOpen(t, encoded(t, floatWave(44100, music(2, 300)), options)).Len(); got != 300 {
			t.Errorf("%s: got %d samples", options, got)
		}
	}
}

// No free encoder writes intensity stereo, so this sets its flag on a file whose side is silent.
func TestMP3IntensityStereoMatchesFFmpeg(t *testing.T) {
	mono := music(1, 20000)[0]
	data := encoded(t, floatWave(44100, [][]float32{mono, mono}), asMP3+" -id3v2_version 0")
	before := samplesOf(t, mustOpen(t, data))
	for rest := data; len(rest) > 0; {
		h, _ := mp3.ParseHeader(rest, 0)
		rest[3] |= 0x10
		rest = rest[h.Size:]
	}
	got := samplesOf(t, mustOpen(t, data))
	expectSound(t, got, deinterleaved(decodedByFFmpeg(t, data)[0], 2), 100)
	if slices.Equal(got[0], before[0]) {
		t.Error("the flag changed nothing")
	}
}

func TestFaultsInCompressedFiles(t *testing.T) {
	const length = 200_000
	for _, options := range []string{asFLAC, asMP3, asVorbis} {
		data := encoded(t, floatWave(44100, music(2, length)), options)
		whole := samplesOf(t, mustOpen(t, data))

		t.Run(options+" cut short", func(t *testing.T) {
			rec := mustOpen(t, data[:len(data)*2/3])
			expectWarning(t, rec, "cut short")
			if rec.Len() < length/2 || rec.Len() > length*2/3 {
				t.Fatalf("%d samples are left", rec.Len())
			}
			expectSound(t, samplesOf(t, rec), buffer.Slice(whole, 0, rec.Len()), exactly)
		})
		t.Run(options+" damaged", func(t *testing.T) {
			damaged := overwritten(data, len(data)/2, 1500)
			rec := mustOpen(t, damaged)
			expectWarning(t, rec, "damaged, first at")
			got := samplesOf(t, rec)
			expectSound(t, buffer.Slice(got, 0, length/3), buffer.Slice(whole, 0, length/3), exactly)
			expectSound(t, buffer.Slice(got, length*2/3, rec.Len()), buffer.Slice(whole, length*2/3, length), 100) // still in time
			expectAnyStretch(t, damaged, got)
		})
		t.Run(options+" between tags", func(t *testing.T) {
			rec := mustOpen(t, slices.Concat([]byte("ID3\x04\x00\x00\x00\x00\x00\x04\xFF\xFB\x90\x00"), data, []byte("TAG"), bytes.Repeat([]byte{0xFF}, 125)))
			expectSound(t, samplesOf(t, rec), whole, exactly)
			expectWarning(t, rec, "")
		})
	}
}

func TestJoinedOggFilesPlayOneAfterTheOther(t *testing.T) {
	first, second := encoded(t, floatWave(44100, music(1, 30001)), asVorbis), encoded(t, floatWave(44100, music(1, 20002)), asVorbis+" -q:a 8")
	want := [][]float32{slices.Concat(samplesOf(t, mustOpen(t, first))[0], samplesOf(t, mustOpen(t, second))[0])}
	expectSound(t, samplesOf(t, mustOpen(t, slices.Concat(first, second))), want, exactly)
	expectAnyStretch(t, slices.Concat(first, second), want)
}

func TestOggPacketsMaySpanPages(t *testing.T) {
	var joiner oggPackets
	long := bytes.Repeat([]byte{1}, 255)
	var got []int
	for _, page := range []oggPage{
		{sequence: 0, lacing: []byte{3, 255}, body: append([]byte{1, 2, 3}, long...)},
		{sequence: 1, continued: true, lacing: []byte{255}, body: long},
		{sequence: 2, continued: true, lacing: []byte{0, 255}, body: long},
		{sequence: 4, continued: true, lacing: []byte{2, 1}, body: []byte{1, 2, 3}}, // the first packet's middle is lost
	} {
		packets, _ := joiner.addPage(page)
		for _, packet := range packets {
			got = append(got, len(packet))
		}
	}
	if !slices.Equal(got, []int{3, 510, 1}) {
		t.Errorf("got packets of %v bytes", got)
	}
}

func TestPiecesOfLongerStreamsOpen(t *testing.T) {
	clip := floatWave(44100, music(2, 100_000))
	broadcast := encoded(t, clip, asMP3+" -write_xing 0")
	piece := encoded(t, encoded(t, clip, asFLAC), "-ss 1 -c copy "+asFLAC)
	withoutFFmpeg(t)
	for _, pair := range [][2][]byte{{broadcast, broadcast[10_000:]}, {clip, piece}} {
		whole, rest := samplesOf(t, mustOpen(t, pair[0])), samplesOf(t, mustOpen(t, pair[1]))
		tail := func(x [][]float32) [][]float32 { return buffer.Slice(x, len(x[0])-40_000, len(x[0])) }
		expectSound(t, tail(rest), tail(whole), 100)
	}
}

func TestOtherFormatsNeedFFmpeg(t *testing.T) {
	original := music(2, 48000)
	for _, options := range []string{"-f mp4 -c:a alac", "-f ogg -c:a libopus -b:a 256k", "-f ogg -c:a flac"} {
		t.Run(options, func(t *testing.T) {
			data := encoded(t, floatWave(48000, original), options)
			expectSound(t, samplesOf(t, mustOpen(t, data)), original, 15)
			withoutFFmpeg(t)
			if _, err := Open(saved(t, data)); err == nil || !strings.Contains(err.Error(), "install ffmpeg") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestOpeningCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, options := range []string{asFLAC, asMP3, asVorbis, "-f mp4"} {
		if _, err := OpenContext(ctx, saved(t, encoded(t, floatWave(8000, music(1, 8000)), options))); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", options, err)
		}
	}
}

func TestAVorbisCodebookThatClaimsGigabytesIsRefused(t *testing.T) {
	if _, ok := repairSetup(append([]byte("\x05vorbis\x00BCV\xFF\xFF\xFF\xFF\xFF\x01"), make([]byte, 100)...)); ok {
		t.Error("the header was let through")
	}
}

func TestRealFilesOpenAsFFmpegReadsThem(t *testing.T) {
	for _, name := range []string{
		"singles/robin.flac", "formats/go-audio/bwf.wav", "formats/go-audio/padded24b.wav", "formats/go-audio/listinfo.wav",
		"formats/hound/waveformatextensible-24bit-192kHz-mono.wav", "formats/scipy/test-8000Hz-le-1ch-1byte-ulaw.wav",
	} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(corpus.Path(t, name))
			if err != nil {
				t.Fatal(err)
			}
			rec := mustOpen(t, data)
			expectSound(t, samplesOf(t, rec), deinterleaved(decodedByFFmpeg(t, data)[0], rec.Channels()), 120)
		})
	}
}
