package auto

import (
	"bytes"
	"io"
	"runtime"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/scratch"
)

// quantise turns shares (sources × positions) into bytes, as frames × sources × bands. It keeps their square roots,
// which gives the small ones finer steps.
func quantise(shares kernel.Matrix) []byte {
	data, roots := make([]byte, 0, shares.Rows*shares.Cols), make([]float32, completion.Bands)
	for at := 0; at < shares.Cols; at += completion.Bands {
		for g := range shares.Rows {
			kernel.Clamp(roots, shares.Row(g)[at:], 0, 1)
			kernel.Sqrt(roots, roots)
			for _, x := range roots {
				data = append(data, byte(x*255+0.5))
			}
		}
	}
	return data
}

// addDequantised adds a frame's shares, times a weight, to dst.
func addDequantised(dst []float32, from io.ReaderAt, frame int, weight float32) error {
	data := make([]byte, len(dst))
	_, err := from.ReadAt(data, int64(frame)*int64(len(data)))
	weight /= 255 * 255
	for i, x := range data {
		dst[i] += weight * float32(x) * float32(x)
	}
	return err
}

func inMemory(shares kernel.Matrix) io.ReaderAt { return bytes.NewReader(quantise(shares)) }

// memoryLimit is the most bytes of shares for a sketch that stay in memory: 17 minutes of two sources.
const memoryLimit = 16 << 20

// maskStore keeps the blocks' shares for one sketch, on disk if they are many. Its file lasts for as long as any are in use.
type maskStore struct {
	onDisk bool
	file   *scratch.File
}

func newMaskStore(size int) *maskStore { return &maskStore{onDisk: size > memoryLimit} }

func (s *maskStore) ReadAt(p []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(s)
	return s.file.ReadAt(p, offset)
}

func (s *maskStore) add(shares kernel.Matrix) (kept io.ReaderAt, err error) {
	if !s.onDisk {
		return inMemory(shares), nil
	}
	if s.file == nil {
		s.file, err = scratch.New()
		if err != nil {
			return nil, err
		}
		runtime.AddCleanup(s, func(f *scratch.File) { _ = f.Close() }, s.file)
	}
	start := s.file.Size()
	n, err := s.file.Write(quantise(shares))
	return io.NewSectionReader(s, start, int64(n)), err
}
