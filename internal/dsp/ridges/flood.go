package ridges

import "stemsketch/internal/dsp/kernel"

// Flood is 1 at the cells from low to high that can be reached from a cell through such cells, and 0
// elsewhere: frames × bins, as power is.
func Flood(power kernel.Matrix, frame, bin int, low, high float32) []float32 {
	taken := make([]float32, power.Rows*power.Cols)
	var edge [][2]int
	take := func(frame, bin int) {
		if frame < 0 || frame >= power.Rows || bin < 0 || bin >= power.Cols {
			return
		}
		if i, x := frame*power.Cols+bin, power.Row(frame)[bin]; taken[i] == 0 && low <= x && x <= high {
			taken[i], edge = 1, append(edge, [2]int{frame, bin})
		}
	}
	take(frame, bin)
	for len(edge) > 0 {
		frame, bin = edge[len(edge)-1][0], edge[len(edge)-1][1]
		edge = edge[:len(edge)-1]
		take(frame-1, bin)
		take(frame+1, bin)
		take(frame, bin-1)
		take(frame, bin+1)
	}
	return taken
}
