package completion

import (
	"math"
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

const (
	contrastChannels = 3                      // for each source
	contrastInputs   = 2*contrastChannels + 1 // a source's own, their mean over the sources, and the gain
)

// contrasts compares the level of each position, as it was recorded, with the spectrum that each source
// has where it is known to be. This is what tells a faint steady noise from the loud sound over it.
type contrasts struct {
	each   *nn.Tensor // by source, the channels that fillContrast describes
	common *nn.Tensor // their mean over the sources, and then the gain
}

// newContrasts takes how sure it is, from 0 to 1, that each position is each source's: sources × positions.
func newContrasts(g *nn.Graph, s *Sound, where kernel.Matrix) contrasts {
	sources, frames := where.Rows, len(s.Gain)
	c := contrasts{g.Input(sources*contrastChannels, frames, Bands), g.Input(contrastChannels+1, frames, Bands)}
	g.Each(sources, func(i int) {
		s.fillContrast(c.each.RowRange(i*contrastChannels, (i+1)*contrastChannels), s.spectrumUnder(where.Row(i)))
	})
	g.Each(contrastChannels+1, func(k int) {
		if k == contrastChannels {
			s.fillGain(c.common.Plane(k))
			return
		}
		clear(c.common.Row(k))
		for i := range sources {
			kernel.AddScaled(c.common.Row(k), c.each.Row(i*contrastChannels+k), 1/float32(sources))
		}
	})
	return c
}

// of is the inputs for one source.
func (c contrasts) of(source int) []nn.Channel {
	return slices.Concat(c.each.Channels(source*contrastChannels, (source+1)*contrastChannels), c.common.All())
}

// spectrum is the statistics of each band's level, a natural logarithm of the magnitude, under some weights.
type spectrum struct {
	mean, variance [Bands]float32
	known          [Bands]float32 // 0 where there is no weight, and near 1 where there are many frames of it
}

// spectrumUnder takes weights by position. It averages logarithms, so that a loud sound that strays
// under a mark moves it little.
func (s *Sound) spectrumUnder(weights []float32) (p spectrum) {
	var total, weighted [Bands]float32
	for n := range s.level.Rows {
		weight, level := weights[n*Bands:], s.level.Row(n)
		kernel.Add(total[:], total[:], weight)
		kernel.Multiply(weighted[:], weight, level)
		kernel.Add(p.mean[:], p.mean[:], weighted[:])
		kernel.AddProduct(p.variance[:], weighted[:], level)
	}
	for b, frames := range total {
		p.mean[b] /= frames + 1e-6
		p.variance[b] = max(p.variance[b]/(frames+1e-6)-p.mean[b]*p.mean[b], 0)
		p.known[b] = frames / (frames + 2)
	}
	return p
}

// fillContrast writes three channels: the level above the spectrum; the share of the power that the
// spectrum explains, as a Wiener filter has it, as far as it is steady; and how steady it is. All fade
// to zero in the bands of which nothing is known.
func (s *Sound) fillContrast(dst kernel.Matrix, p spectrum) {
	const meanPower = 0.58 // Euler's constant: by so much the log of a noise's mean power exceeds its mean log
	var below, scale, steady, power [Bands]float32
	for b, mean := range p.mean {
		below[b], scale[b] = -mean, p.known[b]/2
		steady[b] = 3 * p.known[b] * float32(math.Exp(-float64(p.variance[b])))
		power[b] = float32(math.Exp(2*float64(mean) + meanPower))
	}
	for n := range s.level.Rows {
		above, explained := dst.Row(0)[n*Bands:][:Bands], dst.Row(1)[n*Bands:][:Bands]
		kernel.Add(above, s.level.Row(n), below[:])
		kernel.Clamp(above, above, -4, 6)
		kernel.Multiply(above, above, scale[:])
		kernel.Divide(explained, power[:], s.power.Row(n))
		kernel.Clamp(explained, explained, 0, 1)
		kernel.Multiply(explained, explained, steady[:])
		copy(dst.Row(2)[n*Bands:], steady[:])
	}
}
