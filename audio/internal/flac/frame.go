// Package flac decodes the frames of a FLAC stream (RFC 9639).
//
// mewkiz/flac, which is maintained and decodes the files of the streamable subset, fails on samples
// of 15 and 32 bits. beep's decoder, which is built on it, gives two channels of six.
package flac

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"stemsketch/audio/internal/bitstream"
)

// ErrDamaged and ErrCutShort say why a frame could not be decoded.
var (
	ErrDamaged  = errors.New("damaged frame")
	ErrCutShort = errors.New("frame cut short")
)

// InfoSize is the length of the STREAMINFO block.
const InfoSize = 34

// A Decoder decodes the frames of one stream, in any order.
type Decoder struct {
	Rate, Channels int
	Length         int64 // samples a channel; 0 if unknown
	depth          int
	maxBlock       int
	integers       [8][]int64
	samples        [8][]float32
}

// NewDecoder takes the STREAMINFO block.
func NewDecoder(info []byte) *Decoder {
	r := bitstream.Reader{Data: info, Pos: 16}
	d := &Decoder{maxBlock: r.Uint(16)}
	r.Pos += 48 // the smallest and largest frame, which may be unset
	d.Rate, d.Channels, d.depth, d.Length = r.Uint(20), r.Uint(3)+1, r.Uint(5)+1, int64(r.Uint(36))
	return d
}

// MaxFrameSize is a generous bound on the bytes of a frame.
func (d *Decoder) MaxFrameSize() int { return 1<<16 + 8*d.maxBlock*d.Channels }

// A Frame is a stretch of sound, valid until the next call to Decode.
type Frame struct {
	Samples [][]float32 // channel × samples
	Start   int64       // position of the first in the stream
	Size    int         // bytes used
}

// End is the position after the frame's last sample.
func (f Frame) End() int64 { return f.Start + int64(len(f.Samples[0])) }

// Channel assignments that store a difference between two channels.
const (
	leftSide  = 8
	sideRight = 9
	midSide   = 10
)

type header struct {
	start              int64
	length, assignment int
}

// Decode decodes the frame at the start of data.
func (d *Decoder) Decode(data []byte) (Frame, error) {
	r := &bitstream.Reader{Data: data}
	h, ok := d.readHeader(r)
	if !ok {
		return Frame{}, ErrDamaged
	}
	for c := range d.Channels {
		depth := d.depth
		if h.assignment >= leftSide && (c == 0) == (h.assignment == sideRight) {
			depth++
		}
		d.integers[c] = slices.Grow(d.integers[c][:0], h.length)[:h.length]
		ok = readSubframe(d.integers[c], r, depth)
		if !ok {
			break
		}
	}
	size := (r.Pos+7)/8 + 2
	if size > len(data) {
		return Frame{}, ErrCutShort
	}
	if !ok || crc16.sum(data[:size]) != 0 {
		return Frame{}, ErrDamaged
	}
	restoreStereo(d.integers[0], d.integers[1], h.assignment)
	scale := float32(math.Ldexp(1, 1-d.depth))
	for c := range d.Channels {
		samples := slices.Grow(d.samples[c][:0], h.length)[:h.length]
		for i, v := range d.integers[c] {
			samples[i] = float32(v) * scale
		}
		d.samples[c] = samples
	}
	return Frame{Samples: d.samples[:d.Channels], Start: h.start, Size: size}, nil
}

func (d *Decoder) readHeader(r *bitstream.Reader) (h header, ok bool) {
	const sync = 0x7FFC
	if r.Uint(15) != sync {
		return h, false
	}
	numberedBySample, lengthCode, rateCode := r.Flag(), r.Uint(4), r.Uint(4)
	h.assignment = r.Uint(4)
	depth := [8]int{d.depth, 8, 12, 0, 16, 20, 24, 32}[r.Uint(4)>>1]

	ones := min(bits.LeadingZeros64(^r.Peek()), 7) // the number is coded as UTF-8 is
	r.Pos += ones + 1
	h.start = int64(r.Uint(7 - ones))
	for range ones - 1 {
		h.start = h.start<<6 | int64(r.Uint(8)&0x3F)
	}
	if !numberedBySample {
		h.start *= int64(d.maxBlock)
	}

	switch {
	case lengthCode == 1:
		h.length = 192
	case lengthCode >= 8:
		h.length = 1 << lengthCode
	case lengthCode >= 6:
		h.length = r.Uint(8*(lengthCode-5)) + 1
	case lengthCode >= 2:
		h.length = 144 << lengthCode
	}
	r.Pos += [16]int{12: 8, 13: 16, 14: 16}[rateCode] + 8 // the rate again, and the checksum

	channels := h.assignment + 1
	if h.assignment >= leftSide {
		channels = 2
	}
	return h, !r.Overrun() && crc8.sum(r.Data[:r.Pos/8]) == 0 &&
		h.length > 0 && h.assignment <= midSide && channels == d.Channels && depth == d.depth
}

func restoreStereo(a, b []int64, assignment int) {
	switch assignment {
	case leftSide:
		for i, side := range b {
			b[i] = a[i] - side
		}
	case sideRight:
		for i, right := range b {
			a[i] += right
		}
	case midSide:
		for i, side := range b {
			mid := a[i]<<1 | side&1
			a[i], b[i] = (mid+side)>>1, (mid-side)>>1
		}
	}
}

// A checksum is the table of a CRC of up to 16 bits, kept in the high end. The
// sum of data followed by its own CRC is zero.
type checksum [256]uint16

var crc8, crc16 = newChecksum(0x0700), newChecksum(0x8005)

func newChecksum(polynomial uint16) *checksum {
	var table checksum
	for i := range table {
		v := uint16(i) << 8
		for range 8 {
			v = v<<1 ^ polynomial*(v>>15)
		}
		table[i] = v
	}
	return &table
}

func (table *checksum) sum(data []byte) (v uint16) {
	for _, b := range data {
		v = v<<8 ^ table[byte(v>>8)^b]
	}
	return v
}
