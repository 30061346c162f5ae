package audio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"
)

// A layout says where a file's interleaved, uncompressed samples are.
type layout struct {
	encoding
	rate, channels int
	offset         int64 // of the first sample
	size           int64 // in bytes, as the header promises
	warnings       []string
}

func (l layout) frameSize() int { return l.width * l.channels }

// openPCM makes a recording of an uncompressed file, and takes charge of closing src.
func openPCM(src source, parse func(source) (layout, error)) (*Recording, error) {
	rec, err := recordingOnDisk(src, parse)
	if err == nil && rec.length*rec.channels > maxInMemory {
		return rec, nil
	}
	defer src.Close()
	if err != nil {
		return nil, err
	}
	samples := makeChannels(rec.channels, rec.length)
	if err := rec.samples.read(samples, 0, rec.length, 0); err != nil {
		return nil, err
	}
	rec.warnings, rec.samples = rec.allWarnings(), memoryStore(samples)
	return rec, nil
}

func recordingOnDisk(src source, parse func(source) (layout, error)) (*Recording, error) {
	l, err := parse(src)
	if err != nil {
		return nil, err
	}
	if err := checkLimits(l.rate, l.channels, 0); err != nil {
		return nil, err
	}
	promised := l.size / int64(l.frameSize())
	length := min(promised, (src.Size()-l.offset)/int64(l.frameSize()))
	if length <= 0 {
		return nil, errNoSound
	}
	if err := checkLimits(l.rate, l.channels, length); err != nil {
		return nil, err
	}
	if length < promised {
		l.warnings = append(l.warnings, cutShort(length, promised, l.rate))
	}
	return &Recording{rate: l.rate, channels: l.channels, length: int(length), samples: &diskStore{source: src, layout: l}, warnings: l.warnings}, nil
}

func makeChannels(channels, length int) [][]float32 {
	samples := make([][]float32, channels)
	for c := range samples {
		samples[c] = make([]float32, length)
	}
	return samples
}

// A diskStore decodes samples each time they are asked for.
type diskStore struct {
	source
	layout
	unusable unusableSamples
}

const diskBlockSize = 1 << 16

var diskBlocks = sync.Pool{New: func() any { return new([diskBlockSize]byte) }}

func (d *diskStore) read(dst [][]float32, from, to, start int) error {
	block := diskBlocks.Get().(*[diskBlockSize]byte)
	defer diskBlocks.Put(block)
	stride := d.frameSize()
	for from < to {
		n := min(to-from, diskBlockSize/stride)
		if _, err := d.ReadAt(block[:n*stride], d.offset+int64(start)*int64(stride)); errors.Is(err, io.EOF) {
			return errors.New("the file has become shorter since it was opened; open it again")
		} else if err != nil {
			return withoutPath(err)
		}
		for c, channel := range dst {
			d.decode(channel[from:from+n], block[c*d.width:], stride)
			if d.kind == floating {
				d.unusable.silence(channel[from:from+n], start)
			}
		}
		from, start = from+n, start+n
	}
	return nil
}

// unusableSamples remembers where a NaN or an infinity was first met.
type unusableSamples struct {
	after atomic.Int64 // its position plus one; 0 if there has been none
}

// maxLevel is far above any real sample, even an unscaled 32-bit integer, and
// low enough that its square is a finite float32.
const maxLevel = 1e15

// silence zeroes the unusable samples in x, which begins at sample start.
func (u *unusableSamples) silence(x []float32, start int) {
	for i, v := range x {
		if math.Float32bits(v)<<1 > math.Float32bits(maxLevel)<<1 { // NaN and infinity sort last
			x[i] = 0
			u.after.CompareAndSwap(0, int64(start+i+1))
		}
	}
}

func (u *unusableSamples) warnings(rate int) []string {
	after := u.after.Load()
	if after == 0 {
		return nil
	}
	return []string{fmt.Sprintf("some samples are NaN or infinite, one of them at %s; they are read as silence", seconds(after-1, rate))}
}
