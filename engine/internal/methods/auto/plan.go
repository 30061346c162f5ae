package auto

import (
	"cmp"
	"math"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// All in frames, which for ordinary sound are 32 ms apart.
const (
	wholeFrames  = 1100 // a recording up to this long is one block
	blockFrames  = 512
	margin       = 32 // analysed on either side of a block
	fade         = 8  // over which two blocks are blended where they meet
	cellFrames   = 32 // marks elsewhere are taken in cells of this length
	contextCells = 10 // with each block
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

// times is when a block's own frames are.
func (p plan) times(block int, grid sketch.Grid) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: grid.Time(block * p.length), To: grid.Time(min((block+1)*p.length, p.frames))}
}

// lead is how many frames are analysed before a block's own.
func (p plan) lead(block int) int { return min(block*p.length, margin) }

// own cuts shares (sources × positions) of a stretch down to a block's span.
func (p plan) own(block int, shares kernel.Matrix) kernel.Matrix {
	from, to := p.span(block)
	return shares.ColRange(p.lead(block)*completion.Bands, (p.lead(block)+to-from)*completion.Bands)
}

// run is the frames from, ..., to-1.
type run struct{ from, to int }

func (r run) frames() (frames []int) {
	for n := r.from; n < r.to; n++ {
		frames = append(frames, n)
	}
	return frames
}

// withMargins is the frames that are analysed for a block. They may reach past the recording's end.
func (p plan) withMargins(block int) run {
	multiple := completion.FrameMultiple
	if p.blocks() > 1 {
		multiple = cellFrames // so that the last cell is whole
	}
	return run{block*p.length - p.lead(block), (min((block+1)*p.length+margin, p.frames) + multiple - 1) / multiple * multiple}
}

// framesOf lists the frames of a block with its margins, and then those of some cells.
func (p plan) framesOf(block int, cells []int) []int {
	frames := p.withMargins(block).frames()
	for _, cell := range cells {
		frames = append(frames, run{cell * cellFrames, (cell + 1) * cellFrames}.frames()...)
	}
	return frames
}

// placeOf gives a cell's block, and its first frame among those analysed for that block.
func (p plan) placeOf(cell int) (block, from int) {
	block = p.blockOf(cell * cellFrames)
	return block, cell*cellFrames - p.withMargins(block).from
}

// contextOf picks the marked cells from elsewhere that the network is given with a block, so that a
// mark counts in the whole recording. Each source has an equal number. Nearer cells are likelier,
// and each has a fixed draw, so that one more mark changes the choice for few blocks.
func (p plan) contextOf(block int, marked [][]int) (context []int) {
	own := p.withMargins(block)
	share := max(contextCells/max(len(marked), 1), 2)
	for _, cells := range marked {
		distance := func(cell int) int { return max(own.from-cell*cellFrames, (cell+1)*cellFrames-own.to) }
		cells = slices.DeleteFunc(slices.Clone(cells), func(cell int) bool { return distance(cell) <= 0 })
		rank := func(cell int) float64 {
			_, draw := math.Modf(float64(cell) * math.Phi) // neighbours draw far apart
			return (draw + 0.1) * float64(distance(cell)+wholeFrames)
		}
		slices.SortStableFunc(cells, func(a, b int) int { return cmp.Compare(rank(a), rank(b)) })
		context = append(context, cells[:min(len(cells), share)]...)
	}
	slices.Sort(context)
	return slices.Compact(context)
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
			if row == nil {
				continue
			}
			for g := range sources {
				if &row[0] != last {
					own := row[g*len(row)/sources : (g+1)*len(row)/sources]
					present[g] = kernel.Dot(own, own) > 0
				}
				if present[g] {
					counts[g]++
				}
			}
			last = &row[0]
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
