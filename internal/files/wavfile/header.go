package wavfile

import (
	"encoding/binary"
	"math"
	"slices"
)

const (
	tagInteger    = 1
	tagFloat      = 3
	tagExtensible = 0xFFFE
	guidAfterTag  = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"
)

func (s Spec) dataSize() int64 {
	return int64(s.Length) * int64(s.Channels*s.Format.width())
}

// header returns everything before the first sample.
func header(s Spec) []byte {
	width := s.Format.width()
	tag := uint16(tagInteger)
	if width == 4 {
		tag = tagFloat
	}
	frameSize, bits := width*s.Channels, uint16(8*width)
	fields := pack(uint16(s.Channels), uint32(s.Rate), uint32(s.Rate*frameSize), uint16(frameSize), bits)
	var chunks []byte
	switch {
	case s.Channels > 2:
		const extraSize, noSpeakerPositions = uint16(22), uint32(0)
		chunks = chunk("fmt ", uint16(tagExtensible), fields, extraSize, bits, noSpeakerPositions, tag, []byte(guidAfterTag))
	case tag == tagFloat:
		chunks = chunk("fmt ", tag, fields, uint16(0))
	default:
		chunks = chunk("fmt ", tag, fields)
	}
	if tag == tagFloat {
		chunks = append(chunks, chunk("fact", uint32(min(s.Length, math.MaxUint32)))...)
	}

	dataSize := s.dataSize()
	riffSize := int64(len("WAVE")+len(chunks)+8) + dataSize + dataSize%2
	if riffSize < math.MaxUint32 {
		return slices.Concat([]byte("RIFF"), pack(uint32(riffSize)), []byte("WAVE"), chunks, []byte("data"), pack(uint32(dataSize)))
	}
	const ds64Size, seeDS64 = 36, "\xFF\xFF\xFF\xFF"
	sizes := chunk("ds64", riffSize+ds64Size, dataSize, int64(s.Length), uint32(0))
	return slices.Concat([]byte("RF64"+seeDS64+"WAVE"), sizes, chunks, []byte("data"+seeDS64))
}

func chunk(id string, fields ...any) []byte {
	body := pack(fields...)
	return slices.Concat([]byte(id), pack(uint32(len(body))), body)
}

// pack joins fixed-size fields, little-endian.
func pack(fields ...any) []byte {
	var packed []byte
	for _, field := range fields {
		packed, _ = binary.Append(packed, binary.LittleEndian, field)
	}
	return packed
}
