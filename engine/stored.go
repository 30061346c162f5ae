package engine

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/stft"
	"stemsketch/internal/files/arrayfile"
)

// ErrNotStorable is what Store gives, having written nothing, for a result that is incomplete or
// would take more than a gigabyte. For a result that was computed only around the marks of confined
// sources, and so is quick to compute again, the limit is 64 MB.
var ErrNotStorable = errors.New("the result is incomplete or too large to store")

const (
	storedMagic          = "stemsketch-result/3\n"
	maxStoredBytes       = 1 << 30
	maxStoredSparseBytes = 1 << 26
	storedBlock          = 1 << 16 // samples
)

// laterFields is how many fields at the end of the header each version lacks. They are read as 0.
var laterFields = map[string]int{"stemsketch-result/1\n": 2, "stemsketch-result/2\n": 1, storedMagic: 0}

// storedHeader follows storedMagic. Then come the masks of all sources but the last, as
// frames × sources × bins shares of 65535, and the first Sounds sources as float32, in blocks of
// sources × channels × storedBlock samples. All is little-endian. Both are as they were before the
// sketch's orders, which are carried out anew.
type storedHeader struct {
	Rate, Channels, Samples int64
	Window, Hop, Sources    int64
	// Sounds is 0 if masks alone make the sound, and Sources-1 if the last source is what is left.
	Sounds             int64
	Iteration, Settled int64
	StereoBlock        int64 // in samples, of the stereo filter through which the masks make the sound; 0 for none
	Gated              int64 // 1 if that sound is gated against echoes
}

func (h storedHeader) grid() sketch.Grid {
	return sketch.Grid{Rate: int(h.Rate), Window: int(h.Window), Hop: int(h.Hop), Frames: stft.FrameCount(int(h.Samples), int(h.Hop))}
}

// rowBytes is the size of a frame's masks.
func (h storedHeader) rowBytes() int { return 2 * int(h.Sources-1) * h.grid().Bins() }

func (h storedHeader) bytes() int64 {
	return int64(h.grid().Frames)*int64(h.rowBytes()) + 4*h.Sounds*h.Channels*h.Samples
}

func (h storedHeader) fits() bool { return h.bytes() <= maxStoredBytes }

// Store writes the result so that [Restore] gives the same masks and sound, to 16 bits of each mask.
// The model is not stored, so a restored result has no components.
func (s *Snapshot) Store(ctx context.Context, w io.Writer) (err error) {
	defer guard(&err)
	if !s.HasEstimate() || len(s.Pending) > 0 {
		return ErrNotStorable
	}
	h := s.storedHeader()
	_, sparse := s.estimate.(*stretches)
	if !h.fits() || sparse && h.bytes() > maxStoredSparseBytes {
		return ErrNotStorable
	}
	head, _ := binary.Append([]byte(storedMagic), binary.LittleEndian, h)
	if _, err := w.Write(head); err != nil {
		return err
	}
	masks, raw := make([]float32, len(s.Sketch.Sources)*s.Grid.Bins()), make([]byte, h.rowBytes())
	for frame := 0; frame < s.Grid.Frames && ctx.Err() == nil; frame++ {
		s.result.Masks(masks, frame)
		for i, share := range masks[:len(raw)/2] {
			binary.LittleEndian.PutUint16(raw[2*i:], uint16(min(max(share, 0), 1)*math.MaxUint16+0.5))
		}
		if _, err := w.Write(raw); err != nil {
			return err
		}
	}
	for start := 0; h.Sounds > 0 && start < int(h.Samples) && ctx.Err() == nil; start += storedBlock {
		block := buffer.PerSource(int(h.Sources), int(h.Channels), min(storedBlock, int(h.Samples)-start))
		if err := s.result.Render(block, start); err != nil {
			return err
		}
		for _, channel := range slices.Concat(block[:h.Sounds]...) {
			raw = arrayfile.AppendFloat32(raw[:0], channel)
			if _, err := w.Write(raw); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (s *Snapshot) storedHeader() storedHeader {
	rec := s.rec
	h := storedHeader{
		Rate: int64(rec.Rate()), Channels: int64(rec.Channels()), Samples: int64(rec.Len()),
		Window: int64(s.Grid.Window), Hop: int64(s.Grid.Hop), Sources: int64(len(s.Sketch.Sources)), Iteration: int64(s.Iteration),
	}
	h.Settled = flagOf(s.State == Settled)
	switch f, isFit := s.result.(*fit); {
	case !s.result.sumsToInput():
		h.Sounds = h.Sources
	case !isFit || !f.isMasked():
		h.Sounds = h.Sources - 1
	default:
		h.Gated = flagOf(f.gated)
		if f.stereo != nil {
			h.StereoBlock = int64(f.stereo.BlockSamples)
		}
	}
	return h
}

func flagOf(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// Restore reads what [Snapshot.Store] wrote, given the recording, sketch and settings of that snapshot.
func Restore(r io.Reader, rec *audio.Recording, sk *sketch.Sketch, settings Settings) (*Snapshot, error) {
	if err := sk.Validate(); err != nil {
		return nil, err
	}
	h, err := readStoredHeader(r, rec, len(sk.Sources))
	if err != nil {
		return nil, err
	}
	estimate, err := readStoredEstimate(r, h)
	if err == nil {
		_, err = io.Copy(io.Discard, r) // a container checks its checksum at the end
	}
	if err != nil {
		return nil, fmt.Errorf("the stored result is damaged: %w", err)
	}
	result, err := h.fitOf(estimate, rec, sk)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{Sketch: sk, Settings: settings, State: Paused, Iteration: int(h.Iteration), rec: rec, estimate: estimate}
	s.setResult(result)
	if h.Settled != 0 {
		s.State, s.Progress = Settled, 1
	}
	return s, nil
}

// fitOf makes a stored estimate sound as it did.
func (h storedHeader) fitOf(estimate method.Estimate, rec *audio.Recording, sk *sketch.Sketch) (*fit, error) {
	f := &fit{
		input:    &method.Input{Recording: rec, Grid: h.grid(), Bins: h.grid().Bins(), Sources: len(sk.Sources)},
		estimate: estimate,
		gated:    h.Gated != 0,
		labels:   make([]*sketch.Raster, 1+rec.Channels()), // plain marks for one channel are in the stored sound
	}
	if h.StereoBlock == 0 {
		return f, nil
	}
	hinted, err := withConfinedHints(context.Background(), f.input, sk)
	if err != nil {
		return nil, err
	}
	f.labels[0] = sketch.Rasterize(hinted, f.grid(), 0)
	f.filterStereo(int(h.StereoBlock))
	return f, nil
}

func readStoredHeader(r io.Reader, rec *audio.Recording, sources int) (h storedHeader, err error) {
	magic := make([]byte, len(storedMagic))
	_, err = io.ReadFull(r, magic)
	lacking, known := laterFields[string(magic)]
	if err != nil || !known {
		return h, errors.New("this is not a stored result, or it needs a newer Stemsketch")
	}
	zeros := make([]byte, lacking*binary.Size(h.Gated))
	r = io.MultiReader(io.LimitReader(r, int64(binary.Size(h)-len(zeros))), bytes.NewReader(zeros))
	err = binary.Read(r, binary.LittleEndian, &h)
	if err == nil && (h.Rate != int64(rec.Rate()) || h.Channels != int64(rec.Channels()) || h.Samples != int64(rec.Len()) || h.Sources != int64(sources)) {
		return h, errors.New("the stored result is of another recording or sketch")
	}
	if err != nil || h.Window < minWindow || h.Window > method.MaxWindow || h.Window%2 != 0 || checkHop(int(h.Window), int(h.Hop)) != nil ||
		!slices.Contains([]int64{0, h.Sources - 1, h.Sources}, h.Sounds) || !h.fits() || h.Gated != 0 && h.Sounds != 0 ||
		h.StereoBlock != 0 && (h.StereoBlock < h.Hop || h.Channels != 2 || h.Sounds != 0) {
		return h, errors.New("the stored result's header is damaged")
	}
	return h, nil
}
