package completion

import (
	"slices"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

const (
	identityWidth  = 32
	identitySize   = 0.5 // the RMS of an identity, so that the product of two is at most 8
	identityInputs = 6   // that the head gets for each source
)

// identifier gives each coarse position a vector that says who or what sounds there, and compares it with
// the mean vector under each source's marks (Chen, Luo and Mesgarani, "Deep Attractor Network for
// Single-Microphone Speaker Separation"). A mean has no place in time, so it carries any distance.
type identifier struct{ hidden, out *nn.Conv }

func (b builder) identifier() identifier {
	return identifier{b.mix(coarseWidth, 2*identityWidth, 1.2), b.mix(2*identityWidth, identityWidth, 1)}
}

// identitiesOf keeps its result in the features, since it does not depend on the sketch.
func (d identifier) identitiesOf(g *nn.Graph, f *Features) *nn.Tensor {
	if f.identities == nil {
		f.identities = chain(g, g.Normalise(f.coarse, coarseWidth, 1),
			func(h *nn.Tensor) *nn.Tensor { return g.Block(nil, d.out, d.hidden, h) },
			func(h *nn.Tensor) *nn.Tensor { return g.Normalise(h, identityWidth, identitySize) })
	}
	return f.identities
}

// likeness is how much each coarse position resembles each source's marks. Channels are by source.
type likeness struct {
	products *nn.Tensor // of the identities, scaled to about unit size
	shares   *nn.Tensor // their softmax
	votes    *nn.Tensor // of the linear discriminant
	pooled   *nn.Tensor // shares and then votes, over the frame and then over the second around it
}

// compare takes the regions and the claims of the marks.
func (d identifier) compare(g *nn.Graph, s *Sound, f *Features, marked regions, claims kernel.Matrix) (l likeness) {
	identities := d.identitiesOf(g, f)
	var centres []*nn.Tensor
	for _, mean := range g.Means(identities, marked.coarse.RowRange(0, claims.Rows)) {
		centres = append(centres, g.Normalise(mean, identityWidth, identitySize))
	}
	products := g.Match(identities, centres)
	l.products, l.shares = g.Sum([]*nn.Tensor{products}, 0.25), g.Softmax(products)
	l.votes = g.Input(claims.Rows, identities.Frames, identities.Bands)
	l.votes.Clear()
	for i, votes := range s.timbres.votes(s.Magnitude, claims) {
		for n, vote := range votes {
			row := l.votes.Plane(i).Row(n / coarseFrames)
			kernel.Affine(row, row, 1, vote/coarseFrames)
		}
	}
	loudness, prior := marked.coarse.Row(2*claims.Rows), make([]float32, identities.Cols)
	l.pooled = g.Pool([]nn.Relation{sameFrame{}, nearbyFrames{}}, g.Gather(slices.Concat(l.shares.All(), l.votes.All())...), loudness, prior)
	return l
}

// of is the inputs for one source.
func (l likeness) of(source int) []nn.Channel {
	sources := l.shares.Rows
	return []nn.Channel{
		{Of: l.products, Index: source}, {Of: l.shares, Index: source}, {Of: l.votes, Index: source},
		{Of: l.pooled, Index: source}, {Of: l.pooled, Index: 2*sources + source}, {Of: l.pooled, Index: 3*sources + source},
	}
}

// nearbyFrames relates all bands of coarse frames, the less the further apart they are.
type nearbyFrames struct{}

func (nearbyFrames) Sum(dst, src kernel.Matrix) {
	const reach = 5 // coarse frames: 0.64 s
	sums := make([]float32, src.Rows)
	for n := range src.Rows {
		sum := float32(kernel.Sum(src.Row(n)))
		for other := max(n-reach, 0); other < min(n+reach+1, src.Rows); other++ {
			sums[other] += sum * float32(reach+1-max(other-n, n-other))
		}
	}
	for n, sum := range sums {
		kernel.Fill(dst.Row(n), sum)
	}
}
func (r nearbyFrames) Scatter(dst, src kernel.Matrix) { r.Sum(dst, src) }
