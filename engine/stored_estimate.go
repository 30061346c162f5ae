package engine

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

func readStoredEstimate(r io.Reader, h storedHeader) (method.Estimate, error) {
	masks := storedMasks{bins: h.grid().Bins()}
	for range h.grid().Frames {
		row := make([]byte, h.rowBytes())
		if _, err := io.ReadFull(r, row); err != nil {
			return nil, err
		}
		masks.rows = append(masks.rows, row)
	}
	if h.Sounds == 0 {
		return masks, nil
	}
	sounds, raw := buffer.PerSource(int(h.Sounds), int(h.Channels), int(h.Samples)), make([]byte, 4*storedBlock)
	for start := 0; start < int(h.Samples); start += storedBlock {
		for _, channel := range slices.Concat(sounds...) {
			block := channel[start:min(start+storedBlock, len(channel))]
			if _, err := io.ReadFull(r, raw[:4*len(block)]); err != nil {
				return nil, err
			}
			for i := range block {
				block[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
			}
		}
	}
	e := storedSounds{storedMasks: masks, header: h}
	for _, sound := range sounds {
		e.sources = append(e.sources, audio.FromSamples(int(h.Rate), sound))
	}
	return e, nil
}

// storedMasks is an estimate read from a file.
type storedMasks struct {
	bins int
	rows [][]byte // by frame, as in the file
}

func (e storedMasks) Masks(dst []float32, frame int) {
	row := e.rows[frame]
	stored, last := dst[:len(row)/2], dst[len(row)/2:][:e.bins]
	for i := range stored {
		stored[i] = float32(binary.LittleEndian.Uint16(row[2*i:])) * (1.0 / math.MaxUint16)
	}
	kernel.Fill(last, 1)
	for share := range slices.Chunk(stored, e.bins) {
		kernel.AddScaled(last, share, -1)
	}
	kernel.Clamp(last, last, 0, 1)
}

// storedSounds is an estimate whose sound took more than its masks to make.
type storedSounds struct {
	storedMasks
	header  storedHeader
	sources []*audio.Recording
}

func (e storedSounds) SumsToInput() bool { return e.header.Sounds < e.header.Sources }

// Split analyses the stored sources, which synthesis then gives back exactly.
func (e storedSounds) Split(dst [][]stft.Spectra, mix *stft.Block) {
	last := dst[len(dst)-1]
	for c, spectra := range mix.Spectra {
		last[c].Re.CopyFrom(spectra.Re)
		last[c].Im.CopyFrom(spectra.Im)
	}
	for g, source := range e.sources {
		b, _ := stft.Read(source, int(e.header.Window), int(e.header.Hop), mix.First, mix.Len()) // memory cannot fail
		for c, spectra := range b.Spectra {
			dst[g][c].Re.CopyFrom(spectra.Re)
			dst[g][c].Im.CopyFrom(spectra.Im)
			for i := 0; e.SumsToInput() && i < b.Len(); i++ {
				kernel.AddScaled(last[c].Re.Row(i), spectra.Re.Row(i), -1)
				kernel.AddScaled(last[c].Im.Row(i), spectra.Im.Row(i), -1)
			}
		}
		b.Release()
	}
}
