package player

import "math"

// searchLength is how far either way a grain may move to continue the wave before it: half a period
// of 50 Hz.
const searchLength = 441

// head reads a tape continuously. Whenever it has to jump, what it was reading fades out as the new
// place fades in.
type head struct {
	tape  *tape // nil in silence
	run   int
	at    int
	since int  // samples read since the last jump
	lost  bool // the cursor has looped

	tail [fadeLength][2]float64 // how the sound before the last jump would have gone on
}

// follow keeps the head at the cursor. With grains, the cursor moves at its own speed and the head
// catches up now and then, where the wave fits best (Verhelst and Roelands's WSOLA).
func (h *head) follow(t *tape, run, cursor int, grains bool) {
	switch {
	case h.tape != t || h.run != run || h.lost, !grains && h.at != cursor:
		h.jump(t, cursor)
		h.run = run
	case grains && h.since >= grainLength:
		h.jump(t, cursor)
		h.at = h.bestFit(cursor)
	}
}

func (h *head) jump(t *tape, to int) {
	var tail [fadeLength][2]float64
	h.read(tail[:])
	h.tape, h.at, h.since, h.lost, h.tail = t, to, 0, false, tail
}

// silence fades out whatever was sounding, and returns len(dst).
func (h *head) silence(dst [][2]float64) int {
	if h.tape != nil {
		h.jump(nil, 0)
	}
	h.read(dst)
	return len(dst)
}

func (h *head) read(dst [][2]float64) {
	h.tape.read(dst, h.at)
	for i := range min(len(dst), fadeLength-h.since) {
		in := 0.5 - 0.5*math.Cos(math.Pi*float64(h.since+i)/fadeLength)
		for c, old := range h.tail[h.since+i] {
			dst[i][c] = old + in*(dst[i][c]-old)
		}
	}
	h.at += len(dst)
	h.since += len(dst)
}

// bestFit returns the place near the cursor that is most like the tail.
func (h *head) bestFit(cursor int) int {
	var near [2*searchLength + fadeLength][2]float64
	h.tape.read(near[:], cursor-searchLength)
	best, bestScore := searchLength, 0.0
	for shift := range 2 * searchLength {
		product, energy := 0.0, 1e-20
		for i := 0; i < fadeLength; i += 3 { // enough to line up the low partials, which matter most
			a, b := h.tail[i], near[shift+i]
			product += a[0]*b[0] + a[1]*b[1]
			energy += b[0]*b[0] + b[1]*b[1]
		}
		if score := product / math.Sqrt(energy); score > bestScore {
			best, bestScore = shift, score
		}
	}
	return cursor - searchLength + best
}
