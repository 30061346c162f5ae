package audio

import (
	"bytes"
	"encoding/binary"
	"iter"
)

// A chunk is a part of a WAV or AIFF file. The size is the header's claim.
type chunk struct {
	id           string
	offset, size int64 // of the body
}

const (
	chunkHeaderSize = 8
	maxChunks       = 10000 // a file of zeros would otherwise be walked eight bytes at a time
)

// chunks walks the file. A loop that corrects a chunk's size moves the next one.
func chunks(src source, order binary.ByteOrder) iter.Seq[*chunk] {
	return func(yield func(*chunk) bool) {
		offset := int64(12)
		for range maxChunks {
			header := src.peek(offset, chunkHeaderSize)
			if len(header) < chunkHeaderSize {
				return
			}
			c := chunk{id: string(header[:4]), offset: offset + chunkHeaderSize, size: int64(order.Uint32(header[4:]))}
			if !yield(&c) || c.size > src.Size() {
				return
			}
			offset = c.offset + c.size
			if c.size%2 == 1 && isPadded(src.peek(offset, 5)) {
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

// chunkAt reports whether a chunk that fits the file begins at offset.
func chunkAt(src source, offset int64, order binary.ByteOrder) bool {
	header := src.peek(offset, chunkHeaderSize)
	return len(header) == chunkHeaderSize && isChunkID(header[:4]) && offset+chunkHeaderSize+int64(order.Uint32(header[4:])) <= src.Size()
}

// isPlaceholder reports whether a size is one that a program writing to a pipe
// puts down before it knows: ffmpeg's, arecord's, or SoX's for WAV or AIFF.
func isPlaceholder(size int64) bool {
	const slack = 256 // SoX rounds down to whole frames
	near := func(mark int64) bool { return size > mark-slack && size <= mark+chunkHeaderSize }
	return near(0xFFFFFFFF) || near(0x80000000) || near(0x7FFFF000) || near(0x7F000000)
}

// soundSize returns the bytes of samples that the chunk c really promises.
func soundSize(src source, c *chunk, order binary.ByteOrder) int64 {
	rest := src.Size() - c.offset
	if (c.size == 0 || isPlaceholder(c.size)) && !chunkAt(src, c.offset+c.size+c.size%2, order) {
		return rest
	}
	return c.size + max(rest-c.size, 0)>>32<<32 // past 4 GB some recorders let the size wrap round
}
