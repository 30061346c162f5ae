package audio

import (
	"math"
	"math/bits"
)

// maxCodebookCells bounds entries × dimensions over all codebooks, for which the library allocates
// whatever the header claims. Real files have a few hundred thousand.
const maxCodebookCells = 1 << 22

// repairSetup returns a copy of a Vorbis setup header that the library reads right. It expects a
// class even in a floor with no partitions, which is how libvorbis codes the bass of 5.1 sound, so
// such a floor is given one that nothing uses. The field sizes are those of the Vorbis I
// specification, sections 3.2.1, 6.2.1 and 7.2.2.
func repairSetup(setup []byte) (mended []byte, ok bool) {
	c := &bitCopier{from: setup}
	c.skip(8 * len("\x05vorbis"))
	cells := 0
	for range c.read(8) + 1 {
		cells += c.codebook()
		if cells > maxCodebookCells {
			return nil, false
		}
	}
	c.skip(16 * (c.read(6) + 1)) // placeholders for transforms
	for range c.read(6) + 1 {
		if c.read(16) == 0 {
			c.skip(54)
			c.skip(8 * (c.read(4) + 1))
		} else {
			c.floor1()
		}
	}
	ok = c.left() > 0
	c.skip(c.left())
	return c.to, ok
}

// A bitCopier copies the bits that it reads, the least significant first.
type bitCopier struct {
	from, to      []byte
	done, written int
}

func (c *bitCopier) left() int { return 8*len(c.from) - c.done }

// read gives zeros past the end.
func (c *bitCopier) read(n int) (value int) {
	for i := range min(n, c.left()) {
		bit := c.from[c.done/8] >> (c.done % 8) & 1
		c.write(bit)
		c.done++
		value |= int(bit) << i
	}
	return value
}

func (c *bitCopier) skip(n int) { c.read(n) }

func (c *bitCopier) write(bit byte) {
	if c.written%8 == 0 {
		c.to = append(c.to, 0)
	}
	c.to[c.written/8] |= bit << (c.written % 8)
	c.written++
}

// codebook returns how many cells the book takes.
func (c *bitCopier) codebook() int {
	c.skip(24)
	dimensions, entries := c.read(16), c.read(24)
	if dimensions == 0 || entries == 0 {
		return maxCodebookCells + 1
	}
	if ordered := c.read(1) == 1; ordered {
		c.skip(5)
		for listed := 0; listed < entries && c.left() > 0; {
			listed += c.read(bits.Len(uint(entries - listed)))
		}
	} else {
		sparse := c.read(1) == 1
		for range min(entries, c.left()) {
			if !sparse || c.read(1) == 1 {
				c.skip(5)
			}
		}
	}
	if lookup := c.read(4); lookup > 0 {
		values := entries * dimensions
		if lookup == 1 {
			values = int(math.Pow(float64(entries)+0.5, 1/float64(dimensions)))
		}
		c.skip(64)
		c.skip((c.read(4)+1)*values + 1)
	}
	return entries * dimensions
}

func (c *bitCopier) floor1() {
	partitions := make([]int, c.read(5))
	classes := 0
	for i := range partitions {
		partitions[i] = c.read(4)
		classes = max(classes, partitions[i]+1)
	}
	if classes == 0 {
		const emptyClassBits = 3 + 2 + 8
		for range emptyClassBits {
			c.write(0)
		}
	}
	dimensions := make([]int, classes)
	for class := range dimensions {
		dimensions[class] = c.read(3) + 1
		subclasses := c.read(2)
		c.skip(8*min(subclasses, 1) + 8<<subclasses)
	}
	c.skip(2)
	rangeBits := c.read(4)
	for _, class := range partitions {
		c.skip(dimensions[class] * rangeBits)
	}
}
