// Package audio opens sound files as recordings: immutable, random-access
// float32 samples in which 1 is full scale.
//
// WAV goes through go-audio/wav, FLAC's frames through mewkiz/flac, and Vorbis's packets through jfreymuth/vorbis. The Ogg
// pages are read here, because that library's own reader clips a loud master, whose decoded peaks pass full scale, refuses
// libvorbis's 5.1, and loses all that follows a damaged page or the first of two joined streams. FLAC's frames are found here,
// so that a damaged one costs only itself and a file with no seek table need not be decoded to be opened.
package audio

import (
	"fmt"
	"io/fs"
	"slices"

	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// A Recording is a sound of fixed rate, channels and length. It is safe for
// concurrent reads. Long ones stay on disk, so memory does not grow with length.
type Recording struct {
	rate, channels, length int
	samples                store
	path                   string      // as given to Open
	warnings               []string    // without the path
	opened                 fs.FileInfo // the file at path, as it was then
	tracks                 []string
}

// A store holds a recording's samples.
type store interface {
	// read fills dst with the samples from start on, all of which exist.
	read(dst [][]float32, start int) error
	// faults words what reads have found wrong so far.
	faults(rate int) []string
	Close() error
}

// FromSamples wraps channels (channel × samples) without copying them, so the
// caller must not change them afterwards. It panics if there is no channel or
// their lengths differ.
func FromSamples(rate int, channels [][]float32) *Recording {
	if len(channels) == 0 || !sameLength(channels) {
		panic("audio: FromSamples needs one or more channels of one length")
	}
	return &Recording{rate: rate, channels: len(channels), length: len(channels[0]), samples: memoryStore(channels)}
}

// FromReader returns a recording whose samples are made when they are read. read fills dst (channel × samples)
// from sample start on, and is asked only for samples that exist. It must be safe for concurrent use.
func FromReader(rate, channels, length int, read func(dst [][]float32, start int) error) *Recording {
	return &Recording{rate: rate, channels: channels, length: length, samples: readerStore(read)}
}

// Rate returns the number of samples a second.
func (r *Recording) Rate() int { return r.rate }

// Channels returns the number of channels.
func (r *Recording) Channels() int { return r.channels }

// Len returns the number of samples in each channel.
func (r *Recording) Len() int { return r.length }

// Path returns the path given to Open, or "" for a recording made from samples.
func (r *Recording) Path() string { return r.path }

// Tracks describes the file's sound tracks if it has more than one, and is otherwise nil.
func (r *Recording) Tracks() []string { return slices.Clone(r.tracks) }

// Warnings returns what the user should know about a file that opened all the
// same, such as that it is cut short. A long file is not searched for NaN samples
// or damage when it is opened, so those warnings appear once a Read has met some.
func (r *Recording) Warnings() []string {
	warnings := r.allWarnings()
	for i, warning := range warnings {
		warnings[i] = r.path + ": " + warning
	}
	return warnings
}

func (r *Recording) allWarnings() []string {
	return slices.Concat(r.warnings, r.samples.faults(r.rate))
}

// Close releases the file behind a long recording, after which reads may fail.
func (r *Recording) Close() error { return r.samples.Close() }

// Read fills dst (channel × samples) from sample start on. Whatever lies outside
// the recording is zero, and start may be negative.
func (r *Recording) Read(dst [][]float32, start int) error {
	if len(dst) != r.channels || !sameLength(dst) {
		return fmt.Errorf("audio: Read needs %d buffers of one length", r.channels)
	}
	n := len(dst[0])
	from := min(max(-start, 0), n)
	to := max(min(r.length-start, n), from)
	for _, channel := range dst {
		clear(channel[:from])
		clear(channel[to:])
	}
	if from == to {
		return nil
	}
	if to-from < n {
		dst = buffer.Slice(dst, from, to)
	}
	err := r.samples.read(dst, start+from)
	if err != nil && r.path != "" && r.Stems() == nil { // a stem's error names its own file
		return fmt.Errorf("%s: %w", r.path, err)
	}
	return err
}

func sameLength(channels [][]float32) bool {
	return !slices.ContainsFunc(channels, func(c []float32) bool { return len(c) != len(channels[0]) })
}

// Excerpt returns the samples from, ..., to-1 as a recording of their own, without copying them. It
// can be read for as long as r is open, and closing it does nothing. It panics unless
// 0 ≤ from ≤ to ≤ r.Len().
func (r *Recording) Excerpt(from, to int) *Recording {
	if from < 0 || to < from || to > r.length {
		panic("audio: Excerpt needs a range within the recording")
	}
	return r.view(to-from, func(dst [][]float32, start int) error { return r.samples.read(dst, from+start) })
}

// WithoutOffsets returns the recording with a constant taken from each channel, without copying the
// samples. It can be read for as long as r is open, and closing it does nothing. It panics unless there
// is one offset for each channel.
func (r *Recording) WithoutOffsets(offsets []float32) *Recording {
	if len(offsets) != r.channels {
		panic("audio: WithoutOffsets needs an offset for each channel")
	}
	offsets = slices.Clone(offsets)
	return r.view(r.length, func(dst [][]float32, start int) error {
		err := r.samples.read(dst, start)
		for c, channel := range dst {
			kernel.Affine(channel, channel, 1, -offsets[c])
		}
		return err
	})
}

// view returns a recording that reads from r, and shares its path and the faults that reading finds.
func (r *Recording) view(length int, read readerStore) *Recording {
	return &Recording{rate: r.rate, channels: r.channels, length: length, samples: viewStore{read, r.samples}, path: r.path}
}

// readerStore is a store that owns nothing and finds no faults.
type readerStore func(dst [][]float32, start int) error

func (r readerStore) read(dst [][]float32, start int) error { return r(dst, start) }
func (readerStore) faults(int) []string                     { return nil }
func (readerStore) Close() error                            { return nil }

// memoryStore reads from channels (channel × samples).
func memoryStore(channels [][]float32) readerStore {
	return func(dst [][]float32, start int) error {
		for c, channel := range channels {
			copy(dst[c], channel[start:])
		}
		return nil
	}
}

type viewStore struct {
	readerStore
	viewed store
}

func (v viewStore) faults(rate int) []string { return v.viewed.faults(rate) }
