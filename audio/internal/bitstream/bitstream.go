// Package bitstream reads bits from a byte slice, the most significant first.
package bitstream

import "encoding/binary"

// A Reader gives zeros past the end of Data; ask Overrun once, afterwards.
type Reader struct {
	Data []byte
	Pos  int // in bits
}

// Peek returns the next bits in the high end of a word. At least 57 are valid.
func (r *Reader) Peek() uint64 {
	if at := r.Pos >> 3; at+8 <= len(r.Data) {
		return binary.BigEndian.Uint64(r.Data[at:]) << (r.Pos & 7)
	}
	var last [8]byte
	copy(last[:], r.Data[min(r.Pos>>3, len(r.Data)):])
	return binary.BigEndian.Uint64(last[:]) << (r.Pos & 7)
}

// Uint reads an unsigned number of 0 to 57 bits.
func (r *Reader) Uint(bits int) int {
	v := r.Peek() >> (64 - bits)
	r.Pos += bits
	return int(v)
}

// Int reads a two's complement number of 0 to 57 bits.
func (r *Reader) Int(bits int) int64 {
	if bits == 0 {
		return 0
	}
	v := int64(r.Peek()) >> (64 - bits)
	r.Pos += bits
	return v
}

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Uint(1) == 1 }

// Overrun reports whether more was read than there is.
func (r *Reader) Overrun() bool { return r.Pos > 8*len(r.Data) }
