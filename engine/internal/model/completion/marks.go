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
	g.Each(frames, func(n int) { m.fill(n, labels[n], fits) })
	return m
}

// fill sets one frame from its labels, which may be nil.
func (m marks) fill(frame int, labels []float32, fits nmf.Fits) {
	at := func(t *nn.Tensor) kernel.Matrix { return t.ColRange(frame*Bands, (frame+1)*Bands) }
	claims, absences, split, shares, logits := at(m.claims), at(m.absences), at(m.split), at(m.shares), at(m.logits)
	sources, total, spare := claims.Rows, at(m.total).Row(0), at(m.total).Row(1)
	fits.Shares(shares, frame)
	claims.Clear()
	absences.Clear()
	for i := 0; labels != nil && i < sources; i++ {
		kernel.Clamp(claims.Row(i), labels[i*Bands:], 0, 1)
		kernel.Clamp(absences.Row(i), labels[i*Bands:], -1, 0)
	}
	sumClaims := func(scale float32) {
		clear(total)
		for i := range sources {
			kernel.AddScaled(total, claims.Row(i), scale)
		}
	}
	// An absence is a claim only where it leaves one source. Shared among several, it would make a
	// talker's turn an example of the room too.
	sumClaims(-1)
	for i := range sources {
		left := split.Row(i)
		kernel.Affine(left, total, 1, 1) // what is unclaimed
		for other := range sources {
			if other != i {
				kernel.Affine(spare, absences.Row(other), -1, 0)
				kernel.Multiply(left, left, spare)
			}
		}
		kernel.Add(claims.Row(i), claims.Row(i), left)
	}
	sumClaims(1)
	kernel.Affine(spare, total, 1, 1e-6)
	for i := range sources {
		kernel.Divide(split.Row(i), claims.Row(i), spare)
		kernel.Affine(logits.Row(i), shares.Row(i), float32(sources), 0.03)
		kernel.Log(logits.Row(i), logits.Row(i))
	}
	kernel.Clamp(total, total, 0, 1)
	kernel.Fill(split.Row(sources), 1)
	kernel.Fill(spare, 1/float32(sources))
}

// of is the six channels for one source.
func (m marks) of(source int) []nn.Channel {
	own := []nn.Channel{{Of: m.claims, Index: source}, {Of: m.absences, Index: source}, {Of: m.shares, Index: source}, {Of: m.logits, Index: source}}
	return slices.Concat(own, m.total.All())
}

// ones is a channel that is 1 everywhere.
func (m marks) ones() []nn.Channel { return m.split.Channels(m.claims.Rows, m.claims.Rows+1) }
