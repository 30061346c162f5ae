package auto

import (
	"bytes"
	"io"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/scratch"
)

// quantise turns shares (sources × positions) into bytes, as frames × sources × bands. It keeps their square roots,
// which gives the small ones finer steps.
func quantise(shares kernel.Matrix) []byte {
	data, roots := make([]byte, shares.Rows*shares.Cols), make([]float32, completion.Bands)
	for at := 0; at < shares.Cols; at += completion.Bands {
		for g := range shares.Rows {
			kernel.Clamp(roots, shares.Row(g)[at:], 0, 1)
			kernel.Sqrt(roots, roots)
			kernel.Affine(roots, roots, 255, 0.5)
			row := data[at*shares.Rows+g*completion.Bands:][:len(roots)]
			for b, x := range roots {
				row[b] = byte(x)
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

// newMaskStore has room for the shares of a whole recording. Those of two sources stay in memory for up to 17 minutes.
func newMaskStore(in *method.Input) *scratch.Store {
	return scratch.NewStore(int64(in.Grid.Frames * in.Sources * completion.Bands))
}
