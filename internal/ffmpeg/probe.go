package ffmpeg

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	FrameRate   string `json:"avg_frame_rate"` // a fraction
	TimeBase    string `json:"time_base"`      // seconds a tick, as a fraction
	Ticks       int64  `json:"duration_ts"`
	Tags        Tags
	Disposition struct {
		Cover int `json:"attached_pic"`
	}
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

// Probe describes a file. options go before it.
func Probe(ctx context.Context, path string, options ...string) (*Media, error) {
	var report bytes.Buffer
	args := slices.Concat([]string{"-of", "json", "-show_format", "-show_streams", "-show_chapters"}, options, Input(path))
	if _, err := run(ctx, "ffprobe", nil, &report, args); err != nil {
		return nil, err
	}
	media := &Media{}
	return media, json.Unmarshal(report.Bytes(), media)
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
	at := slices.IndexFunc(m.Streams, func(s Stream) bool { return s.Kind == "video" && s.Disposition.Cover == 0 })
	if at < 0 {
		return nil
	}
	return &m.Streams[at]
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
