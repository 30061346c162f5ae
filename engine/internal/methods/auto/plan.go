package auto

import (
	"cmp"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// All in frames, of 32 ms.
const (
	wholeFrames = 1100 // a recording up to this long is one block
	blockFrames = 512
	margin      = 32 // heard on either side of a block
	fade        = 8  // over which two blocks are blended where they meet
	cellFrames  = 32 // marks elsewhere are heard in cells of this length
	guestCells  = 10 // with each block
)

// plan cuts a recording into blocks.
type plan struct{ frames, length int }

func planFor(frames int) plan {
	if frames <= wholeFrames {
		return plan{frames, frames}
	}
	return plan{frames, blockFrames}
}

func (p plan) blocks() int           { return (p.frames + p.length - 1) / p.length }
func (p plan) blockOf(frame int) int { return frame / p.length }

// span is the frames that a block's result holds: its own, and the fade into the next.
func (p plan) span(block int) (from, to int) {
	return block * p.length, min((block+1)*p.length+fade, p.frames)
}

// lead is how many frames are heard before a block's own.
func (p plan) lead(block int) int { return min(block*p.length, margin) }

// own cuts shares (sources × positions) of what was heard down to a block's span.
func (p plan) own(block int, shares kernel.Matrix) kernel.Matrix {
	from, to := p.span(block)
	return shares.ColRange(p.lead(block)*completion.Bands, (p.lead(block)+to-from)*completion.Bands)
}

// run is the frames from, ..., to-1.
type run struct{ from, to int }

// runs is what the model hears for a block: the block, and then marked cells from elsewhere, so
// that a mark counts in the whole recording. Each source gets its turn, and nearer cells go first.
func (p plan) runs(block int, marked [][]int) []run {
	const multiple = completion.FrameMultiple
	own := run{block*p.length - p.lead(block), (min((block+1)*p.length+margin, p.frames) + multiple - 1) / multiple * multiple}
	var guests []int
	share := max(guestCells/max(len(marked), 1), 2)
	for _, cells := range marked {
		distance := func(cell int) int { return max(own.from-cell*cellFrames, (cell+1)*cellFrames-own.to) }
		cells = slices.DeleteFunc(slices.Clone(cells), func(cell int) bool { return distance(cell) <= 0 })
		slices.SortStableFunc(cells, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
		cells = cells[:min(len(cells), 8*share)]
		for i := range min(share, len(cells)) {
			guests = append(guests, cells[i*len(cells)/min(share, len(cells))])
		}
	}
	slices.Sort(guests)
	runs := []run{own}
	for _, cell := range slices.Compact(guests) {
		runs = append(runs, run{cell * cellFrames, (cell + 1) * cellFrames})
	}
	return runs
}

// markedCells lists, for each source, the cells that its marks cover well, or if there are none, at all.
func (p plan) markedCells(labels *sketch.Raster, sources int) [][]int {
	if p.blocks() == 1 {
		return nil
	}
	well, barely := make([][]int, sources), make([][]int, sources)
	present, counts := make([]bool, sources), make([]int, sources)
	var last *float32
	for from := 0; from < p.frames; from += cellFrames {
		clear(counts)
		for n := from; n < min(from+cellFrames, p.frames); n++ {
			row := labels.Row(n)
			for g := 0; row != nil && g < sources; g++ {
				if own := row[g*len(row)/sources : (g+1)*len(row)/sources]; &row[0] != last {
					present[g] = kernel.Dot(own, own) > 0
				}
				if present[g] {
					counts[g]++
				}
			}
			if row != nil {
				last = &row[0]
			}
		}
		for g, count := range counts {
			if count > cellFrames/5 {
				well[g] = append(well[g], from/cellFrames)
			} else if count > 0 {
				barely[g] = append(barely[g], from/cellFrames)
			}
		}
	}
	for g := range well {
		if well[g] == nil {
			well[g] = barely[g]
		}
	}
	return well
}
