package repair

import (
	"encoding/binary"
	"io"
	"sync"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/arrayfile"
	"stemsketch/internal/files/scratch"
)

// A pieceStore renders each piece of a fault once, and keeps it. Each later repair reads the fault several times, and
// so would otherwise render all those before it again. A long fault is kept in a temporary file.
type pieceStore struct {
	render func(piece int) ([][]float32, error)
	pieces []storedPiece
	kept   *scratch.Store
}

type storedPiece struct {
	length int // in samples

	mu       sync.Mutex
	rendered bool
	samples  io.ReaderAt // channel × little-endian float32, or nil for silence
}

func newPieceStore(pieces []span, channels int, render func(piece int) ([][]float32, error)) *pieceStore {
	s := &pieceStore{render: render, pieces: make([]storedPiece, len(pieces))}
	var size int64
	for i, piece := range pieces {
		s.pieces[i].length = piece.len()
		size += 4 * int64(channels*piece.len())
	}
	s.kept = scratch.NewStore(size)
	return s
}

// prepare renders a piece, unless that has been done. After an error, a later call may succeed.
func (s *pieceStore) prepare(i int) error {
	p := &s.pieces[i]
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.rendered {
		return nil
	}
	x, err := s.render(i)
	if err == nil && x != nil {
		var data []byte
		for _, channel := range x {
			data = arrayfile.AppendFloat32(data, channel)
		}
		p.samples, err = s.kept.Add(data)
	}
	p.rendered = err == nil
	return err
}

// addTo adds the samples of a prepared piece, from one on, to dst (channel × samples).
func (s *pieceStore) addTo(dst [][]float32, i, from int) error {
	p := &s.pieces[i]
	if p.samples == nil {
		return nil
	}
	x := make([]float32, len(dst[0]))
	for c, channel := range dst {
		if err := binary.Read(io.NewSectionReader(p.samples, 4*int64(c*p.length+from), 4*int64(len(x))), binary.LittleEndian, x); err != nil {
			return err
		}
		kernel.Add(channel, channel, x)
	}
	return nil
}
