package auto

import (
	"cmp"
	"context"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/parallel"
)

// The features of a frame take about 11 kB, so those of a block take 6.5 MB and those of a cell 0.4 MB.
const (
	songBlocks = 22 // a recording of up to so many blocks, which is six minutes, is kept whole
	keptBlocks = 6  // of a longer one; more would not help, since a pass through it evicts every block before its next use
	keptCells  = 64
)

// features is what the network knows of a block with its margins, or of a cell, before it sees any marks.
type features struct {
	profile  completion.Profile
	encoding *completion.Encoding // the trunk's result; nil until it is needed
}

// featureCache computes the features of a recording, and keeps those that were used last. The features of a block
// do not depend on any other block.
type featureCache struct {
	in       *method.Input // on the network's grid
	layout   layout
	levels   *levelMeter
	capacity int // in blocks
	blocks   *simplelru.LRU[int, *features]
	cells    *simplelru.LRU[int, *features] // cut from the blocks, and kept apart since marks may lie in many blocks
	cues     *simplelru.LRU[int, completion.Cues]
}

func newFeatureCache(in *method.Input, l layout) *featureCache {
	capacity := l.blocks()
	if capacity > songBlocks {
		capacity = keptBlocks
	}
	return &featureCache{
		in: in, layout: l, levels: newLevelMeter(in.Recording, in.Grid), capacity: capacity,
		blocks: newLRU[*features](capacity), cells: newLRU[*features](keptCells), cues: newLRU[completion.Cues](2),
	}
}

func newLRU[T any](size int) *simplelru.LRU[int, T] {
	cache, _ := simplelru.NewLRU[int, T](max(size, 1), nil) // it refuses only a size below 1
	return cache
}

// cached gives the value of a key from a cache, to which it is first added if it is missing.
func cached[T any](cache *simplelru.LRU[int, T], key int, create func() (T, error)) (T, error) {
	if value, ok := cache.Get(key); ok {
		return value, nil
	}
	value, err := create()
	if err == nil {
		cache.Add(key, value)
	}
	return value, err
}

// featureCacheFor takes over the cache of an earlier model if that is on the same grid, and else starts a new one.
func featureCacheFor(in *method.Input, l layout) *featureCache {
	if in.Kept == nil {
		return newFeatureCache(in, l)
	}
	c, ok := (*in.Kept).(*featureCache)
	if !ok || c.in.Grid != in.Grid || c.in.Bins != in.Bins {
		c = newFeatureCache(in, l)
	}
	c.in, *in.Kept = in, c
	return c
}

// hasEncoding reports whether the trunk's result for a block is in the cache. Asking counts as a use of the block.
func (c *featureCache) hasEncoding(block int) bool {
	b, ok := c.blocks.Get(block)
	return ok && b.encoding != nil
}

// block gives a block's features, which may have no encoding yet.
func (c *featureCache) block(ctx context.Context, block int) (*features, error) {
	return cached(c.blocks, block, func() (*features, error) {
		cues, err := c.cuesOf(ctx, block)
		if err != nil {
			return nil, err
		}
		envelope, err := c.levels.envelope(c.layout.withMargins(block))
		if err != nil {
			return nil, err
		}
		return &features{profile: completion.ProfileOf(cues, envelope)}, nil
	})
}

func (c *featureCache) cuesOf(ctx context.Context, block int) (completion.Cues, error) {
	return cached(c.cues, block, func() (completion.Cues, error) { return extractCues(ctx, c.in, c.levels, c.layout.withMargins(block)) })
}

// cell gives a cell's features, which may have no encoding yet.
func (c *featureCache) cell(ctx context.Context, cell int) (*features, error) {
	return cached(c.cells, cell, func() (*features, error) {
		block, from := c.layout.locateCell(cell)
		whole, err := c.block(ctx, block)
		if err != nil {
			return nil, err
		}
		return &features{profile: whole.profile.Frames(from, from+cellFrames)}, nil
	})
}

// encodeBlock runs the trunk on a block, unless its result is cached. g must be set to stop with ctx, and is reset.
func (c *featureCache) encodeBlock(ctx context.Context, network *completion.Network, g *nn.Graph, block int) (*completion.Encoding, error) {
	b, err := c.block(ctx, block)
	if err != nil {
		return nil, err
	}
	if b.encoding != nil {
		return b.encoding, nil
	}
	cues, err := c.cuesOf(ctx, block)
	if err != nil {
		return nil, err
	}
	defer g.Reset()
	encoding := network.Encode(g, completion.NewSound(b.profile), cues).Quantise(g)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b.encoding = encoding
	return encoding, nil
}

// encodeCell cuts a cell's encoding from that of its block, unless it is cached.
func (c *featureCache) encodeCell(ctx context.Context, network *completion.Network, g *nn.Graph, cell int) (*completion.Encoding, error) {
	own, err := c.cell(ctx, cell)
	if err != nil {
		return nil, err
	}
	if own.encoding == nil {
		block, from := c.layout.locateCell(cell)
		whole, err := c.encodeBlock(ctx, network, g, block)
		if err != nil {
			return nil, err
		}
		own.encoding = whole.Frames(from, from+cellFrames)
	}
	return own.encoding, nil
}

// extractCues computes the network's inputs for some frames. in and levels are on the network's grid.
func extractCues(ctx context.Context, in *method.Input, levels *levelMeter, r frameRange) (completion.Cues, error) {
	channels, err := levels.channelsIn(r)
	if err != nil {
		return completion.Cues{}, err
	}
	cues := completion.NewCues(r.to - r.from)
	failures := make([]error, (cues.Rows+cellFrames-1)/cellFrames)
	parallel.For(in.Threads, len(failures), func(_, job int) {
		if ctx.Err() != nil {
			return
		}
		first := job * cellFrames
		b, err := stft.Read(in.Recording, in.Grid.Window, in.Grid.Hop, r.from+first-1, min(cellFrames, cues.Rows-first)+2)
		failures[job] = err
		if err == nil {
			cues.Extract(first, channels.apply(b.Spectra), b.Samples, in.Bins)
			b.Release()
		}
	})
	return cues, cmp.Or(append(failures, ctx.Err())...)
}
