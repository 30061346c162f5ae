package align

import (
	"math"

	"stemsketch/internal/dsp/kernel"
)

// path matches the rows first, first+1, ... with columns that never fall.
type path struct {
	first int
	cols  []int
	score float64 // the likeness of its cells, less its penalties
}

// col extends the path beyond its ends at the same pace.
func (p path) col(row int) int {
	inside := min(max(row-p.first, 0), len(p.cols)-1)
	return p.cols[inside] + row - p.first - inside
}

// bestPath is dynamic time warping with free ends. Each row counts once, so that no path wins by being
// longer; from one row to the next the column moves on by 0 to 3, and pays penalty for each step away
// from 1. A path starts in the first row or column, and ends in the last of either. band gives the
// columns from, ..., to-1 that a row may take: never none, and neither end may fall.
func (p pair) bestPath(band func(row int) (from, to int), penalty float32) path {
	const blockRows, longestMove, starts = 32, 3, -1
	rows, cols := p.rows.frames(), p.cols.frames()
	never := float32(math.Inf(-1))
	moves := make([][]int8, rows)
	var before, now []float32
	var block kernel.Matrix
	var beforeFrom, blockFrom, endRow, endCol int
	best := never
	for row := range rows {
		from, to := band(row)
		if row%blockRows == 0 {
			count := min(blockRows, rows-row)
			_, last := band(row + count - 1)
			block, blockFrom = kernel.NewMatrix(count, last-from), from
			p.compare(block, row, from)
		}
		now, moves[row] = append(now[:0], block.Row(row % blockRows)[from-blockFrom:to-blockFrom]...), make([]int8, to-from)
		for col := from; col < to; col++ {
			total, move := never, starts
			if row == 0 || col == 0 {
				total = 0
			}
			for step := max(col-beforeFrom-len(before)+1, 0); step <= min(col-beforeFrom, longestMove); step++ {
				if x := before[col-step-beforeFrom] - penalty*float32(max(step-1, 1-step)); x > total {
					total, move = x, step
				}
			}
			now[col-from] += total
			moves[row][col-from] = int8(move)
			if (row == rows-1 || col == cols-1) && now[col-from] >= best {
				best, endRow, endCol = now[col-from], row, col
			}
		}
		before, now, beforeFrom = now, before, from
	}
	found := path{cols: make([]int, endRow+1), score: float64(best)}
	for row, col := endRow, endCol; ; row-- {
		from, _ := band(row)
		found.cols[row] = col
		move := moves[row][col-from]
		if move == starts {
			found.first, found.cols = row, found.cols[row:]
			return found
		}
		col -= int(move)
	}
}
