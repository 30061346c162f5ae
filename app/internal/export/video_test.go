package export

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/internal/ffmpeg"
)

func join(t *testing.T, whole string, parts ...string) {
	var data []byte
	for _, part := range parts {
		data = append(data, must(os.ReadFile(part))...)
	}
	if err := os.WriteFile(whole, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTheNewTrackIsTheDefaultAndOthersGoWithWhatIsRemoved(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, ending := range []string{".mkv", ".mp4"} {
		tool(t, "ffmpeg "+picture+" "+tone+" -t 1 -map 0 -map 1 -map 1 -c:v mpeg4 -c:a ac3 -disposition:a:0 default -disposition:a:1 0 -metadata:s:a:1 language=fra in"+ending)
		in := load(t, "in"+ending, Options{Track: 2})
		for _, c := range []struct {
			gain     float64
			asked    bool
			want     string
			warnings int
		}{{0.5, false, "0 1,fra", 0}, {0, false, "1,fra", 1}, {0, true, "0 1,fra", 0}} {
			report := in.remix("out"+ending, c.gain, Options{Track: 2, OtherTracks: c.asked})
			got := entries(t, "out"+ending, "stream_disposition=default:stream_tags=language -select_streams a")
			got = strings.NewReplacer(",und", "", ", ", " ").Replace(got)
			if strings.TrimSuffix(got, ",") != c.want || len(report.Warnings) != c.warnings {
				t.Errorf("%s, %+v: the tracks are %q, and the warnings %q", ending, c, got, report.Warnings)
			}
		}
	}
}

func TestPictureAndSoundStayInStepAcrossAJumpOfTheClock(t *testing.T) {
	t.Chdir(t.TempDir())
	tool(t, "ffmpeg "+picture+" -f lavfi -i sine=440:r=32000 -t 11 -c:v mpeg2video -c:a ac3 a.ts")
	for _, offset := range []string{"0", "100"} {
		tool(t, "ffmpeg -y -i a.ts -c copy -output_ts_offset "+offset+" b.ts")
		join(t, "in.ts", "a.ts", "b.ts")
		load(t, "in.ts", Options{}).remix("out.mov", 1, Options{})
		for duration := range strings.FieldsSeq(strings.ReplaceAll(entries(t, "out.mov", "stream=duration"), ",", " ")) {
			if math.Abs(ffmpeg.Number(duration)-22) > 0.15 {
				t.Errorf("after a jump to %s s, a stream lasts %s s", offset, duration)
			}
		}
	}
}

func TestAnEarlierTrackDoesNotMoveTheNewSound(t *testing.T) {
	t.Chdir(t.TempDir())
	tool(t, "ffmpeg -itsoffset 0.7 "+picture+" "+tone+" -itsoffset 1 -f lavfi -i aevalsrc=0.5*sin(5000*t)*gte(t\\,1):s=48000 -t 3 -map 0 -map 1 -map 2 -vsync passthrough -c:v mpeg2video -c:a mp2 in.ts")
	load(t, "in.ts", Options{Track: 2}).remix("out.ts", 1, Options{Track: 2})
	onset := func(path string) int {
		x := [][]float32{make([]float32, 2*48000)}
		must(0, opened(t, path, Options{Track: 2}).Read(x, 0))
		media := must(ffmpeg.Probe(t.Context(), path))
		lead := max(ffmpeg.Number(media.Picture().Start)-ffmpeg.Number(media.Sounds()[1].Start), 0)
		return slices.IndexFunc(x[0], func(v float32) bool { return v > 0.25 }) - int(48000*lead)
	}
	if before, after := onset("in.ts"), onset("out.ts"); before < 48000 || after < before-200 || after > before+200 {
		t.Errorf("the tone began at sample %d after the picture, and now at %d", before, after)
	}
}

func TestAContainerThatWouldLoseThePictureIsRefusedBeforeTheWork(t *testing.T) {
	t.Chdir(t.TempDir())
	tool(t, "ffmpeg "+picture+" "+tone+" -t 0.5 -c:v libvpx-vp9 -c:a libopus vp9.webm -t 0.5 -c:v mpeg4 flat.mp4")
	tool(t, "ffmpeg -i flat.mp4 -c copy -metadata:s:v stereo_mode=left_right 3d.mkv")
	// A track's matrix, turned from the identity to a quarter turn: ffmpeg's option for that differs by version.
	const one, zero = "\x00\x01\x00\x00", "\x00\x00\x00\x00"
	before, track, _ := strings.Cut(string(must(os.ReadFile("flat.mp4"))), "tkhd")
	track = strings.Replace(track, one+zero+zero+zero+one, zero+one+zero+"\xFF\xFF\x00\x00"+zero, 1)
	must(0, os.WriteFile("upright.mp4", []byte(before+"tkhd"+track), 0o644))
	upright, stereo := load(t, "upright.mp4", Options{}), load(t, "3d.mkv", Options{})
	load(t, "vp9.webm", Options{}).expectRefusal("a.ts", "vp9 picture", "end its name in .mkv")
	upright.expectRefusal("a.ts", "rotation", ".mov or .mp4")
	upright.expectRefusal("a.avi", "drift")
	stereo.expectRefusal("a.webm", "mpeg4 picture")
	for _, c := range []struct {
		in       input
		to, want string
	}{{upright, "b.mov", "rotation=-90"}, {stereo, "c.mp4", "Stereo 3D"}, {stereo, "c.mkv", "side by side"}} {
		c.in.remix(c.to, 1, Options{})
		if !strings.Contains(tool(t, "ffprobe -show_streams "+c.to), c.want) {
			t.Errorf("%s has lost %s", c.to, c.want)
		}
	}
}

func TestAStreamThatCannotBeCopiedIsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	tool(t, "ffmpeg "+picture+" "+tone+" -t 0.5 -map 0 -map 1 -map 1 -c:v mpeg4 -c:a:0 aac -c:a:1 ac3 known.mp4")
	must(0, os.WriteFile("in.mp4", []byte(strings.NewReplacer("ac-3", "zzzz", "dac3", "free").Replace(string(must(os.ReadFile("known.mp4"))))), 0o644))
	report := load(t, "in.mp4", Options{}).remix("out.mp4", 1, Options{})
	if got := entries(t, "out.mp4", "stream=codec_type"); got != "video audio" || !strings.Contains(fmt.Sprint(report.Warnings), "stream 2") {
		t.Errorf("the streams are %q, and the warnings %q", got, report.Warnings)
	}
}

func TestAVideoThatWasRenderedAnewDoesNotGetTheOldSound(t *testing.T) {
	t.Chdir(t.TempDir())
	tool(t, "ffmpeg "+picture+" "+tone+" -t 0.3 -c:v mpeg4 in.mp4")
	rec := opened(t, "in.mp4", Options{})
	tool(t, "ffmpeg -y "+picture+" "+tone+" -t 0.6 -c:v mpeg4 in.mp4")
	if err := CheckRemix(t.Context(), "out.mp4", rec, lowAndHigh(), Options{}); err == nil || !strings.Contains(err.Error(), "open it again") {
		t.Errorf("got %v", err)
	}
}

func TestADroppedFrameDoesNotMoveTheTimecode(t *testing.T) {
	t.Chdir(t.TempDir())
	for frameRate, want := range map[string]float64{"25": 36000, "30000/1001": 36036} {
		tool(t, "ffmpeg -y -f lavfi -i testsrc=s=32x32:r="+frameRate+" "+tone+` -t 4 -vf select=not(eq(n\,50)) -vsync passthrough -c:v mpeg4 -timecode 10:00:00:00 in.mov`)
		load(t, "in.mov", Options{}).remix("out.wav", 1, Options{})
		if got := ffmpeg.Number(entries(t, "out.wav", "format_tags=time_reference")) / 48000; got != want {
			t.Errorf("at %s frames a second the sound is stamped %g s, not %g", frameRate, got, want)
		}
	}
	load(t, "in.mov", Options{}).remix("out.mov", 1, Options{})
	if got := entries(t, "out.mov", "stream_tags=timecode"); !strings.Contains(got, "10:00:00:00") {
		t.Errorf("the video's timecode is %q", got)
	}
}

// toneOnEach gives every channel a pitch of its own, and the LFE a low one.
func toneOnEach(channels, lfe int) [][]float32 {
	x := make([][]float32, channels)
	for channel := range x {
		hertz := 1000 + 400*float64(channel)
		if channel == lfe {
			hertz = 50
		}
		for i := range 12000 {
			x[channel] = append(x[channel], float32(0.2*math.Sin(2*math.Pi*hertz*float64(i)/48000)))
		}
	}
	return x
}

func TestEveryChannelComesOutWholeAndInItsPlaceOrTheExportIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		channels, lfe int // lfe is -1 if there is none
		layout        string
		aac           bool // holds them
	}{{3, -1, "", true}, {6, -1, "", false}, {4, -1, "quad", true}, {6, 3, "5.1(side)", true}, {6, -1, "0x707", false}} {
		x := toneOnEach(c.channels, c.lfe)
		from := "tracks.wav"
		must(0, wavfile.Save(from, audio.FromSamples(48000, x)))
		if c.layout != "" {
			from = "surround.wav"
			tool(t, "ffmpeg -y -i tracks.wav -af channelmap=channel_layout="+c.layout+" "+from)
		}
		in, formats := load(t, from, Options{}), []string{"out.opus", "out.m4a"}
		if !c.aac {
			in.expectRefusal("out.m4a", "only the bass")
			formats[1] = "out.flac"
		}
		for _, to := range formats {
			in.remix(to, 1, Options{})
			for channel, got := range decoded(t, to, c.channels) {
				for i := range x[channel] {
					got[i] -= x[channel][i]
				}
				if wrong := rms(got[2000:10000]) / rms(x[channel]); wrong > 0.2 {
					t.Errorf("%+v as %s: channel %d is off by %.2f", c, to, channel+1, wrong)
				}
			}
		}
	}
}
