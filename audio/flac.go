package audio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
)

// A flacFile needs no index: its frames are numbered and stand alone, so bisection finds them.
type flacFile struct {
	flacInfo
	src    source
	first  int64 // offset of the first frame
	origin int64 // its number in samples, which is not 0 in a piece cut from a longer stream
}

// A flacReader finds whole frames among damage.
type flacReader struct {
	*cursor
	flacInfo
	unfinished bool // a frame began after the last whole one
}

func (f *flacFile) reader(ctx context.Context) *flacReader {
	return &flacReader{cursor: newCursor(ctx, f.src, f.first, f.maxFrameSize()), flacInfo: f.flacInfo}
}

// next returns the next whole frame that begins before the offset limit.
func (r *flacReader) next(limit int64) (flacFrame, bool) {
	for r.offset < limit && len(r.ahead()) > 0 {
		frame, err := r.decodeFrame(r.ahead())
		if err == nil {
			r.advance(frame.size)
			r.unfinished = false
			return frame, true
		}
		r.unfinished = r.unfinished || errors.Is(err, io.ErrUnexpectedEOF)
		r.seek(0xFF)
	}
	return flacFrame{}, false
}

func indexFLAC(ctx context.Context, src source, _ *firstFault) (*stream, error) {
	info := src.peek(8, flacInfoSize)
	if len(info) < flacInfoSize || src.peek(4, 1)[0]&0x7F != 0 {
		return nil, errors.New("the FLAC header is cut short or damaged")
	}
	f := &flacFile{flacInfo: parseFLACInfo(info), src: src, first: afterFLACMetadata(src)}
	if f.depth > 24 { // the library has no room for their differences between channels
		return nil, foreignFormat(fmt.Sprintf("this FLAC file has samples of %d bits", f.depth))
	}
	r := f.reader(ctx)
	defer r.release()
	if err := checkLimits(f.rate, f.channels, f.length); err != nil {
		return nil, err
	}
	s := &stream{rate: f.rate, channels: f.channels, decode: f.decode}
	first, ok := r.next(src.Size())
	if !ok {
		return s, r.err
	}
	// After damage, the first frame's number tells how much was lost, if the header bears it out.
	if damaged := r.offset-int64(first.size) > f.first; !damaged || first.start >= f.length {
		f.origin = first.start
	}
	end, unread := f.end(r)
	s.length = end - f.origin
	switch {
	case s.length > f.length && f.length > 0:
		return nil, foreignFormat("this FLAC file holds more than its header says")
	case unread > int64(r.lookahead) && !bytes.Contains(src.peek(src.Size()-256, 256), []byte("APETAGEX")):
		s.warnings = []string{fmt.Sprintf("after %s come %d kB that are damaged or in another format, and are left out; if the format changes there, convert the file with ffmpeg",
			seconds(s.length, f.rate), unread/1000)}
	case s.length < f.length || r.unfinished && f.length == 0:
		s.warnings = []string{cutShort(s.length, f.length, f.rate)}
	}
	return s, r.err
}

// end is the number of the sample after the last whole frame, and unread the bytes after that frame.
func (f *flacFile) end(r *flacReader) (end, unread int64) {
	for back, from := int64(r.lookahead), f.src.Size(); end == 0 && from > f.first; back *= 4 {
		from = max(f.src.Size()-back, f.first)
		r.jump(from)
		for frame, ok := r.next(f.src.Size()); ok; frame, ok = r.next(f.src.Size()) {
			end, unread = frame.end, f.src.Size()-r.offset
		}
	}
	return end, unread
}

func (f *flacFile) decode(s *decodeRequest) error {
	r := f.reader(context.Background())
	defer r.release()
	r.jump(f.before(r, f.origin+s.start))
	for reached := s.start; reached < s.end; {
		frame, ok := r.next(f.src.Size())
		if r.err != nil {
			break
		}
		if !ok || frame.start-f.origin > reached {
			s.damage.note(reached)
		}
		if !ok {
			break
		}
		s.put(frame.start-f.origin, frame.samples)
		reached = max(reached, frame.end-f.origin)
	}
	return r.err
}

// before returns the offset of a frame that holds the sample or comes shortly before it. Guesses
// alternate between interpolation, which is usually quick, and bisection, which always is.
func (f *flacFile) before(r *flacReader, sample int64) int64 {
	low, high := f.first, f.src.Size()
	lowSample, highSample := f.origin, f.origin+f.length
	margin := int64(r.lookahead / 16)
	for step := 0; high-low > 4*margin && lowSample < sample; step++ {
		guess := (low + high) / 2
		if step%3 < 2 && highSample > sample {
			guess = low + int64(float64(high-low)*float64(sample-lowSample)/float64(highSample-lowSample)) - margin
		}
		if guess <= low {
			break
		}
		r.jump(guess)
		switch frame, ok := r.next(high); {
		case !ok:
			high = guess
		case frame.start > sample:
			high, highSample = guess, frame.start
		case frame.end > sample:
			return r.offset - int64(frame.size)
		default:
			low, lowSample = r.offset, frame.end
		}
	}
	return low
}

func afterFLACMetadata(src source) int64 {
	offset := int64(len("fLaC"))
	const maxBlocks = 10000 // a file of zeros would otherwise be walked four bytes at a time
	for range maxBlocks {
		block := src.peek(offset, 4)
		if len(block) < 4 {
			break
		}
		offset += 4 + (int64(block[1])<<16 | int64(block[2])<<8 | int64(block[3]))
		if last := block[0]&0x80 != 0; last {
			break
		}
	}
	return offset
}
