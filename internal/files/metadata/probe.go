package metadata

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"stemsketch/internal/ffmpeg"
)

// layouts gives the channel masks of ffmpeg's layouts.
var layouts = map[string]uint32{
	"2.1": 0xB, "3.0": 0x7, "3.0(back)": 0x103, "3.1": 0xF, "4.0": 0x107, "quad": 0x33, "quad(side)": 0x603, "4.1": 0x10F,
	"5.0": 0x37, "5.0(side)": 0x607, "5.1": 0x3F, "5.1(side)": 0x60F, "6.0": 0x707, "6.1": 0x70F, "6.1(back)": 0x13F,
	"7.0": 0x637, "7.1": 0x63F, "7.1(wide)": 0xFF, "7.1(wide-side)": 0x6CF,
}

// technical matches the tags that are about the encoding or the level, and so would be false of a source.
var technical = regexp.MustCompile(`^(encoder|encoded_by|duration|bps|number_of_|_statistics|replaygain|r128|itun|id3v2_priv|major_brand|minor_version|` +
	`compatible_brands|handler_name|vendor_id|language|timecode|time_reference|waveformatextensible)`)

func probe(ctx context.Context, path string, track, rate int) (s Set) {
	media, err := ffmpeg.Probe(ctx, path)
	if err != nil || track > len(media.Sounds()) {
		return s
	}
	sound, all := media.Sounds()[track-1], map[string]string{}
	s.Speakers = layouts[sound.Layout]
	for _, tags := range []ffmpeg.Tags{sound.Tags, media.Format.Tags} {
		for _, name := range slices.Sorted(maps.Keys(tags)) {
			all[strings.ToLower(name)] = tags[name]
		}
	}
	if start, ok := startOf(media, all, rate); ok {
		s.chunks = append(s.chunks, Chunk{"bext", withTimeReference(make([]byte, bextSize), start)})
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if !technical.MatchString(name) {
			s.tags = append(s.tags, Tag{name, all[name]})
		}
	}
	var info []Chunk
	for _, id := range slices.Sorted(maps.Keys(infoNames)) {
		if text := all[infoNames[id]]; text != "" {
			info = append(info, Chunk{id, []byte(text + "\x00")})
		}
	}
	if info != nil {
		s.chunks = append(s.chunks, list("INFO", info))
	}
	s.addChapters(media, rate)
	return s
}

// addChapters makes a cue point of each chapter or marker.
func (s *Set) addChapters(media *ffmpeg.Media, rate int) {
	cues := make([]byte, 4)
	var labels []Chunk
	for i, chapter := range media.Chapters {
		if sample := math.Round(ffmpeg.Number(chapter.Start) * float64(rate)); sample >= 0 && sample <= math.MaxUint32 {
			cues = appendCue(cues, uint32(i+1), int(sample))
			labels = append(labels, Chunk{"labl", append(order.AppendUint32(nil, uint32(i+1)), chapter.Tags.Get("title")+"\x00"...)})
		}
	}
	if labels != nil {
		s.chunks = append(s.chunks, Chunk{"cue ", cues}, list("adtl", labels))
	}
}

// startOf returns the time of day of the first sample, in samples, from a tag or a video's timecode.
func startOf(media *ffmpeg.Media, tags map[string]string, rate int) (samples uint64, ok bool) {
	if samples, err := strconv.ParseUint(tags["time_reference"], 10, 64); err == nil {
		return samples, true
	}
	picture, timecode := media.Picture(), tags["timecode"]
	for _, stream := range media.Streams {
		timecode = cmp.Or(timecode, stream.Tags.Get("timecode"))
	}
	var hours, minutes, seconds, frames int
	var separator rune
	if _, err := fmt.Sscanf(timecode, "%d:%d:%d%c%d", &hours, &minutes, &seconds, &separator, &frames); err != nil || picture == nil {
		return 0, false
	}
	frameRate := ffmpeg.Number(picture.FrameRate)
	nominal := int(math.Round(frameRate))
	minutes += 60 * hours
	frames += (60*minutes + seconds) * nominal
	if separator != ':' { // drop-frame timecode skips numbers in nine minutes of ten
		frames -= nominal / 15 * (minutes - minutes/10)
	}
	if nominal <= 0 || frames < 0 {
		return 0, false
	}
	return uint64(math.Round(float64(frames) / frameRate * float64(rate))), true
}
