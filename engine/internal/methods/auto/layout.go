package auto

import (
	"cmp"
	"math"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// For ordinary sound, frames are 32 ms apart.
const (
	singleBlockFrames = 1100 // a recording up to this long is one block
	blockFrames       = 512  // in each block of a longer one
	marginFrames      = 32   // are analysed on either side of a block
	crossfadeFrames   = 8    // over which two blocks are blended where they meet
	cellFrames        = 32   // marks elsewhere are borrowed in cells of this length
	contextCells      = 10   // are borrowed for each block
)

// layout cuts a recording of so many frames into blocks of one length.
type layout struct{ frames, length int }

func layoutFor(frames int) layout {
	if frames <= singleBlockFrames {
		return layout{frames, frames}
	}
	return layout{frames, blockFrames}
}

func (l layout) blocks() int           { return (l.frames + l.length - 1) / l.length }
func (l layout) blockOf(frame int) int { return frame / l.length }

// storedFrames is the frames for which a block's masks are kept: its own, and the crossfade into the next block.
func (l layout) storedFrames(block int) (from, to int) {
	return block * l.length, min((block+1)*l.length+crossfadeFrames, l.frames)
}

// timeSpan is when a block's own frames are.
func (l layout) timeSpan(block int, grid sketch.Grid) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: grid.Time(block * l.length), To: grid.Time(min((block+1)*l.length, l.frames))}
}

// marginBefore is how many frames are analysed before a block's own.
func (l layout) marginBefore(block int) int { return min(block*l.length, marginFrames) }

// cropToBlock cuts the shares (sources × positions) of a block's input down to its stored frames.
func (l layout) cropToBlock(block int, shares kernel.Matrix) kernel.Matrix {
	from, to := l.storedFrames(block)
	return shares.ColRange(l.marginBefore(block)*completion.Bands, (l.marginBefore(block)+to-from)*completion.Bands)
}

// frameRange is the frames from, ..., to-1.
type frameRange struct{ from, to int }

func (r frameRange) frames() (frames []int) {
	for n := r.from; n < r.to; n++ {
		frames = append(frames, n)
	}
	return frames
}

// withMargins is the frames that are analysed for a block. They may reach past the recording's end.
func (l layout) withMargins(block int) frameRange {
	multiple := completion.FrameMultiple
	if l.blocks() > 1 {
		multiple = cellFrames // so that the last cell is whole
	}
	return frameRange{block*l.length - l.marginBefore(block), (min((block+1)*l.length+marginFrames, l.frames) + multiple - 1) / multiple * multiple}
}

// framesOf lists the frames of a block with its margins, and then those of some cells.
func (l layout) framesOf(block int, cells []int) []int {
	frames := l.withMargins(block).frames()
	for _, cell := range cells {
		frames = append(frames, frameRange{cell * cellFrames, (cell + 1) * cellFrames}.frames()...)
	}
	return frames
}

// locateCell gives a cell's block, and its first frame among those analysed for that block.
func (l layout) locateCell(cell int) (block, from int) {
	block = l.blockOf(cell * cellFrames)
	return block, cell*cellFrames - l.withMargins(block).from
}

// markedCells is the cells in which a source is claimed, and those in which it is marked absent.
type markedCells struct{ claimed, absent []int }

// contextOf picks the marked cells from elsewhere that the network is given with a block, so that a mark counts in the
// whole recording. Each source gets an equal number. Cells where it is absent do not show what it sounds like,
// so they only fill the room that its claimed cells leave.
func (l layout) contextOf(block int, marked []markedCells) (context []int) {
	share := max(contextCells/max(len(marked), 1), 2)
	for _, cells := range marked {
		claimed := l.nearest(block, cells.claimed, share)
		context = slices.Concat(context, claimed, l.nearest(block, cells.absent, share-len(claimed)))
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

// markedCells lists them for each source. As for the network, the absence of all other sources is a claim.
func (l layout) markedCells(labels *sketch.Raster, sources int) (marked []markedCells) {
	if l.blocks() == 1 {
		return nil
	}
	for g := range sources {
		denies := func(frame kernel.Matrix) bool { return slices.Min(frame.Row(g)) < 0 }
		claims := func(frame kernel.Matrix) bool {
			for other := range sources {
				if other != g && slices.Min(frame.Row(other)) >= 0 {
					return slices.Max(frame.Row(g)) > 0
				}
			}
			return true
		}
		marked = append(marked, markedCells{l.cellsWhere(labels, sources, claims), l.cellsWhere(labels, sources, denies)})
	}
	return marked
}

// cellsWhere lists the cells in more than a fifth of whose frames the labels (sources × bins) pass a test. If there are
// none, it lists those in which any frame does.
func (l layout) cellsWhere(labels *sketch.Raster, sources int, test func(frame kernel.Matrix) bool) []int {
	var well, barely []int
	var last *float32
	passes := false
	for from := 0; from < l.frames; from += cellFrames {
		count := 0
		for n := from; n < min(from+cellFrames, l.frames); n++ {
			row := labels.Row(n)
			if row == nil {
				continue
			}
			if &row[0] != last { // frames with equal labels share one row
				last, passes = &row[0], test(kernel.Packed(row, sources, len(row)/sources))
			}
			if passes {
				count++
			}
		}
		if count > cellFrames/5 {
			well = append(well, from/cellFrames)
		} else if count > 0 {
			barely = append(barely, from/cellFrames)
		}
	}
	if well == nil {
		return barely
	}
	return well
}
