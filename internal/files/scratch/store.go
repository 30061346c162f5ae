package scratch

import (
	"bytes"
	"io"
	"runtime"
	"sync"
)

// MemoryLimit is the most bytes that a Store keeps in memory.
const MemoryLimit = 16 << 20

// Store keeps pieces of data in memory or, if they will be too many, in a temporary file, which lasts for as long as
// any piece is in use. It is safe for concurrent use.
type Store struct {
	onDisk bool
	mu     sync.Mutex
	file   *File
}

// NewStore takes the most bytes that will be added.
func NewStore(size int64) *Store { return &Store{onDisk: size > MemoryLimit} }

// Add keeps a piece, which the caller must not change afterwards.
func (s *Store) Add(piece []byte) (kept io.ReaderAt, err error) {
	if !s.onDisk {
		return bytes.NewReader(piece), nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		s.file, err = New()
		if err != nil {
			return nil, err
		}
		runtime.AddCleanup(s, func(f *File) { _ = f.Close() }, s.file)
	}
	start := s.file.Size()
	n, err := s.file.Write(piece)
	return io.NewSectionReader(storeReader{s}, start, int64(n)), err
}

// storeReader keeps a store, and so its file, from being collected.
type storeReader struct{ *Store }

func (r storeReader) ReadAt(p []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(r.Store)
	return r.file.ReadAt(p, offset)
}
