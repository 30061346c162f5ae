package audio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"stemsketch/audio/internal/iff"
)

// aiffEncodings is by AIFF-C compression type. A width of 0 comes from the header.
var aiffEncodings = map[string]encoding{
	"none": {signed, 0, true},
	"twos": {signed, 0, true},
	"sowt": {signed, 0, false},
	"in24": {signed, 3, true},
	"in32": {signed, 4, true},
	"42ni": {signed, 3, false},
	"42n1": {signed, 3, false},
	"23ni": {signed, 4, false},
	"raw":  {unsigned, 1, true},
	"fl32": {floating, 4, true},
	"fl64": {floating, 8, true},
	"alaw": {aLaw, 1, true},
	"ulaw": {muLaw, 1, true},
}

func isAIFF(head []byte) bool {
	return len(head) >= 12 && string(head[:4]) == "FORM" && (string(head[8:12]) == "AIFF" || string(head[8:12]) == "AIFC")
}

func parseAIFF(src source) (layout, error) {
	order := binary.BigEndian
	var common []byte
	var sound *iff.Chunk
	for c := range iff.New(src.SectionReader).Chunks() {
		switch c.ID {
		case "COMM":
			common = src.peek(c.Offset, int(min(c.Size, 22)))
		case "SSND":
			sound = &c
		}
		if common != nil && sound != nil {
			break
		}
	}
	if len(common) < 18 {
		return layout{}, errors.New("the AIFF header is cut short or damaged: it does not give the sample format")
	}
	if sound == nil || sound.Offset+8 > src.Size() {
		return layout{}, errNoSound
	}

	compression := "none"
	if len(common) == 22 && string(src.peek(8, 4)) == "AIFC" {
		compression = strings.TrimSpace(strings.ToLower(string(common[18:])))
	}
	enc, known := aiffEncodings[compression]
	if !known {
		return layout{}, foreignFormat(fmt.Sprintf("this AIFF file is compressed (%q)", compression))
	}
	bits := int(order.Uint16(common[6:]))
	if enc.width == 0 {
		enc.width = (bits + 7) / 8
	}
	if !enc.valid() {
		return layout{}, fmt.Errorf("the AIFF header is damaged: it claims samples of %d bits", bits)
	}

	skipped := 8 + int64(order.Uint32(src.peek(sound.Offset, 4)))
	l := layout{encoding: enc, channels: int(order.Uint16(common)), rate: extendedFloat(common[8:]), offset: sound.Offset + skipped, size: sound.Size - skipped}
	if frames := int64(order.Uint32(common[2:])); frames > 0 {
		l.size = min(l.size, frames*int64(l.frameSize())) // the chunk may be padded
	}
	return l, nil
}

// extendedFloat rounds a positive 80-bit float to an integer.
func extendedFloat(b []byte) int {
	const bias = 16383 + 63
	value := math.Ldexp(float64(binary.BigEndian.Uint64(b[2:])), int(binary.BigEndian.Uint16(b))-bias)
	return int(math.Round(min(value, math.MaxInt32)))
}
