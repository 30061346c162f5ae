package audio

import (
	"bytes"
	"cmp"
	"context"
	"regexp"
	"sort"

	"stemsketch/audio/internal/mp3"
)

// mp3Run is how many frames in a row make it certain that bytes are MP3.
const mp3Run = 4

// longestPartFrame is the bytes of the longest frame of a listed bit rate.
const longestPartFrame = 1441

// startsMP3Run reports whether data begins with a run of like frames, or with
// fewer that end the file.
func startsMP3Run(data []byte, freeSize int) bool {
	first, _ := mp3.ParseHeader(data, freeSize)
	for n := range mp3Run {
		h, ok := mp3.ParseHeader(data, freeSize)
		if !ok || h.Rate != first.Rate {
			return n > 0 && (len(data) == 0 || bytes.HasPrefix(data, []byte("TAG")))
		}
		if h.Size > len(data) {
			return n > 1
		}
		data = data[h.Size:]
	}
	return true
}

// otherContainer matches files that may hold MP3 frames among other things.
var otherContainer = regexp.MustCompile(`(?s)^(RIFF|riff|FLV|caff|\x1AE|.{1,4}(ftyp|moov|mdat|wide))`)

func isMP3(src source) bool {
	_, found := findMP3(src)
	return found
}

// findMP3 allows padding and part of a frame first, as in a piece of a broadcast. freeSize is for mp3.ParseHeader.
func findMP3(src source) (freeSize int, found bool) {
	head := src.peek(0, 1<<16)
	if otherContainer.Match(head) || bytes.HasPrefix(head, []byte("\x00\x00\x01\xBA")) {
		return 0, false
	}
	head = bytes.TrimLeft(head, "\x00")
	for at := range min(len(head), longestPartFrame) {
		if size := mp3.FreeSize(head[at:]); startsMP3Run(head[at:], size) {
			return size, true
		}
	}
	return 0, false
}

// An mp3Reader finds frames among tags and damage.
type mp3Reader struct {
	*cursor
	freeSize int
	inStep   bool  // the cursor is at the end of a frame
	position int64 // of the next frame's sound
}

type mp3Frame struct {
	mp3.Header
	data             []byte // nil at the end of the file; the header is then set if a frame is cut short
	offset, position int64
	lost             int64 // samples just before it that damage took; frames have no numbers, so a guess
}

func (f *mp3File) reader(ctx context.Context, offset int64) *mp3Reader {
	return &mp3Reader{cursor: newCursor(ctx, f.src, offset, 8*mp3.MaxFrameSize), freeSize: f.freeSize}
}

func (r *mp3Reader) next() mp3Frame {
	inTag, skipped := false, 0
	for data := r.ahead(); len(data) > 0; data = r.ahead() {
		if h, ok := mp3.ParseHeader(data, r.freeSize); ok && (r.inStep || startsMP3Run(data, r.freeSize)) {
			if h.Size > len(data) {
				return mp3Frame{Header: h}
			}
			lost := int64((skipped + h.Size/2) / h.Size * h.Length())
			frame := mp3Frame{h, data[:h.Size], r.offset, r.position + lost, lost}
			r.inStep, r.position = true, frame.position+int64(h.Length())
			r.advance(h.Size)
			return frame
		}
		r.inStep = false
		inTag = inTag || bytes.HasPrefix(data, []byte("TAG")) || bytes.HasPrefix(data, []byte("APETAGEX"))
		if size := id3Size(data); size > 0 {
			r.advance(size)
		} else if n := r.seek(0xFF); !inTag {
			skipped += n
		}
	}
	return mp3Frame{}
}

// An mp3File knows where some of its frames are.
type mp3File struct {
	src            source
	rate, freeSize int
	seekPoints     []mp3SeekPoint
}

// An mp3SeekPoint has a full reservoir's worth of payload between it and the next.
type mp3SeekPoint struct{ offset, position int64 }

func indexMP3(ctx context.Context, src source, damage *firstFault) (*stream, error) {
	f := &mp3File{src: src}
	f.freeSize, _ = findMP3(src)
	r := f.reader(ctx, 0)
	defer r.release()
	frame := r.next()
	if frame.data == nil {
		return nil, cmp.Or(r.err, errNoSound)
	}
	first := frame.Header
	tag, tagged := mp3.ParseTag(first, frame.data)
	if tagged {
		frame = r.next()
	}
	frame.position, frame.lost = -int64(tag.Lead), 0
	r.position = frame.position + int64(first.Length())

	f.rate = first.Rate
	s := &stream{rate: first.Rate, channels: first.Channels, decode: f.decode}
	for payload := mp3.MaxReservoir; frame.data != nil; frame = r.next() {
		if frame.Rate != first.Rate || frame.Channels != first.Channels {
			return nil, changesFormat("MP3")
		}
		if frame.lost > 0 {
			damage.note(frame.position - frame.lost)
		}
		if payload >= mp3.MaxReservoir {
			f.seekPoints, payload = append(f.seekPoints, mp3SeekPoint{frame.offset, frame.position}), 0
		}
		payload, s.length = payload+frame.Payload(), r.position
	}
	switch promised := int64(tag.Frames*first.Length() - tag.Lead - tag.Trail); {
	case s.length < promised || frame.Size > 0 && tag.Frames == 0:
		s.warnings = []string{cutShort(s.length, promised, s.rate)}
	case tag.Frames > 0 && s.length <= promised+int64(tag.Trail): // any more is another file joined on
		s.length = promised
	}
	return s, r.err
}

func (f *mp3File) decode(s *decodeRequest) error {
	const filterMemory = 1152 // samples that pass before the filter banks have forgotten their start
	after := sort.Search(len(f.seekPoints), func(i int) bool { return f.seekPoints[i].position > s.start-filterMemory })
	mark := f.seekPoints[max(after-2, 0)]
	r := f.reader(context.Background(), mark.offset)
	defer r.release()
	r.inStep, r.position = true, mark.position

	decoder := mp3.NewDecoder(f.rate)
	// A piece of a longer stream begins with frames whose data is not there.
	sure := f.seekPoints[min(1, len(f.seekPoints)-1)].position
	for frame := r.next(); frame.data != nil && frame.position < s.end && frame.Channels == len(s.samples); frame = r.next() {
		if frame.lost > 0 {
			decoder.Resync()
		}
		if r.position <= s.start-filterMemory {
			decoder.Skip(frame.Header, frame.data)
			continue
		}
		samples, intact := decoder.Decode(frame.Header, frame.data)
		if !intact && frame.position >= sure {
			s.damage.note(frame.position)
		}
		s.put(frame.position, samples)
	}
	return r.err
}
