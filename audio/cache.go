package audio

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"stemsketch/internal/dsp/buffer"
)

// Cache keeps the blocks that were read last of recordings that are costly to make, such as a separated source.
type Cache struct {
	blockSamples int // of all channels
	blocks       *lru.Cache[blockKey, func() ([][]float32, error)]
}

type blockKey struct {
	sound any
	block int
}

// NewCache returns an empty cache for so many blocks, each of so many samples over all channels. It is safe for
// concurrent use.
func NewCache(count, blockSamples int) *Cache {
	blocks, _ := lru.New[blockKey, func() ([][]float32, error)](max(count, 1)) // it fails only for a size below 1
	return &Cache{blockSamples, blocks}
}

// Through reads a recording through the cache. Recordings with an equal key must have the same sound.
func (c *Cache) Through(rec *Recording, key any) *Recording {
	length := c.blockSamples / rec.Channels()
	return FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error {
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

// Holds reports whether the samples from, ..., to-1 of a recording with a key have been read and are still kept.
func (c *Cache) Holds(rec *Recording, key any, from, to int) bool {
	length := c.blockSamples / rec.Channels()
	for block := from / length; block*length < to; block++ {
		if !c.blocks.Contains(blockKey{key, block}) {
			return false
		}
	}
	return true
}

func (c *Cache) block(rec *Recording, key blockKey, length int) ([][]float32, error) {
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
