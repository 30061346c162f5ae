package ffmpeg

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
)

// Media is what ffprobe tells of a file.
type Media struct {
	Format struct {
		Names string `json:"format_name"` // with commas between
		Tags  Tags
	}
	Streams  []Stream
	Chapters []struct {
		Start string `json:"start_time"` // seconds
		Tags  Tags
	}
	Packets []struct { // only those that were asked for
		Time int64 `json:"pts"`
	}
}

// Stream is one track.
type Stream struct {
	Index       int
	Kind        string `json:"codec_type"`
	Codec       string `json:"codec_name"`
	Rate        string `json:"sample_rate"`
	Channels    int
	Layout      string `json:"channel_layout"`
	MeanRate    string `json:"avg_frame_rate"` // frames a second, as a fraction
	BaseRate    string `json:"r_frame_rate"`   // the lowest rate on which all timestamps fall
	TimeBase    string `json:"time_base"`      // seconds a tick, as a fraction
	Ticks       int64  `json:"duration_ts"`
	Start       string `json:"start_time"` // seconds
	Tags        Tags
	Disposition map[string]int // 1 for each flag that is set, such as default
	SideData    []struct {
		Kind       string  `json:"side_data_type"`
		Rotation   float64 // degrees, of a display matrix
		Type       any     // how stereo-3D is packed
		Projection string  // of a 360° picture
	} `json:"side_data_list"`
}

// IsCover reports whether the stream is a still picture.
func (s Stream) IsCover() bool { return s.Disposition["attached_pic"] == 1 }

// FrameRate is the rate in which the picture's timecode counts. The mean rate is lower where frames were dropped, and
// the base rate is double if the picture is interlaced. The file must have a picture.
func (m *Media) FrameRate() float64 {
	mean, base := Number(m.Picture().MeanRate), Number(m.Picture().BaseRate)
	for _, s := range m.Streams {
		if s.Kind == "data" && s.Tags.Get("timecode") != "" { // ffmpeg gives such a track the mean rate, and a camera the true one
			mean = cmp.Or(Number(s.MeanRate), mean)
		}
	}
	for _, rate := range []float64{base, base / 2} {
		if mean == 0 || 0.6*rate < mean && mean < 1.01*rate {
			return rate
		}
	}
	return math.Round(mean)
}

// Tags is text by name.
type Tags map[string]string

// Get ignores the case of the name.
func (t Tags) Get(name string) string {
	for key, value := range t {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}

// reports holds ffprobe's latest reports, by its arguments. Opening a video and exporting it ask about the same file
// several times, and starting ffprobe takes about 0.2 s.
var reports, _ = lru.New[string, report](8) // it fails only for no room

// report is ffprobe's JSON, and the state of the file that it describes.
type report struct {
	file fs.FileInfo
	json []byte
}

// describes reports whether a file, which is nil if it is missing, is still the one that was probed.
func (r report) describes(file fs.FileInfo) bool {
	return os.SameFile(r.file, file) && r.file.Size() == file.Size() && r.file.ModTime().Equal(file.ModTime())
}

// Probe describes a file. options go before it.
func Probe(ctx context.Context, path string, options ...string) (*Media, error) {
	args := slices.Concat([]string{"-of", "json", "-show_format", "-show_streams", "-show_chapters"}, options, Input(path))
	key := strings.Join(args, "\x00")
	file, _ := os.Stat(path) // ffprobe words the error
	r, _ := reports.Get(key)
	if !r.describes(file) {
		var output bytes.Buffer
		if _, err := run(ctx, "ffprobe", nil, &output, io.Discard, args); err != nil {
			return nil, err
		}
		r = report{file, output.Bytes()}
		reports.Add(key, r)
	}
	media := &Media{}
	return media, json.Unmarshal(r.json, media)
}

// Is reports whether the container has one of ffmpeg's names.
func (m *Media) Is(names ...string) bool {
	return slices.ContainsFunc(strings.Split(m.Format.Names, ","), func(name string) bool { return slices.Contains(names, name) })
}

// Sounds lists the sound tracks.
func (m *Media) Sounds() []Stream {
	return slices.DeleteFunc(slices.Clone(m.Streams), func(s Stream) bool { return s.Kind != "audio" })
}

// Picture returns the first moving picture, or nil. A cover is none.
func (m *Media) Picture() *Stream {
	at := slices.IndexFunc(m.Streams, func(s Stream) bool { return s.Kind == "video" && !s.IsCover() })
	if at < 0 {
		return nil
	}
	return &m.Streams[at]
}

// Timecode is that of the first frame, as in 01:00:00:05, or "".
func (m *Media) Timecode() string {
	timecode := m.Format.Tags.Get("timecode")
	for _, stream := range m.Streams {
		timecode = cmp.Or(timecode, stream.Tags.Get("timecode"))
	}
	return timecode
}

// String describes a sound track to the user.
func (s Stream) String() string {
	var parts []string
	for _, part := range []string{s.Tags.Get("title"), s.Tags.Get("language")} {
		if part != "" && part != "und" {
			parts = append(parts, part)
		}
	}
	if s.Layout == "" {
		s.Layout = fmt.Sprintf("%d channels", s.Channels)
	}
	return strings.Join(append(parts, s.Codec, s.Layout), ", ")
}

// Number reads a number or a fraction. It is 0 for anything else.
func Number(text string) float64 {
	above, below, isFraction := strings.Cut(text, "/")
	x, _ := strconv.ParseFloat(above, 64)
	if !isFraction {
		return x
	}
	if y, _ := strconv.ParseFloat(below, 64); y != 0 {
		return x / y
	}
	return 0
}
