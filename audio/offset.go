package audio

import "slices"

// WithoutOffsets returns the recording with a constant taken from each channel, without copying the
// samples. It can be read for as long as r is open, and closing it does nothing. It panics unless there
// is one offset for each channel.
func (r *Recording) WithoutOffsets(offsets []float32) *Recording {
	if len(offsets) != r.channels {
		panic("audio: WithoutOffsets needs an offset for each channel")
	}
	return &Recording{rate: r.rate, channels: r.channels, length: r.length, samples: offsetStore{r.samples, slices.Clone(offsets)}, path: r.path}
}

// offsetStore is another store less a constant for each channel.
type offsetStore struct {
	store
	offsets []float32
}

func (o offsetStore) read(dst [][]float32, start int) error {
	err := o.store.read(dst, start)
	for c, channel := range dst {
		for i := range channel {
			channel[i] -= o.offsets[c]
		}
	}
	return err
}

func (offsetStore) Close() error { return nil }
