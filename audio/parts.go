package audio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync/atomic"

	"stemsketch/audio/internal/iff"
	"stemsketch/internal/ffmpeg"
)

// Files that were joined end to end, and broadcasts that change their format, are read part by part.

const maxParts = 1000

// partStarts returns the offsets at which another file begins inside src, the first aside.
func partStarts(ctx context.Context, src source) ([]int64, error) {
	switch {
	case isWAV(src.peek(0, 12)) || isAIFF(src.peek(0, 12)):
		return pcmPartStarts(src), nil
	case !bytes.HasPrefix(src.peek(0, 4), []byte("fLaC")) && !bytes.HasPrefix(src.peek(0, 4), []byte("OggS")) && !isMP3(src):
		return nil, nil
	}
	const blockSize, overlap = 1 << 20, 16
	var starts []int64
	block, format := make([]byte, blockSize+overlap), ""
	for offset := int64(0); offset < src.Size() && len(starts) < maxParts && ctx.Err() == nil; offset += blockSize {
		n, _ := src.ReadAt(block, offset)
		for _, at := range slices.Sorted(slices.Values(append(indexAll(block[:n], "fLaC"), indexAll(block[:n], "OggS\x00\x02")...))) {
			next := streamAt(src, offset+int64(at))
			if at >= blockSize || next == "" {
				continue
			}
			if offset+int64(at) > 0 && (next != format || next == "fLaC") {
				starts = append(starts, offset+int64(at))
			}
			format = next
		}
	}
	return starts, ctx.Err()
}

func indexAll(data []byte, text string) (found []int) {
	for at := 0; ; at++ {
		next := bytes.Index(data[at:], []byte(text))
		if next < 0 {
			return found
		}
		at += next
		found = append(found, at)
	}
}

// streamAt names the format of a FLAC file or a chained Ogg stream that begins at an offset, or is "".
// Ogg streams of one name can be read as one.
func streamAt(src source, offset int64) string {
	head := src.peek(offset, maxOggPageSize)
	if bytes.HasPrefix(head, []byte("fLaC")) {
		insideOgg := offset >= 9 && string(src.peek(offset-9, 5)) == "\x7fFLAC"
		if len(head) < 8 || head[4]&0x7F != 0 || string(head[5:8]) != "\x00\x00\x22" || insideOgg {
			return ""
		}
		return "fLaC"
	}
	page, size := parseOggPage(head)
	if size == 0 || len(page.body) < 16 || followsFirstPage(src, offset) {
		return ""
	}
	return string(page.body[:16]) // the codec, and for Vorbis and Opus the channels and rate
}

// followsFirstPage reports whether the page before an offset also begins a stream, which then plays at
// the same time.
func followsFirstPage(src source, offset int64) bool {
	const longestFirstPage = 1024
	from := max(offset-longestFirstPage, 0)
	before := src.peek(from, int(offset-from))
	at := bytes.LastIndex(before, []byte("OggS\x00\x02"))
	return at >= 0 && oggPageSize(before[at:]) == len(before)-at
}

func pcmPartStarts(src source) (starts []int64) {
	for c := range iff.New(src.SectionReader).Chunks() {
		offset := c.Offset - iff.HeaderSize
		if head := src.peek(offset, 12); (isWAV(head) || isAIFF(head)) && len(starts) < maxParts {
			starts = append(starts, offset)
		}
	}
	return starts
}

// sharedCloser closes a file once all its parts are done with it.
type sharedCloser struct {
	io.Closer
	users atomic.Int32
}

func (s *sharedCloser) Close() error {
	if s.users.Add(-1) > 0 {
		return nil
	}
	return s.Closer.Close()
}

// decodeParts joins the parts of src, in the format of the first, and takes charge of closing it.
func decodeParts(ctx context.Context, src source, starts []int64) (*Recording, error) {
	file := &sharedCloser{Closer: src.Closer}
	file.users.Add(1)
	defer file.Close()
	var parts []*Recording
	var warnings []string
	length, edges := 0, slices.Concat([]int64{0}, starts, []int64{src.Size()})
	for i, from := range edges[:len(edges)-1] {
		file.users.Add(1)
		part, err := decodePart(ctx, source{io.NewSectionReader(src, from, edges[i+1]-from), file}, parts)
		if err != nil && i == 0 {
			return nil, err
		}
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("this is several files joined, and the one after %s is left out: %v", seconds(int64(length), parts[0].rate), err))
			continue
		}
		parts, length = append(parts, part), length+part.length
	}
	rec := join(parts, true)
	rec.warnings = warnings
	if err := errors.Join(ctx.Err(), checkLimits(rec.rate, rec.channels, int64(rec.length))); err != nil {
		_ = rec.Close()
		return nil, err
	}
	return rec, nil
}

// decodePart is decode for a part that must have the format of the earlier ones.
func decodePart(ctx context.Context, src source, earlier []*Recording) (*Recording, error) {
	rec, err := decode(ctx, src)
	format, foreign := errors.AsType[foreignFormat](err)
	if err == nil && len(earlier) > 0 && !rec.hasFormatOf(earlier[0]) {
		_ = rec.Close()
		format, foreign = "it has another rate or other channels", true
	}
	if !foreign {
		return rec, err
	}
	job := conversion{format: format, stdin: io.NewSectionReader(src, 0, src.Size()), args: append(ffmpeg.PipedInput(), "-map", "0:a:0")}
	if len(earlier) > 0 {
		job.args = append(job.args, "-ar", strconv.Itoa(earlier[0].rate), "-ac", strconv.Itoa(earlier[0].channels))
	}
	return job.run(ctx)
}
