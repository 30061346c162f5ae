// Package iff walks the chunks of WAV and AIFF files, with the faults that real writers leave in them.
//
// go-audio/wav cannot do this part: it loses the sound of RF64 files and of files that were written to a pipe, and
// does not tell that a file is cut short.
package iff

import (
	"bytes"
	"encoding/binary"
	"io"
	"iter"
	"math"
)

// HeaderSize is the bytes before a chunk's body.
const HeaderSize = 8

const maxChunks = 10000 // a file of zeros would otherwise be walked eight bytes at a time

// File is a WAV or AIFF file.
type File struct {
	*io.SectionReader
	Order binary.ByteOrder
}

// New takes the byte order from the file's first bytes.
func New(data *io.SectionReader) File {
	f := File{data, binary.LittleEndian}
	if magic := string(f.Peek(0, 4)); magic == "RIFX" || magic == "FORM" {
		f.Order = binary.BigEndian
	}
	return f
}

// Peek returns up to n bytes from offset on: fewer at the end of the file.
func (f File) Peek(offset int64, n int) []byte {
	data := make([]byte, n)
	n, _ = f.ReadAt(data, offset)
	return data[:n]
}

// A Chunk is a part of a file. The size is the header's claim, or for the sound, what that claim means.
type Chunk struct {
	ID           string
	Offset, Size int64 // of the body
}

// Chunks walks the file.
func (f File) Chunks() iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		offset, longSize := int64(12), int64(0)
		for range maxChunks {
			header := f.Peek(offset, HeaderSize)
			if len(header) < HeaderSize {
				return
			}
			c := Chunk{ID: string(header[:4]), Offset: offset + HeaderSize, Size: int64(f.Order.Uint32(header[4:]))}
			switch {
			case c.ID == "ds64":
				if body := f.Peek(c.Offset, 16); len(body) == 16 {
					longSize = int64(f.Order.Uint64(body[8:]))
				}
			case c.ID == "data" && longSize > 0 && c.Size == math.MaxUint32:
				c.Size = longSize
			case c.ID == "data" || c.ID == "SSND":
				c.Size = f.soundSize(c)
			}
			if !yield(c) || c.Size > f.Size() {
				return
			}
			offset = c.Offset + c.Size
			if c.Size%2 == 1 && isPadded(f.Peek(offset, 5)) {
				offset++
			}
		}
	}
}

// isPadded tells from what follows an odd-sized chunk whether its writer
// remembered the pad byte, which may hold anything.
func isPadded(next []byte) bool {
	if len(next) < 5 || !isChunkID(next[:4]) {
		return true
	}
	id := string(next[1:])
	return next[0] == ' ' || id == "fmt " || id == "data" || id == "COMM" || id == "SSND"
}

func isChunkID(id []byte) bool {
	return len(id) == 4 && !bytes.ContainsFunc(id, func(r rune) bool { return r < ' ' || r > '~' })
}

// ChunkAt reports whether a chunk that fits the file begins at offset.
func (f File) ChunkAt(offset int64) bool { return f.endOfChunkAt(offset) > 0 }

// endOfChunkAt is 0 unless ChunkAt.
func (f File) endOfChunkAt(offset int64) int64 {
	header := f.Peek(offset, HeaderSize)
	if len(header) < HeaderSize || !isChunkID(header[:4]) {
		return 0
	}
	if end := offset + HeaderSize + int64(f.Order.Uint32(header[4:])); end <= f.Size() {
		return end
	}
	return 0
}

// onlyChunksFrom reports whether chunks fill the file from offset on. Samples can look like one header,
// but not like that.
func (f File) onlyChunksFrom(offset int64) bool {
	for range maxChunks {
		end := f.endOfChunkAt(offset)
		if end == 0 || end+1 >= f.Size() {
			return end > 0
		}
		offset = end + (end-offset)%2
	}
	return false
}

// isPlaceholder reports whether a size is one that a program writing to a pipe
// puts down before it knows: ffmpeg's, arecord's, or SoX's for WAV or AIFF.
func isPlaceholder(size int64) bool {
	const slack = 256 // SoX rounds down to whole frames
	near := func(mark int64) bool { return size > mark-slack && size <= mark+HeaderSize }
	return near(0xFFFFFFFF) || near(0x80000000) || near(0x7FFFF000) || near(0x7F000000)
}

// soundSize returns the bytes of samples that the chunk c really promises.
func (f File) soundSize(c Chunk) int64 {
	rest := f.Size() - c.Offset
	if (c.Size == 0 || isPlaceholder(c.Size)) && !f.onlyChunksFrom(c.Offset+c.Size+c.Size%2) {
		return rest
	}
	return c.Size + max(rest-c.Size, 0)>>32<<32 // past 4 GB some recorders let the size wrap round
}
