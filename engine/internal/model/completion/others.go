package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
)

// otherSources holds a tensor for each source, and gives each source the mean of the others'.
type otherSources struct {
	each []*nn.Tensor
	sum  *nn.Tensor // nil for two sources, where the mean of the others is the other
}

// newOtherSources needs two sources or more. The tensors must last as long as it is used.
func newOtherSources(g *nn.Graph, each []*nn.Tensor) otherSources {
	if len(each) == 2 {
		return otherSources{each: each}
	}
	return otherSources{each, g.Sum(each, slices.Repeat([]float32{1}, len(each))...)}
}

// of gives the mean for a slice.
func (r otherSources) of(s nn.Slice, source int) *nn.Tensor {
	if r.sum == nil {
		return s.Of(r.each[1-source])
	}
	share := 1 / float32(len(r.each)-1)
	return s.Sum([]*nn.Tensor{s.Of(r.sum), s.Of(r.each[source])}, share, -share)
}

// exchange combines each source's features with the mean of the others', so that their number and order are free. It is
// the transform-average-concatenate block (Luo, Chen, Mesgarani and Yoshioka, "End-to-End Microphone Permutation and
// Number Invariant Multi-Channel Speech Separation").
type exchange struct{ transform, combine, out *nn.Conv }

func (b builder) exchange(width int) exchange {
	return exchange{b.mix(width, width, 1.2), b.mix(2*width, width, 1.2), b.mix(width, width, 0.3)}
}

// among replaces each source's features.
func (e exchange) among(g *nn.Graph, features []*nn.Tensor) {
	transformed := make([]*nn.Tensor, len(features))
	for i, x := range features {
		transformed[i] = chain(g, g.Normalise(x, x.Rows, 1), func(h *nn.Tensor) *nn.Tensor { return g.ReLU(e.transform, h) })
	}
	others := newOtherSources(g, transformed)
	for i, x := range features {
		mean := others.of(g.Whole(x.Frames), i)
		both := g.Gather(slices.Concat(transformed[i].All(), mean.All())...)
		features[i] = g.Block(x, e.out, e.combine, both)
		g.Done(mean, both)
	}
	g.Done(append(transformed, others.sum)...)
}
