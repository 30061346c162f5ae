package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// marks is what the sketch and its NMF say, as the head's inputs. Channels are by source.
type marks struct {
	claims         *nn.Tensor // 0 to 1
	absences       *nn.Tensor // -1 to 0
	total          *nn.Tensor // the sum of the claims; then 1/sources
	split          *nn.Tensor // the claims as parts of that sum; then ones
	shares, logits *nn.Tensor // of the NMF
}

func newMarks(g *nn.Graph, labels Labels, fits nmf.Fits) marks {
	sources, frames := fits[0].Sources, len(labels)
	input := func(channels int) *nn.Tensor { return g.Input(channels, frames, Bands) }
	m := marks{input(sources), input(sources), input(2), input(sources + 1), input(sources), input(sources)}
	m.claims.Clear()
	m.absences.Clear()
	for n, row := range labels {
		fits.Shares(m.shares.ColRange(n*Bands, (n+1)*Bands), n)
		for i := 0; row != nil && i < sources; i++ {
			absence := m.absences.Plane(i).Row(n)
			kernel.Clamp(m.claims.Plane(i).Row(n), row[i*Bands:], 0, 1)
			kernel.Clamp(absence, row[i*Bands:], -1, 0)
		}
	}
	total, spare := m.total.Row(0), m.total.Row(1)
	sumOf := func(dst []float32, t *nn.Tensor, scale float32) {
		clear(dst)
		for i := range sources {
			kernel.AddScaled(dst, t.Row(i), scale)
		}
	}
	// An absence is a claim only where it leaves one source. Shared among several, it would make a
	// talker's turn an example of the room too.
	sumOf(total, m.claims, -1)
	for i := range sources {
		left := m.split.Row(i)
		kernel.Affine(left, total, 1, 1) // what is unclaimed
		for other := range sources {
			if other != i {
				kernel.Affine(spare, m.absences.Row(other), -1, 0)
				kernel.Multiply(left, left, spare)
			}
		}
		kernel.Add(m.claims.Row(i), m.claims.Row(i), left)
	}
	sumOf(total, m.claims, 1)
	kernel.Affine(spare, total, 1, 1e-6)
	for i := range sources {
		kernel.Divide(m.split.Row(i), m.claims.Row(i), spare)
		kernel.Affine(m.logits.Row(i), m.shares.Row(i), float32(sources), 0.03)
		kernel.Log(m.logits.Row(i), m.logits.Row(i))
	}
	kernel.Clamp(total, total, 0, 1)
	kernel.Fill(m.split.Row(sources), 1)
	kernel.Fill(spare, 1/float32(sources))
	return m
}

// of is the six channels for one source.
func (m marks) of(source int) []nn.Channel {
	own := []nn.Channel{{Of: m.claims, Index: source}, {Of: m.absences, Index: source}, {Of: m.shares, Index: source}, {Of: m.logits, Index: source}}
	return slices.Concat(own, m.total.All())
}
