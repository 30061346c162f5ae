package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

// regions is weights for means of the trunk's features, at their two resolutions. Its channels are
// each source, all but each, and everything. Each sums to at most 1.
type regions struct{ fine, coarse *nn.Tensor }

// newRegions takes where each source is: sources × positions.
func newRegions(g *nn.Graph, s *Sound, where kernel.Matrix) regions {
	sources := where.Rows
	weights := g.Input(2*sources+1, len(s.Gain), Bands)
	g.Each(weights.Frames, func(n int) {
		frame, magnitude := weights.ColRange(n*Bands, (n+1)*Bands), s.Magnitude.Row(n)
		all := frame.Row(2 * sources)
		clear(all)
		for i := range sources {
			kernel.Multiply(frame.Row(i), where.Row(i)[n*Bands:], magnitude)
			kernel.Add(all, all, frame.Row(i))
		}
		for i := range sources {
			copy(frame.Row(sources+i), all)
			kernel.AddScaled(frame.Row(sources+i), frame.Row(i), -1)
		}
		copy(all, magnitude)
	})
	g.Each(weights.Rows, func(r int) {
		kernel.Affine(weights.Row(r), weights.Row(r), float32(1/(kernel.Sum(weights.Row(r))+20)), 0)
	})
	quarter := chain(g, g.Halve(weights), g.Halve)
	kernel.Affine(quarter.Data, quarter.Data, 16, 0)
	return regions{weights, quarter}
}

// embedding sums up a source by the mean features under it, under the others and under everything.
type embedding struct{ hidden *nn.Conv }

// of gives each source's embedding, and is done with the regions.
func (p embedding) of(g *nn.Graph, f *Features, where regions) []*nn.Tensor {
	sources := where.fine.Rows / 2
	fine, coarse := g.Means(f.fine, where.fine.Matrix), g.Means(f.coarse, where.coarse.Matrix)
	g.Done(where.fine, where.coarse)
	embeddings := make([]*nn.Tensor, sources)
	for i := range embeddings {
		var means []nn.Channel
		for _, r := range []int{i, sources + i, 2 * sources} {
			means = slices.Concat(means, fine[r].All(), coarse[r].All())
		}
		embeddings[i] = g.ReLU(p.hidden, g.Gather(means...))
	}
	return embeddings
}
