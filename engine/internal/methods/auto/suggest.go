package auto

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Targets says which classes of sound to propose marks for, and which sources of the sketch get those marks.
type Targets struct {
	Classes []completion.Class
	Sources []int // of each class, and then the source of all other sound
}

// Suggest proposes boxes for some targets, away from the marks that s already has.
func Suggest(ctx context.Context, in *method.Input, s *sketch.Sketch, targets Targets) (marks []sketch.Mark, err error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	if err := m.SetSketch(ctx, s, nil); err != nil {
		return nil, err
	}
	for block := range m.results {
		if err := m.startBlock(ctx, block); err != nil {
			return nil, err
		}
		shares, err := m.classShares(ctx, targets)
		if err != nil {
			return nil, err
		}
		first := block * m.layout.length
		from := m.layout.marginBefore(block)
		to := from + min(m.layout.length, m.layout.frames-first)
		for i := range shares {
			shares[i] = shares[i].RowRange(from, to)
		}
		for _, p := range targets.proposeBoxes(shares, m.input.Magnitude.RowRange(from, to), m.fit.labels[from:to]) {
			p.From, p.To = p.From+first, p.To+first
			mark := boxMark(p.Box, m.in.Grid)
			mark.Source, mark.Strength = p.Source, p.Confidence
			marks = append(marks, mark)
		}
	}
	return marks, nil
}

// classShares gives each class's shares of the current block's input, as frames × bands. With no marks they come from
// the trunk's detectors. With marks they come from the head, which is given the marks and the detectors' own proposals.
func (m *model) classShares(ctx context.Context, targets Targets) (shares []kernel.Matrix, err error) {
	s, given := m.input, m.fit.labels
	if err := s.encode(ctx, m.cache, m.network, &m.graph); err != nil {
		return nil, err
	}
	defer s.release(ctx, &m.graph)
	detected, agrees := m.network.Detect(&m.graph, s.features), true
	for i, class := range targets.Classes {
		shares = append(shares, detected[class].Plane(0).Clone())
		agrees = agrees && agreesWithMarks(shares[i], s.Magnitude, given, targets.Sources[i])
	}
	if len(m.sketch.Marks) == 0 {
		return shares, ctx.Err()
	}
	labels := make(completion.Labels, len(given))
	if agrees {
		addToLabels(labels, targets.proposeBoxes(shares, s.Magnitude, given), m.in.Sources)
	}
	for n, row := range given {
		if row != nil { // a frame that the user has marked gets no proposals
			labels[n] = row
		}
	}
	completed := m.network.Complete(&m.graph, s.Sound, s.features, completion.Guide{Labels: labels, Fits: s.Fit(m.in, m.in.Random(0), labels)})
	for i := range shares {
		shares[i] = kernel.Packed(completed.Row(targets.Sources[i]), len(labels), completion.Bands).Clone()
	}
	return shares, ctx.Err()
}

// agreesWithMarks is false if a detector finds little of its class in what is marked as its source: a
// "voice" may be any lead. Its proposals would then contradict the marks.
func agreesWithMarks(share, magnitude kernel.Matrix, labels completion.Labels, source int) bool {
	const leastPart = 0.4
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
	return detected >= leastPart*marked
}
