package auto

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Cast says which sources of a sketch to propose marks for.
type Cast struct {
	Classes []completion.Class
	Sources []int // of each class, and then the source of all other sound
}

// Suggest proposes marks for a cast, away from the marks that s has. in needs only the recording and
// what the NMF does.
func Suggest(ctx context.Context, in *method.Input, s *sketch.Sketch, cast Cast) (marks []sketch.Mark, err error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	if err := m.SetSketch(ctx, s, nil); err != nil {
		return nil, err
	}
	for block := range m.results {
		if err := m.begin(ctx, block); err != nil {
			return nil, err
		}
		shares, err := m.castShares(ctx, cast)
		if err != nil {
			return nil, err
		}
		first := block * m.plan.length
		from := m.plan.lead(block)
		to := from + min(m.plan.length, m.plan.frames-first)
		for i := range shares {
			shares[i] = shares[i].RowRange(from, to)
		}
		for _, p := range cast.Propose(shares, m.stretch.Magnitude.RowRange(from, to), m.task.labels[from:to]) {
			p.From, p.To = p.From+first, p.To+first
			mark := boxMark(p.Box, m.in.Grid)
			mark.Source, mark.Strength = p.Source, p.Confidence
			marks = append(marks, mark)
		}
	}
	return marks, nil
}

// castShares gives each class's shares of the stretch in hand, as frames × bands. If there are marks, they
// have their say through the whole network, together with what it would propose without them.
func (m *model) castShares(ctx context.Context, cast Cast) (shares []kernel.Matrix, err error) {
	s, given := m.stretch, m.task.labels
	if err := s.encode(ctx, m.analyses, m.network, &m.graph); err != nil {
		return nil, err
	}
	defer s.release(ctx, &m.graph)
	detected, agrees := m.network.Detect(&m.graph, s.features), true
	for i, class := range cast.Classes {
		shares = append(shares, detected[class].Plane(0).Clone())
		agrees = agrees && agreesWithMarks(shares[i], s.Magnitude, given, cast.Sources[i])
	}
	if len(m.sketch.Marks) == 0 {
		return shares, ctx.Err()
	}
	// A frame that the user marked is theirs alone.
	labels := make(completion.Labels, len(given))
	if agrees {
		Paint(labels, cast.Propose(shares, s.Magnitude, given), m.in.Sources)
	}
	for n, row := range given {
		if row != nil {
			labels[n] = row
		}
	}
	nmf := s.Factorise(m.in, m.in.Random(0), labels, completion.Weight)
	for range completion.Iterations {
		nmf.Iterate()
	}
	_, second := m.network.Complete(&m.graph, s.Sound, s.features, labels, nmf.Fits)
	for i := range shares {
		shares[i] = second.Plane(cast.Sources[i]).Clone()
	}
	return shares, ctx.Err()
}

// agreesWithMarks is false if a detector finds little of its class in what is marked as its source: a
// "voice" may be any lead. Its proposals would then contradict the marks.
func agreesWithMarks(share, magnitude kernel.Matrix, labels completion.Labels, source int) bool {
	var detected, marked float64
	weights := make([]float32, completion.Bands)
	for n, row := range labels {
		if row != nil {
			kernel.Clamp(weights, row[source*completion.Bands:], 0, 1)
			kernel.Multiply(weights, weights, magnitude.Row(n))
			detected += kernel.Dot(weights, share.Row(n))
			marked += kernel.Sum(weights)
		}
	}
	return detected >= 0.4*marked
}
