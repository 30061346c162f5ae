package stems

import (
	"cmp"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems/spatial"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Wiener says how masks become sound. The zero value applies them as they are.
type Wiener struct {
	Consistent bool
	// StereoBlock is the number of samples for which the stereo filter takes sources to keep their places, or 0
	// for no such filter. It needs two channels.
	StereoBlock int
	Claims      func(dst []float32, frame int) bool // as in spatial.Filter
}

// Masked returns the sources that an estimate makes of a recording.
func Masked(rec *audio.Recording, size Size, e method.Estimate, w Wiener) Stems {
	m := &masked{Size: size, rec: rec, estimate: e, consistent: w.Consistent}
	if w.StereoBlock > 0 {
		m.stereo = &spatial.Filter{Recording: rec, Grid: size.Grid, Sources: size.Sources, Masks: e.Masks, Claims: w.Claims, BlockSamples: w.StereoBlock}
	}
	return m
}

type masked struct {
	Size
	rec        *audio.Recording
	estimate   method.Estimate
	stereo     *spatial.Filter // nil if each channel is masked alone
	consistent bool
}

func (m *masked) Gains(dst []float32, frame int) {
	if m.estimate.Gains != nil {
		m.estimate.Gains(dst, frame)
	} else {
		m.estimate.Masks(dst, frame)
	}
}

func (m *masked) Render(dst [][][]float32, start int) error {
	// The last source is what the others leave, which saves its transform and makes the sum exact.
	synthesised := len(dst) - 1
	if m.estimate.Synthesised {
		synthesised++
	}
	var failure error
	err := stft.Cover(m.rec, m.Window, m.Hop, start, len(dst[0][0]), m.margin(), func(b *stft.Block, from, to int) {
		sources, err := m.split(b)
		if err != nil {
			failure = err
			return
		}
		for c, mix := range b.Samples {
			rest := dst[len(dst)-1][c][from:to]
			copy(rest, mix[start+from-b.Start:])
			for g := range synthesised {
				b.Synthesise(dst[g][c][from:to], start+from, sources[g][c])
				if synthesised < len(dst) {
					kernel.AddScaled(rest, dst[g][c][from:to], -1)
				}
			}
		}
	})
	return cmp.Or(err, failure)
}

// split gives the block's spectra by source and channel.
func (m *masked) split(b *stft.Block) (sources [][]stft.Spectra, err error) {
	spare := b.Spare(m.Sources * m.Channels)
	for g := range m.Sources {
		sources = append(sources, spare[g*m.Channels:(g+1)*m.Channels])
	}
	switch {
	case m.estimate.Split != nil:
		m.estimate.Split(sources, b)
	case m.stereo != nil:
		err = m.stereo.Split(sources, b)
	default:
		method.SplitByMasks(sources, b, m.estimate.Masks, m.Grid)
	}
	if m.consistent && err == nil {
		m.makeConsistent(sources, b)
	}
	return sources, err
}

// WithOffsets adds a constant to each channel of the last source.
func WithOffsets(s Stems, offsets []float32) Stems { return withOffsets{s, offsets} }

type withOffsets struct {
	Stems
	offsets []float32
}

func (w withOffsets) Render(dst [][][]float32, start int) error {
	err := w.Stems.Render(dst, start)
	for c, offset := range w.offsets {
		x := dst[len(dst)-1][c]
		from, to := buffer.Overlap(x, start, w.Dims().Samples)
		kernel.Affine(x[from:to], x[from:to], 1, offset)
	}
	return err
}
