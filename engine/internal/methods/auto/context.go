package auto

import (
	"cmp"
	"math"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// contextCells is how many marked cells from elsewhere are shared among the sources, for each block.
const contextCells = 10

// evidence is how much the labels of a frame show of a source, from least to most.
type evidence int

const (
	unmarked evidence = iota
	absent
	narrow // it is claimed, as by a box or a stroke
	wide   // it is claimed in most bands, as by a time range
)

// markedCells is one source's cells, by the evidence that they hold.
type markedCells [wide + 1][]int

// contextOf picks the marked cells from elsewhere that the network is given with a block, so that a mark counts in the
// whole recording. Each source gets an equal share. Weaker evidence only fills the room that stronger leaves, or a few
// small corrections would push out the range that shows who a talker is. But a box may show a sound that no
// range does, so some narrow cells always come, if need be on top.
func (l layout) contextOf(block int, marked []markedCells) (context []int) {
	share := max(contextCells/max(len(marked), 1), 2)
	for _, cells := range marked {
		own := l.nearest(block, cells[wide], share)
		own = append(own, l.nearest(block, cells[narrow], max(share-len(own), share/2))...)
		context = slices.Concat(context, own, l.nearest(block, cells[absent], max(share-len(own), 0)))
	}
	slices.Sort(context)
	return slices.Compact(context)
}

// nearest picks up to count of the cells outside a block. They are ranked by their distance times a pseudo-random
// weight. That weight is fixed for each cell, so one more mark changes the choice for few blocks.
func (l layout) nearest(block int, cells []int, count int) []int {
	own := l.withMargins(block)
	distance := func(cell int) int { return max(own.from-cell*cellFrames, (cell+1)*cellFrames-own.to) }
	cells = slices.DeleteFunc(slices.Clone(cells), func(cell int) bool { return distance(cell) <= 0 })
	rank := func(cell int) float64 {
		_, weight := math.Modf(float64(cell) * math.Phi) // steps by the golden ratio give neighbours very different weights
		return (weight + 0.1) * float64(distance(cell)+singleBlockFrames)
	}
	slices.SortStableFunc(cells, func(a, b int) int { return cmp.Compare(rank(a), rank(b)) })
	return cells[:min(len(cells), count)]
}

// markedCells files each cell, for each source, under the strongest evidence that more than a fifth of its frames reach.
// A source that is claimed in no such cell gets, as narrow ones, those in which it is claimed at all.
func (l layout) markedCells(labels *sketch.Raster, sources int) []markedCells {
	if l.blocks() == 1 {
		return nil
	}
	marked, barely := make([]markedCells, sources), make([][]int, sources)
	reader := evidenceReader{labels: labels, shown: make([]evidence, sources)}
	for cell := 0; cell*cellFrames < l.frames; cell++ {
		for g, frames := range reader.count(frameRange{cell * cellFrames, min((cell+1)*cellFrames, l.frames)}) {
			e := wide
			for e > unmarked && frames[e] <= cellFrames/5 {
				e--
			}
			if e > unmarked {
				marked[g][e] = append(marked[g][e], cell)
			}
			if frames[narrow] > 0 {
				barely[g] = append(barely[g], cell)
			}
		}
	}
	for g, cells := range marked {
		if cells[wide] == nil && cells[narrow] == nil {
			marked[g][narrow] = barely[g]
		}
	}
	return marked
}

// evidenceReader remembers the last row of labels that it read. Frames with equal labels share one row, so a long
// range is judged once.
type evidenceReader struct {
	labels *sketch.Raster
	last   *float32   // the start of that row
	shown  []evidence // in it, by source
}

// count gives, by source and evidence, how many of some frames hold at least that evidence.
func (r *evidenceReader) count(frames frameRange) [][wide + 1]int {
	sources := len(r.shown)
	counts := make([][wide + 1]int, sources)
	for n := frames.from; n < frames.to; n++ {
		row := r.labels.Row(n)
		if row == nil {
			continue
		}
		for g := range sources {
			if &row[0] != r.last {
				r.shown[g] = evidenceOf(kernel.Packed(row, sources, len(row)/sources), g)
			}
			for e := absent; e <= r.shown[g]; e++ {
				counts[g][e]++
			}
		}
		r.last = &row[0]
	}
	return counts
}

// evidenceOf takes a frame's labels: sources × bins. As for the network, the absence of all other sources is a claim.
func evidenceOf(labels kernel.Matrix, source int) evidence {
	own := labels.Row(source)
	isClaimed := func(bin int) bool {
		for other := range labels.Rows {
			if other != source && labels.Row(other)[bin] >= 0 {
				return own[bin] > 0
			}
		}
		return true
	}
	bands, claimed := 0, 0
	for ; bands < completion.Bands && completion.FirstBin(bands) < len(own); bands++ {
		if isClaimed(completion.FirstBin(bands)) {
			claimed++
		}
	}
	switch {
	case 2*claimed > bands:
		return wide
	case claimed > 0 || slices.Max(own) > 0: // a thin stroke may miss the first bin of every band
		return narrow
	case slices.Min(own) < 0:
		return absent
	}
	return unmarked
}
