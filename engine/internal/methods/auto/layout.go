package auto

import (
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
