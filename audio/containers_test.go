package audio

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio/internal/mp3"
	"stemsketch/internal/dsp/buffer"
)

// loudest returns the time of the greatest sample of the first channel between two times.
func loudest(t *testing.T, rec *Recording, from, to float64) float64 {
	x := samplesOf(t, rec)[0]
	x = x[int(from*float64(rec.Rate())):min(int(to*float64(rec.Rate())), len(x))]
	return from + float64(slices.Index(x, slices.Max(x)))/float64(rec.Rate())
}

func TestAVideosSoundFollowsItsClock(t *testing.T) {
	clicks := buffer.New(1, 3*48000)
	for i := range 20 {
		clicks[0][24000+i], clicks[0][120_000+i] = 0.9, 0.9 // at 0.5 and 2.5 s
	}
	// The sound starts 0.8 s late, and drops out from its 1.0 to its 1.5 s.
	const lateWithAGap = `-f lavfi -i color=s=32x32:r=10:d=4 -map 1 -map 0 -af aselect=not(between(t\,1\,1.5)),asetpts=PTS+0.8/TB `
	for _, options := range []string{"-c:v mpeg4 -c:a flac -f matroska", "-c:v mpeg2video -c:a mp2 -pes_payload_size 0 -f mpegts"} {
		rec := mustOpen(t, encoded(t, floatWave(48000, clicks), lateWithAGap+options))
		if first, second := loudest(t, rec, 0, 2), loudest(t, rec, 2, 4); first < 1.28 || first > 1.32 || second < 3.27 || second > 3.33 {
			t.Errorf("%s: the clicks are at %.3f and %.3f s, want 1.3 and 3.3", options, first, second)
		}
	}
}

func TestAVideosSoundKeepsItsLengthThroughAChangeOfChannels(t *testing.T) {
	clip := floatWave(48000, music(2, 2*48000))
	both := slices.Concat(encoded(t, clip, "-f ac3"), encoded(t, clip, "-ac 6 -f ac3"))
	rec := mustOpen(t, encoded(t, both, "-f lavfi -i color=s=32x32:r=10:d=4 -map 1 -map 0 -c:v mpeg2video -c:a copy -f mpegts"))
	if rec.Len() < 4*48000 || rec.Len() > 4.1*48000 {
		t.Errorf("4 s open as %d samples", rec.Len())
	}
}

func TestPlainAudioThroughFFmpegKeepsItsLength(t *testing.T) {
	lengths := []int{103_441, 50_000}
	var fixtures []fixture
	for _, options := range []string{"-f ipod -c:a aac", "-f ipod -c:a alac", "-f ogg -c:a libopus", "-f matroska -c:a flac"} {
		for _, length := range lengths {
			fixtures = append(fixtures, fixture{floatWave(48000, music(2, length)), options})
		}
	}
	for i, data := range allEncoded(t, fixtures...) {
		if got, want := mustOpen(t, data).Len(), lengths[i%len(lengths)]; got != want {
			t.Errorf("%s: got %d samples, want %d", fixtures[i].options, got, want)
		}
	}
}

func TestASoundTrackCanBeChosen(t *testing.T) {
	original := music(2, 8000)
	path := saved(t, encoded(t, floatWave(8000, original), "-map 0 -map 0 -filter:a:1 pan=mono|c0=c1 -metadata:s:a:1 language=fra -c:a pcm_f32le -f matroska"))
	rec, err := Options{Track: 2}.Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	expectSound(t, samplesOf(t, rec), original[1:], 100)
	if tracks := rec.Tracks(); len(tracks) != 2 || !strings.HasPrefix(tracks[1], "fra, ") {
		t.Errorf("the tracks are %q", tracks)
	}
	for _, path := range []string{path, saved(t, floatWave(8000, original))} {
		if _, err := (Options{Track: 3}).Open(t.Context(), path); err == nil || !strings.Contains(err.Error(), "no sound track 3") {
			t.Errorf("got %v", err)
		}
	}
}

func TestJoinedFilesAreReadWhole(t *testing.T) {
	const asOpus, asWAV, length = "-f ogg -c:a libopus -b:a 256k", "-f wav", 48000
	original := music(2, length)
	var fixtures []fixture
	for _, pair := range [][2]string{
		{asFLAC, asFLAC}, {asFLAC, asFLAC + " -ar 96000"}, {asVorbis + " -q:a 9", asOpus}, {asOpus, asVorbis + " -q:a 9"},
		{asWAV, asWAV}, {asMP3 + " -b:a 320k", asFLAC}, {asVorbis + " -q:a 9", asVorbis + " -q:a 9 -ar 96000"},
	} {
		fixtures = append(fixtures, fixture{floatWave(48000, original), pair[0]}, fixture{floatWave(48000, original), pair[1]})
	}
	files := allEncoded(t, fixtures...)
	for i := 0; i < len(files); i += 2 {
		t.Run(fixtures[i].options+" and "+fixtures[i+1].options, func(t *testing.T) {
			data := slices.Concat(files[i], files[i+1])
			rec := mustOpen(t, data)
			expectWarning(t, rec, "")
			if rec.Len() < 2*length-1000 || rec.Len() > 2*length+1000 {
				t.Fatalf("got %d samples, want %d", rec.Len(), 2*length)
			}
			got := samplesOf(t, rec)
			expectSound(t, buffer.Slice(got, 0, length), original, 12)
			expectSound(t, buffer.Slice(got, length, 2*length-1000), buffer.Slice(original, 0, length-1000), 12)
			expectAnyStretch(t, data, got)
		})
	}
}

func TestAPartThatCannotBeReadIsWarnedOf(t *testing.T) {
	clip := floatWave(48000, music(2, 100_000))
	vorbis, opus := encoded(t, clip, asVorbis), encoded(t, clip, "-f ogg -c:a libopus")
	stereo, mono := encoded(t, clip, asFLAC), encoded(t, clip, asFLAC+" -ac 1")
	withoutFFmpeg(t)
	expectWarning(t, mustOpen(t, slices.Concat(vorbis, opus)), "the one after 2.083 s is left out")
	expectWarning(t, mustOpen(t, slices.Concat(stereo, mono[4:])), "damaged or in another format")
}

func TestFreeFormatMP3SoundsAsWithAListedBitRate(t *testing.T) {
	data := encoded(t, floatWave(44100, music(2, 30_000)), asMP3+" -b:a 192k -id3v2_version 0 -write_xing 0")
	want := samplesOf(t, mustOpen(t, data))
	for rest := data; len(rest) > 0; {
		h, _ := mp3.ParseHeader(rest, 0)
		rest[2] &= 0x0F
		rest = rest[h.Size:]
	}
	withoutFFmpeg(t)
	expectSound(t, samplesOf(t, mustOpen(t, data)), want, exactly)
}

func TestLittleEndianAIFCOpens(t *testing.T) {
	for compression, sample := range map[string]string{"42ni": "\x00\x00\x40", "42n1": "\x00\x00\x40", "23ni": "\x00\x00\x00\x40"} {
		common := pack(big, "COMM", uint32(22), uint16(1), uint32(2), uint16(8*len(sample)), uint16(0x400B), uint64(0xFA)<<56, compression)
		sound := pack(big, "SSND", uint32(8+2*len(sample)), uint64(0), sample, sample)
		rec := mustOpen(t, pack(big, "FORM", uint32(4+len(common)+len(sound)), "AIFC", common, sound))
		expectSound(t, samplesOf(t, rec), [][]float32{{0.5, 0.5}}, exactly)
	}
}

// spaces is a header and then so many of one byte, which look like chunks of half a gigabyte.
type spaces []byte

func (s spaces) ReadAt(p []byte, offset int64) (int, error) {
	copy(p, bytes.Repeat([]byte(" "), len(p)))
	copy(p, s[min(offset, int64(len(s))):])
	return len(p), nil
}

func TestAPipedWAVIsNotCutAtFourGigabytes(t *testing.T) {
	header := pack(little, "RIFF", ^uint32(0), "WAVE", formatChunk(3, 2, 48000, 32), "data", ^uint32(0))
	const size = 5 << 30
	l, err := parseWAV(source{SectionReader: io.NewSectionReader(spaces(header), 0, int64(len(header))+size)})
	if err != nil || l.size != size {
		t.Errorf("%d bytes of samples, want %d: %v", l.size, int64(size), err)
	}
}
