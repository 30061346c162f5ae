package auto

import (
	"math"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// proposal is a box of frames and bands that seems to be a source's.
type proposal struct {
	boxes.Box
	Source     int
	Confidence float64
}

const (
	framesPerProposal  = 32    // there is at most one proposal for each source in so many frames
	longestProposal    = 56    // frames
	leastProposalScore = 0.005 // times the positions in those frames and the frames in a cell, at a mean magnitude of 1
	markedScore        = -100  // of a position that is marked already, which keeps all boxes off it
)

// The edges of a proposal lie on those of these zones, which are about a quarter of an octave tall in the treble.
var proposalZones = completion.Zones(28, 60)

// leakPenalties is how much the other sources' sound counts against a box, beside the source's own, at each try.
var leakPenalties = []float32{4, 1, 0.25}

// proposeBoxes finds boxes that avoid the labels, given each class's shares of a sound; all are frames × bands.
// In a dense mix no box is nearly all of one source. A source that gets no box is therefore tried again with a lower
// penalty, and its boxes then have less confidence.
func (c Targets) proposeBoxes(shares []kernel.Matrix, magnitude kernel.Matrix, labels completion.Labels) []proposal {
	shares = withRemainder(shares)
	penalties := slices.Repeat(leakPenalties[:1], len(shares))
	proposals := c.takeTurns(shares, magnitude, labels, penalties)
	for _, lower := range leakPenalties[1:] {
		again := false
		for i, source := range c.Sources {
			if !slices.ContainsFunc(proposals, func(p proposal) bool { return p.Source == source }) {
				penalties[i], again = lower, true
			}
		}
		if again {
			proposals = c.takeTurns(shares, magnitude, labels, penalties)
		}
	}
	return proposals
}

// withRemainder adds the shares of all other sound. Each class is detected alone, so where they claim
// more than all, they are scaled down.
func withRemainder(shares []kernel.Matrix) (all []kernel.Matrix) {
	remainder, total := kernel.NewMatrix(shares[0].Rows, completion.Bands), make([]float32, completion.Bands)
	for _, share := range shares {
		all = append(all, share.Clone())
	}
	for n := range remainder.Rows {
		clear(total)
		for _, share := range all {
			kernel.Add(total, total, share.Row(n))
		}
		kernel.Affine(remainder.Row(n), total, -1, 1)
		kernel.Clamp(remainder.Row(n), remainder.Row(n), 0, 1)
		kernel.Add(total, total, remainder.Row(n))
		for _, share := range all {
			kernel.Divide(share.Row(n), share.Row(n), total)
		}
	}
	return append(all, remainder)
}

// takeTurns lets each source in turn take the box with the best score that is left.
func (c Targets) takeTurns(shares []kernel.Matrix, magnitude kernel.Matrix, labels completion.Labels, penalties []float32) (proposals []proposal) {
	power := magnitude.Clone()
	kernel.Multiply(power.Data, power.Data, power.Data)
	fields, classPower := make([]*boxes.Field, len(shares)), make([]kernel.Matrix, len(shares))
	for i, share := range shares {
		score := kernel.NewMatrix(share.Rows, share.Cols)
		classPower[i] = score.Clone()
		for n := range share.Rows {
			kernel.Affine(score.Row(n), share.Row(n), 1+penalties[i], -penalties[i])
			for at, x := range labels[n] {
				if x != 0 {
					score.Row(n)[at%completion.Bands] = markedScore
				}
			}
			kernel.Multiply(score.Row(n), score.Row(n), magnitude.Row(n))
			kernel.Multiply(classPower[i].Row(n), share.Row(n), power.Row(n))
		}
		fields[i] = boxes.NewField(score, c.proposalCell(), proposalZones)
	}
	least := leastProposalScore * float64(c.proposalCell()) * framesPerProposal * completion.Bands
	for turn := range len(shares) * (magnitude.Rows/framesPerProposal + 1) {
		i := turn % len(shares)
		b, score := fields[i].Best(fields[i].Spans(2, longestProposal/c.proposalCell()), completion.Bands)
		if score <= least {
			continue
		}
		for _, field := range fields {
			field.Take(b)
		}
		proposals = append(proposals, proposal{b, c.Sources[i], math.Round(100*b.Sum(classPower[i])/b.Sum(power)) / 100})
	}
	return proposals
}

// proposalCell is the frames in half of the shortest box. Only a short box holds a drum alone.
func (c Targets) proposalCell() int {
	if slices.Contains(c.Classes, completion.Drums) {
		return 2
	}
	return 4
}

// addToLabels lays proposals on empty labels for so many sources.
func addToLabels(labels completion.Labels, proposals []proposal, sources int) {
	for _, p := range proposals {
		for n := p.From; n < p.To; n++ {
			if labels[n] == nil {
				labels[n] = make([]float32, sources*completion.Bands)
			}
			kernel.Fill(labels[n][p.Source*completion.Bands:][p.Low:p.High], float32(p.Confidence))
		}
	}
}

// boxMark is a box of the network's frames and bands as a mark of full strength, in round numbers.
func boxMark(b boxes.Box, grid sketch.Grid) sketch.Mark {
	// edge is halfway back to the step before, rounded down to the decimal place below the step's first.
	edge := func(index int, step float64) float64 {
		scale := math.Pow(10, max(1-math.Floor(math.Log10(step)), 0))
		return math.Floor(scale*max(float64(index)-0.5, 0)*step) / scale
	}
	time := func(frame int) sketch.Seconds { return sketch.Seconds(edge(frame, float64(grid.Time(1)))) }
	freq := func(band int) sketch.Hertz {
		return sketch.Hertz(edge(min(completion.FirstBin(band), grid.Bins()), float64(grid.Freq(1))))
	}
	return sketch.Mark{
		Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{From: time(b.From), To: time(b.To)},
		Freq: &sketch.Span[sketch.Hertz]{From: freq(b.Low), To: min(freq(b.High), sketch.Hertz(grid.Rate)/2)},
	}
}
