package audio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"stemsketch/internal/files/iff"
)

// The go-audio and beep readers are silently wrong on floats, 8 bits, mu-law,
// unset sizes and truncated files, and cannot read at random, hence this parser.

var wavKinds = map[uint16]sampleKind{1: signed, 3: floating, 6: aLaw, 7: muLaw}

const wavExtensible = 0xFFFE

func isWAV(head []byte) bool {
	return len(head) >= 12 && string(head[8:12]) == "WAVE" && slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4]))
}

func parseWAV(src source) (layout, error) {
	file := iff.New(src.SectionReader)
	var format []byte
	var data *iff.Chunk
	for c := range file.Chunks() {
		switch c.ID {
		case "fmt ":
			format = src.peek(c.Offset, int(min(c.Size, 40)))
		case "data":
			data = &c
		}
		if format != nil && data != nil {
			break
		}
	}
	if len(format) < 16 {
		return layout{}, errors.New("the WAV header is cut short or damaged: it does not give the sample format")
	}
	if data == nil {
		return layout{}, errNoSound
	}
	l := layout{offset: data.Offset, size: data.Size}
	if err := l.setWAVFormat(src, format, file.Order); err != nil {
		return layout{}, err
	}
	l.warnings = strayBytesWarning(file, l)
	return l, nil
}

func (l *layout) setWAVFormat(src source, format []byte, order binary.ByteOrder) error {
	tag, bits := order.Uint16(format), int(order.Uint16(format[14:]))
	l.channels, l.rate = int(order.Uint16(format[2:])), int(order.Uint32(format[4:]))
	bytesPerSecond, frameSize := int(order.Uint32(format[8:])), int(order.Uint16(format[12:]))
	usedBits, extensible := bits, tag == wavExtensible && len(format) >= 28
	if extensible {
		usedBits = int(order.Uint16(format[18:]))
		tag = order.Uint16(format[24:]) | order.Uint16(format[26:]) // big-endian writers differ on which half
	}
	kind, known := wavKinds[tag]
	if !known {
		return foreignFormat(fmt.Sprintf("this WAV file is compressed (format 0x%04X)", tag))
	}
	if err := checkLimits(l.rate, l.channels, 0); err != nil {
		return err
	}

	// The width is stated three times. Where the frame size contradicts the
	// bits, the byte rate must side with one of them.
	l.encoding = encoding{kind: kind, width: (bits + 7) / 8, bigEndian: order == binary.BigEndian}
	agreed := frameSize == l.frameSize() || bytesPerSecond == l.rate*l.frameSize()
	if !agreed && frameSize > l.frameSize() && frameSize%l.channels == 0 && bytesPerSecond == l.rate*frameSize {
		l.width, agreed = frameSize/l.channels, true
	}
	if !agreed || !l.valid() {
		return fmt.Errorf("the WAV header contradicts itself: %d channels of %d bits in %d bytes; save the file again", l.channels, bits, frameSize)
	}
	switch {
	case kind == signed && l.width == 1:
		l.kind = unsigned
	case kind == signed && l.width == 4 && usedBits == 24 && !l.bigEndian:
		return l.locate24Bits(src, extensible)
	}
	return nil
}

// locate24Bits looks at the first sound to learn which three of four bytes are
// used: the standard says the high ones, but ALSA's recorder uses the low ones.
func (l *layout) locate24Bits(src source, standard bool) error {
	const searched = 1 << 26
	for at := int64(0); at < min(l.size, searched); at += diskBlockSize {
		high, low := true, true
		for b := src.peek(l.offset+at, int(min(diskBlockSize, l.size-at))); len(b) >= 4; b = b[4:] {
			high = high && b[0] == 0
			low = low && (b[3] == 0 || b[3] == 0xFF && b[2] >= 0x80)
		}
		switch {
		case high && low:
			continue
		case low:
			l.kind = signedLow24
		case !high && !standard:
			return errors.New("the WAV header promises 24-bit samples, but they have 32; save the file again")
		}
		break
	}
	return nil
}

// strayBytesWarning notices a recorder that stopped without updating its header.
func strayBytesWarning(src iff.File, l layout) []string {
	if l.size >= src.Size() {
		return nil
	}
	end := l.offset + l.size
	stray := (src.Size() - end) / int64(l.frameSize())
	if stray < int64(l.rate) || src.ChunkAt(end) || src.ChunkAt(end+1) || id3Size(src.Peek(end, id3HeaderSize)) > 0 {
		return nil
	}
	return []string{fmt.Sprintf("the header leaves out what may be %s more sound; to recover it, convert the file with ffmpeg -ignore_length 1", seconds(stray, l.rate))}
}
