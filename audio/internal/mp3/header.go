// Package mp3 decodes the frames of MPEG-1, 2 and 2.5 Layer III audio to float32
// (ISO/IEC 11172-3 and 13818-3).
//
// beep's decoder fails at 8 kHz, gives garbage for 22.05 kHz mono, and clips to
// 16 bits, though a loud MP3 decodes above full scale.
package mp3

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"regexp"
)

// HeaderSize is the bytes of a frame's header, and MaxFrameSize of a whole frame.
const (
	HeaderSize   = 4
	MaxFrameSize = 2881 // at a free bit rate of 640 kbit/s
)

// A Header describes one frame.
type Header struct {
	Rate, Channels int
	Size           int // bytes, with the header

	lowRate            bool // MPEG-2 or 2.5: one granule, and other scale factors
	checksummed        bool
	midSide, intensity bool
}

// ParseHeader reads the header at the start of data. Layers I and II are not recognised. freeSize is the
// stream's FreeSize; with 0, nor are frames of a free bit rate.
func ParseHeader(data []byte, freeSize int) (h Header, ok bool) {
	if len(data) < HeaderSize || data[0] != 0xFF || data[1]&0xE6 != 0xE2 {
		return h, false
	}
	version := data[1] >> 3 & 3
	h.lowRate = version != 3
	h.Rate = [4]int{44100, 48000, 32000}[data[2]>>2&3] * [4]int{1, 0, 2, 4}[version] / 4
	kilobits := [16]int{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}[data[2]>>4]
	if h.lowRate {
		kilobits = [16]int{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}[data[2]>>4]
	}
	free := data[2]>>4 == 0 && freeSize > 0
	if h.Rate == 0 || kilobits == 0 && !free {
		return h, false
	}
	const jointStereo, mono = 1, 3
	mode := data[3] >> 6
	h.Channels = 2
	if mode == mono {
		h.Channels = 1
	}
	h.checksummed = data[1]&1 == 0
	h.midSide, h.intensity = mode == jointStereo && data[3]&0x20 != 0, mode == jointStereo && data[3]&0x10 != 0
	h.Size = cmp.Or(h.Length()*kilobits*125/h.Rate, freeSize) + padding(data)
	return h, h.Size >= h.mainDataOffset()
}

func padding(header []byte) int { return int(header[2] >> 1 & 1) }

// FreeSize returns the size, without padding, of the frames of a free bit rate with which data begins,
// or 0 if it does not. Their headers do not give it, so it is the step at which they recur.
func FreeSize(data []byte) int {
	const run = 4
	if _, ok := ParseHeader(data, MaxFrameSize); !ok || data[2]>>4 != 0 {
		return 0
	}
	recurs := func(size int) bool {
		rest := data
		for n := range run {
			h, ok := ParseHeader(rest, size)
			if !ok || rest[1] != data[1] || rest[2]&0xFC != data[2]&0xFC || h.Size > len(rest) {
				return n > 1 && len(rest) == 0
			}
			rest = rest[h.Size:]
		}
		return true
	}
	for size := HeaderSize; size < MaxFrameSize; size++ {
		if recurs(size) {
			return size
		}
	}
	return 0
}

// Length returns the samples that the frame gives each channel.
func (h Header) Length() int {
	if h.lowRate {
		return lines
	}
	return 2 * lines
}

// Payload is the bytes that the frame adds to the reservoir.
func (h Header) Payload() int { return h.Size - h.mainDataOffset() }

func (h Header) sideInfoSize() int {
	if h.lowRate {
		return 1 + 8*h.Channels
	}
	return 2 + 15*h.Channels
}

func (h Header) mainDataOffset() int {
	if h.checksummed {
		return HeaderSize + 2 + h.sideInfoSize()
	}
	return HeaderSize + h.sideInfoSize()
}

// A Tag is what an encoder says of the stream in a first frame with no sound.
type Tag struct {
	Frames      int // 0 if unknown
	Lead, Trail int // decoded samples before and after the original sound
}

// decoderDelay is the lag of the decoder's filter banks, in samples.
const decoderDelay = 529

var gaplessEncoder = regexp.MustCompile(`^(LAME|L3\.9|Lavf|Lavc|GOGO)`)

// ParseTag reads the Xing, Info or VBRI tag in a whole frame, if it has one.
func ParseTag(h Header, frame []byte) (tag Tag, ok bool) {
	if len(frame) >= 54 && string(frame[36:40]) == "VBRI" {
		return tag, true
	}
	data := frame[HeaderSize+h.sideInfoSize():]
	if len(data) < 12 || !bytes.HasPrefix(data, []byte("Xing")) && !bytes.HasPrefix(data, []byte("Info")) {
		return tag, false
	}
	present := data[7]
	if present&1 != 0 {
		tag.Frames = int(binary.BigEndian.Uint32(data[8:]))
	}
	at := 8
	for bit, size := range []int{4, 4, 100, 4} { // frames, bytes, seek table, quality
		at += size * int(present>>bit&1)
	}
	if len(data) >= at+24 && gaplessEncoder.Match(data[at:]) {
		gaps := int(binary.BigEndian.Uint32(data[at+20:]))
		tag.Lead, tag.Trail = gaps>>12&0xFFF+decoderDelay, max(gaps&0xFFF-decoderDelay, 0)
	}
	return tag, true
}
