package export

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/internal/ffmpeg"
)

// videoFormats gives ffmpeg's container and sound codec by extension.
var videoFormats = map[string]struct{ container, codec string }{
	".mp4": {"mp4", "aac"}, ".m4v": {"mp4", "aac"}, ".mov": {"mov", "pcm_s24le"}, ".mkv": {"matroska", "flac"},
	".webm": {"webm", "libopus"}, ".avi": {"avi", "pcm_s16le"}, ".ts": {"mpegts", "aac"}, ".mts": {"mpegts", "ac3"},
}

func videoExtensions() []string { return slices.Sorted(maps.Keys(videoFormats)) }

func extensionOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsVideo reports whether a file's name is that of a video that can be written.
func IsVideo(path string) bool {
	_, known := videoFormats[extensionOf(path)]
	return known
}

// probeVideo fails unless the recording's file has a picture that the export can go with.
func probeVideo(ctx context.Context, source string, o Options) (*ffmpeg.Media, error) {
	switch {
	case o.Range != nil:
		return nil, errors.New("a video is written whole, since its picture is copied as it is; leave out the time range")
	case !ffmpeg.Installed():
		return nil, errors.New("writing a video needs ffmpeg; install it, or export the sound alone")
	}
	media, err := ffmpeg.Probe(ctx, source)
	if err != nil || media.Picture() == nil {
		return nil, errors.New("the recording has no picture that ffprobe can find; export the sound alone, as .wav or .flac")
	}
	return media, nil
}

// videoOptions are ffmpeg's, after an input of the new sound. That takes the place of the track that was
// separated. The other tracks and the subtitles are kept if the kind of file is.
func (j *job) videoOptions(path string) ([]string, error) {
	source := j.rec.Path()
	media, err := probeVideo(j.ctx, source, j.options)
	if err != nil {
		return nil, err
	}
	sameKind, format := extensionOf(source) == extensionOf(path), videoFormats[extensionOf(path)]
	var options, codec []string
	outputs := 0
	for _, stream := range media.Streams {
		switch {
		case stream.Index == media.Sounds()[j.options.track()-1].Index:
			options = append(options, "-map", "0:0", fmt.Sprintf("-map_metadata:s:%d", outputs), fmt.Sprintf("1:s:%d", stream.Index))
			codec = []string{fmt.Sprintf("-c:%d", outputs), format.codec, fmt.Sprintf("-b:%d", outputs), bitRate(j.rec.Channels())}
		case stream.Index == media.Picture().Index, sameKind && stream.Kind != "data":
			options = append(options, "-map", fmt.Sprintf("1:%d", stream.Index), fmt.Sprintf("-map_metadata:s:%d", outputs), fmt.Sprintf("1:s:%d", stream.Index))
		default:
			continue
		}
		outputs++
	}
	// The recording's time began with the file's, and some containers would begin anew with what is read.
	clock := []string{"-copyts", "-start_at_zero"}
	return slices.Concat(ffmpeg.Input(source), clock, options, []string{"-map_metadata", "1", "-c", "copy"}, codec, []string{"-f", format.container}), nil
}
