package stems

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

// Recording reads the sum of some sources as a recording.
func Recording(s Stems, sources ...int) *audio.Recording {
	size := s.Dims()
	return audio.FromReader(size.Rate, size.Channels, size.Samples, func(dst [][]float32, start int) error {
		all, release := borrow(size.Sources, size.Channels, len(dst[0]))
		defer release()
		err := s.Render(all, start)
		buffer.Clear(dst)
		for _, g := range sources {
			buffer.AddScaled(dst, all[g], 1)
		}
		return err
	})
}

// A Cache holds 128 MB, which is six minutes of stereo at 44.1 kHz.
const blockFloats, cachedBlocks = 1 << 17, 256

// Cache keeps the blocks of sound that were read last. A method reads its recording many times, in windows that
// overlap, and each read of a source would otherwise render every stage under it again.
type Cache struct {
	blocks *lru.Cache[blockKey, func() ([][]float32, error)]
}

type blockKey struct {
	sound any
	block int
}

// NewCache returns an empty cache, which is safe for concurrent use.
func NewCache() *Cache {
	blocks, _ := lru.New[blockKey, func() ([][]float32, error)](cachedBlocks) // it fails only for a size below 1
	return &Cache{blocks}
}

// Through reads a recording through the cache. Recordings with an equal key must have the same sound.
func (c *Cache) Through(rec *audio.Recording, key any) *audio.Recording {
	length := blockFloats / rec.Channels()
	return audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error {
		for done := 0; done < len(dst[0]); {
			at := start + done
			block, err := c.block(rec, blockKey{key, at / length}, length)
			if err != nil {
				return err
			}
			for channel, samples := range block {
				copy(dst[channel][done:], samples[at%length:])
			}
			done += len(block[0]) - at%length
		}
		return nil
	})
}

func (c *Cache) block(rec *audio.Recording, key blockKey, length int) ([][]float32, error) {
	read, known := c.blocks.Get(key)
	if !known {
		read = sync.OnceValues(func() ([][]float32, error) {
			block := buffer.New(rec.Channels(), min(length, rec.Len()-key.block*length))
			return block, rec.Read(block, key.block*length)
		})
		if first, raced, _ := c.blocks.PeekOrAdd(key, read); raced {
			read = first
		}
	}
	block, err := read()
	if err != nil {
		c.blocks.Remove(key)
	}
	return block, err
}
