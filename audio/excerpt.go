package audio

// Excerpt returns the samples from, ..., to-1 as a recording of their own, without copying them. It
// can be read for as long as r is open, and closing it does nothing. It panics unless
// 0 ≤ from ≤ to ≤ r.Len().
func (r *Recording) Excerpt(from, to int) *Recording {
	if from < 0 || to < from || to > r.length {
		panic("audio: Excerpt needs a range within the recording")
	}
	return &Recording{rate: r.rate, channels: r.channels, length: to - from, samples: excerptStore{r.samples, from}, path: r.path}
}

// excerptStore is another store from a sample on.
type excerptStore struct {
	store
	offset int
}

func (e excerptStore) read(dst [][]float32, start int) error {
	return e.store.read(dst, e.offset+start)
}

func (excerptStore) Close() error { return nil }
