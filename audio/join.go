package audio

import (
	"errors"
	"slices"
	"sort"

	"stemsketch/internal/dsp/buffer"
)

// Join returns recordings one after another, without copying them. It can be read for as long as they
// are open, and closing it does nothing. It fails unless there are some, with one rate and number of channels.
func Join(parts ...*Recording) (*Recording, error) {
	if len(parts) == 0 || slices.ContainsFunc(parts, func(r *Recording) bool { return !r.hasFormatOf(parts[0]) }) {
		return nil, errors.New("audio: Join needs recordings of one rate and number of channels")
	}
	return join(parts, false), nil
}

func (r *Recording) hasFormatOf(other *Recording) bool {
	return r.rate == other.rate && r.channels == other.channels
}

func join(parts []*Recording, owned bool) *Recording {
	store, length := &joinedStore{parts: slices.Clone(parts), owned: owned}, 0
	for _, part := range parts {
		length += part.length
		store.ends = append(store.ends, length)
	}
	return &Recording{rate: parts[0].rate, channels: parts[0].channels, length: length, samples: store}
}

// joinedStore is several recordings in turn.
type joinedStore struct {
	parts []*Recording
	ends  []int // the sample after each
	owned bool  // it closes them
}

func (j *joinedStore) read(dst [][]float32, start int) error {
	end := start + len(dst[0])
	for i, at := sort.SearchInts(j.ends, start+1), start; at < end; i++ {
		to, part := min(j.ends[i], end), j.parts[i]
		if err := part.samples.read(buffer.Slice(dst, at-start, to-start), at-j.ends[i]+part.length); err != nil {
			return err
		}
		at = to
	}
	return nil
}

func (j *joinedStore) faults(rate int) (faults []string) {
	for i, part := range j.parts {
		for _, fault := range part.allWarnings() {
			if i > 0 {
				fault = "in the part from " + seconds(int64(j.ends[i-1]), rate) + " on, " + fault
			}
			faults = append(faults, fault)
		}
	}
	return faults
}

func (j *joinedStore) Close() (err error) {
	for _, part := range j.parts {
		if j.owned {
			err = errors.Join(err, part.Close())
		}
	}
	return err
}
