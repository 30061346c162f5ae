package audio

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"

	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/parallel"
)

// A stream is a compressed file whose frames have been located, so that any stretch of it can be
// decoded without what comes before.
type stream struct {
	rate, channels int
	length         int64
	warnings       []string
	decode         func(*decodeRequest) error // safe for concurrent use
}

// A decodeRequest asks for the samples start, ..., end-1 of a stream. Whatever a decoder leaves out stays silent.
type decodeRequest struct {
	samples    [][]float32
	start, end int64
	damage     *firstFault
}

// put keeps the requested part of a block (channel × samples) that begins at position.
func (s *decodeRequest) put(position int64, block [][]float32) {
	if position >= s.end || position+int64(len(block[0])) <= s.start {
		return
	}
	for c, channel := range block {
		copy(s.samples[c][max(position-s.start, 0):], channel[max(s.start-position, 0):])
	}
}

// An indexer reads as little of a file as tells its stream's length, and notes any damage it meets.
type indexer func(ctx context.Context, src source, damage *firstFault) (*stream, error)

// openCompressed makes a recording of a compressed file, and takes charge of closing src.
func openCompressed(ctx context.Context, src source, index indexer) (*Recording, error) {
	store := &compressedStore{Closer: src}
	s, err := index(ctx, src, &store.damage)
	if err == nil {
		err = cmp.Or(ctx.Err(), checkLimits(s.rate, s.channels, s.length))
	}
	if err == nil && s.length <= 0 {
		err = errNoSound
	}
	if err != nil {
		_ = src.Close()
		return nil, err
	}
	store.stream = s
	rec := &Recording{rate: s.rate, channels: s.channels, length: int(s.length), samples: store, warnings: s.warnings}
	if rec.length*rec.channels <= maxInMemory {
		return rec.inMemory(store.decodeInto)
	}
	kept := rec.length
	if kept*rec.channels > 2*maxInMemory { // a song is decoded once; of anything longer, only the latest stays
		kept = maxInMemory / 2 / rec.channels
	}
	store.cache, _ = lru.New[int, [][]float32](kept/pieceLength + 1) // it fails only for no room
	return rec, nil
}

// inMemory replaces a recording's store with all of its samples, decoded on every core.
func (r *Recording) inMemory(decode func(dst [][]float32, start int) error) (*Recording, error) {
	defer r.samples.Close()
	const jobLength = 1 << 18
	samples, failures := buffer.New(r.channels, r.length), make([]error, (r.length+jobLength-1)/jobLength)
	parallel.For(0, len(failures), func(_, job int) {
		failures[job] = decode(buffer.Slice(samples, job*jobLength, min((job+1)*jobLength, r.length)), job*jobLength)
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	r.warnings, r.samples = r.allWarnings(), memoryStore(samples)
	return r, nil
}

// A compressedStore decodes pieces as they are asked for.
type compressedStore struct {
	io.Closer
	stream   *stream
	damage   firstFault
	unusable unusableSamples
	cache    *lru.Cache[int, [][]float32] // by the piece's number
}

const pieceLength = 1 << 11

func (c *compressedStore) decodeInto(dst [][]float32, start int) error {
	err := c.stream.decode(&decodeRequest{dst, int64(start), int64(start + len(dst[0])), &c.damage})
	for _, channel := range dst {
		c.unusable.silence(channel, start)
	}
	return err
}

func (c *compressedStore) read(dst [][]float32, start int) error {
	const longestRun = 64 // pieces decoded in one go, to spread the cost of seeking
	end := start + len(dst[0])
	wanted := &decodeRequest{samples: dst, start: int64(start), end: int64(end)}
	for n := start / pieceLength; n*pieceLength < end; {
		missing := 0
		for missing < longestRun && (n+missing)*pieceLength < end {
			if c.readCached(n+missing, wanted) {
				break
			}
			missing++
		}
		if missing > 0 {
			if err := c.decodeAndCache(n, missing, wanted); err != nil {
				return err
			}
		}
		n += max(missing, 1)
	}
	return nil
}

// readCached copies a piece from the cache into wanted, and reports whether the cache had it.
func (c *compressedStore) readCached(number int, wanted *decodeRequest) bool {
	piece, found := c.cache.Get(number)
	if found {
		wanted.put(int64(number*pieceLength), piece)
	}
	return found
}

// decodeAndCache decodes count pieces from the first on, into wanted and into the cache.
func (c *compressedStore) decodeAndCache(first, count int, wanted *decodeRequest) error {
	start := first * pieceLength
	run := buffer.New(c.stream.channels, count*pieceLength)
	if err := c.decodeInto(buffer.Slice(run, 0, min(count*pieceLength, int(c.stream.length)-start)), start); err != nil {
		return err
	}
	wanted.put(int64(start), run)
	for i := range count {
		piece := buffer.New(len(run), pieceLength)
		for channel := range run {
			copy(piece[channel], run[channel][i*pieceLength:])
		}
		c.cache.Add(first+i, piece)
	}
	return nil
}

func (c *compressedStore) faults(rate int) []string {
	return slices.Concat(c.damage.warnings("the file is damaged, first at %s; what cannot be read is silence", rate), c.unusable.faults(rate))
}

// changesFormat returns the error that hands to ffmpeg a file made of streams of different formats.
func changesFormat(kind string) error {
	return foreignFormat(fmt.Sprintf("this %s file changes its rate or channels part of the way through", kind))
}
