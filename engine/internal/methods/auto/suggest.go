package auto

import (
	"context"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Suggest proposes marks for a voice and its accompaniment, the sources at those places in s, away
// from the marks that s has. in needs only the recording and what the NMF does.
func Suggest(ctx context.Context, in *method.Input, s *sketch.Sketch, voice, accompaniment int) (marks []sketch.Mark, err error) {
	m, err := newModel(in)
	if err != nil {
		return nil, err
	}
	if err := m.SetSketch(ctx, s, sketch.Rasterize(s, m.in.Grid, 0)); err != nil {
		return nil, err
	}
	for block := range m.results {
		if err := m.begin(ctx, block); err != nil {
			return nil, err
		}
		share, err := m.voiceShare(ctx, voice, accompaniment)
		if err != nil {
			return nil, err
		}
		from, to := m.plan.lead(block), m.plan.lead(block)+min(m.plan.length, m.plan.frames-block*m.plan.length)
		for _, p := range Propose(share.RowRange(from, to), m.stretch.Magnitude.RowRange(from, to), m.task.labels[from:to]) {
			p.From, p.To = p.From+block*m.plan.length, p.To+block*m.plan.length
			mark := BoxMark(p.Box, m.in.Grid)
			mark.Source, mark.Strength = [2]int{voice, accompaniment}[p.Source], p.Confidence
			marks = append(marks, mark)
		}
	}
	return marks, nil
}

// voiceShare is frames × bands of the stretch in hand. If there are marks, they have their say
// through the whole network, together with what it would propose without them.
func (m *model) voiceShare(ctx context.Context, voice, accompaniment int) (kernel.Matrix, error) {
	s, given := m.stretch, m.task.labels
	if err := s.listen(ctx, m.network, &m.graph); err != nil {
		return kernel.Matrix{}, err
	}
	defer m.graph.Reset(s.Kept()...)
	share := s.Voice(&m.graph).Plane(0).Clone()
	if len(m.sketch.Marks) == 0 {
		return share, ctx.Err()
	}
	// A frame that the user marked is theirs alone.
	labels := make(completion.Labels, len(given))
	if soundsVocal(share, s.Magnitude, given, voice) {
		Paint(labels, Propose(share, s.Magnitude, given), m.in.Sources, voice, accompaniment)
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
	_, second := m.network.Complete(&m.graph, s.Sound, labels, nmf.Fits)
	return second.Plane(voice).Clone(), ctx.Err()
}

// soundsVocal is false if the detector hears little voice in what is marked as the voice, which may
// be any lead. Its proposals would then contradict the marks.
func soundsVocal(share, magnitude kernel.Matrix, labels completion.Labels, voice int) bool {
	var heard, marked float64
	weights := make([]float32, completion.Bands)
	for n, row := range labels {
		if row != nil {
			kernel.Clamp(weights, row[voice*completion.Bands:], 0, 1)
			kernel.Multiply(weights, weights, magnitude.Row(n))
			heard, marked = heard+kernel.Dot(weights, share.Row(n)), marked+kernel.Sum(weights)
		}
	}
	return heard >= 0.4*marked
}

// Proposal is a box of frames and bands that seems to be the voice (source 0) or not (1).
type Proposal struct {
	boxes.Box
	Source     int
	Confidence float64
}

const framesPerProposal = 32 // for each source

// Propose finds boxes in a voice's shares of a sound, both frames × bands, that avoid the labels.
// In a dense mix no box is nearly all voice, so it then settles for those that are mostly voice.
func Propose(share, magnitude kernel.Matrix, labels completion.Labels) []Proposal {
	const careful, bold = 4, 1
	proposals := propose(share, magnitude, labels, [2]float32{careful, careful})
	if slices.ContainsFunc(proposals, func(p Proposal) bool { return p.Source == 0 }) {
		return proposals
	}
	return propose(share, magnitude, labels, [2]float32{bold, careful})
}

// propose takes, for each source, how much the other's sound counts against a box.
func propose(share, magnitude kernel.Matrix, labels completion.Labels, caution [2]float32) (proposals []Proposal) {
	const cell = 4 // frames
	var fields [2]*boxes.Field
	var owned [2]kernel.Matrix // power
	for g := range fields {
		worth := kernel.NewMatrix(share.Rows, share.Cols)
		owned[g] = worth.Clone()
		for n := range share.Rows {
			own := owned[g].Row(n)
			kernel.Affine(own, share.Row(n), float32(1-2*g), float32(g))
			kernel.Affine(worth.Row(n), own, 1+caution[g], -caution[g])
			for i, x := range labels[n] {
				if x != 0 {
					worth.Row(n)[i%completion.Bands] = -100
				}
			}
			kernel.Multiply(worth.Row(n), worth.Row(n), magnitude.Row(n))
			kernel.Multiply(own, own, magnitude.Row(n))
			kernel.Multiply(own, own, magnitude.Row(n))
		}
		fields[g] = boxes.NewField(worth, cell, completion.Zones(28, 60))
	}
	least := 0.02 * framesPerProposal * completion.Bands // a fiftieth of an average second
	for turn := range 2 * (share.Rows/framesPerProposal + 1) {
		g := turn % 2
		if b, worth := fields[g].Best(fields[g].Spans(2, 14), completion.Bands); worth > least {
			fields[0].Take(b)
			fields[1].Take(b)
			own := b.Sum(owned[g])
			proposals = append(proposals, Proposal{b, g, float64(int(100*own/(own+b.Sum(owned[1-g]))+0.5)) / 100})
		}
	}
	return proposals
}

// Paint lays proposals on empty labels, for the sources at two places among so many.
func Paint(labels completion.Labels, proposals []Proposal, sources, voice, accompaniment int) {
	for _, p := range proposals {
		for n := p.From; n < p.To; n++ {
			if labels[n] == nil {
				labels[n] = make([]float32, sources*completion.Bands)
			}
			kernel.Fill(labels[n][[2]int{voice, accompaniment}[p.Source]*completion.Bands:][p.Low:p.High], float32(p.Confidence))
		}
	}
}

// BoxMark is a box of the network's frames and bands as a mark of full strength.
func BoxMark(b boxes.Box, grid sketch.Grid) sketch.Mark {
	time := func(frame int) sketch.Seconds {
		return sketch.Seconds(int(1000*max(grid.Time(frame)-grid.Time(1)/2, 0))) / 1000
	}
	freq := func(band int) sketch.Hertz {
		return sketch.Hertz(int(max(grid.Freq(min(completion.FirstBin(band), grid.Bins()))-grid.Freq(1)/2, 0)))
	}
	return sketch.Mark{
		Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: time(b.From), To: time(b.To)},
		Freq: &sketch.Span[sketch.Hertz]{From: freq(b.Low), To: min(freq(b.High), sketch.Hertz(grid.Rate)/2)},
	}
}
