package audio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	goaudio "github.com/go-audio/audio"
	"github.com/go-audio/wav"

	"stemsketch/audio/internal/iff"
)

// go-audio/wav reads the format and the usual samples. It cannot be left to find them: it loses the sound of a file
// from a pipe or of RF64, and does not notice one that is cut short. So package iff finds the chunks, and hands them over.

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

// wavDecoder returns the library's decoder of a file with these 16 bytes of format, at its first sample.
func wavDecoder(format []byte) (*wav.Decoder, error) {
	const endless = "\xFE\xFF\xFF\xFF"
	d := wav.NewDecoder(bytes.NewReader(slices.Concat([]byte("RIFF"+endless+"WAVEfmt \x10\x00\x00\x00"), format, []byte("data"+endless))))
	return d, d.FwdToPCM()
}

// littleEndianFormat returns the 16 bytes with which every format chunk begins, in the usual order.
func littleEndianFormat(format []byte, order binary.ByteOrder) []byte {
	format = slices.Clone(format[:16])
	if order == binary.BigEndian {
		for _, field := range [][2]int{{0, 2}, {2, 4}, {4, 8}, {8, 12}, {12, 14}, {14, 16}} {
			slices.Reverse(format[field[0]:field[1]])
		}
	}
	return format
}

func (l *layout) setWAVFormat(src source, format []byte, order binary.ByteOrder) error {
	d, err := wavDecoder(littleEndianFormat(format, order))
	if err != nil {
		return errors.New("the WAV header is damaged: it claims 0 channels")
	}
	tag, bits, bytesPerSecond := d.WavAudioFormat, int(d.BitDepth), int(d.AvgBytesPerSec)
	l.channels, l.rate = int(d.NumChans), int(d.SampleRate)
	// The library tells neither the size of a frame nor what an extensible header adds.
	frameSize := int(order.Uint16(format[12:]))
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

// isPlainWAV reports whether the library decodes such samples. For floats it gives their bits.
func (e encoding) isPlainWAV() bool {
	return !e.bigEndian && (e.kind == signed && e.width >= 2 && e.width <= 4 || e.kind == floating && e.width == 4)
}

var wavIntegers = sync.Pool{New: func() any { return new([diskBlockSize / 2]int) }}

// decodePlainWAV is decode for up to diskBlockSize bytes.
func (e encoding) decodePlainWAV(dst [][]float32, src []byte) error {
	format := make([]byte, 16)
	format[2], format[14] = byte(len(dst)), byte(8*e.width) // the channels and the bits, which is all that decoding needs
	d, err := wavDecoder(format)
	if err != nil {
		return err
	}
	d.PCMChunk.R = bytes.NewReader(src)
	integers := wavIntegers.Get().(*[diskBlockSize / 2]int)
	defer wavIntegers.Put(integers)
	if _, err := d.PCMBuffer(&goaudio.IntBuffer{Data: integers[:len(src)/e.width]}); err != nil {
		return err
	}
	scale := float32(math.Ldexp(1, 1-8*e.width))
	for c, channel := range dst {
		for i := range channel {
			if v := integers[i*len(dst)+c]; e.kind == floating {
				channel[i] = math.Float32frombits(uint32(v))
			} else {
				channel[i] = float32(v) * scale
			}
		}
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
