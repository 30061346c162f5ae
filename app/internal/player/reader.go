package player

import "math"

// searchLength is how far either way a grain may move to continue the wave before it: half a period
// of 50 Hz.
const searchLength = 441

// reader reads a page cache continuously. Whenever it has to jump, what it was reading fades out as the new
// place fades in.
type reader struct {
	pages *pageCache // nil in silence
	run   int
	at    int
	since int  // samples read since the last jump
	lost  bool // the cursor has looped

	scale int                               // as the transport's
	tail  [maxScale * fadeLength][2]float64 // how the sound before the last jump would have gone on
}

// follow keeps the reader at the cursor. With grains, the cursor moves at its own speed and the reader
// catches up now and then, where the wave fits best (Verhelst and Roelands's WSOLA).
func (r *reader) follow(pages *pageCache, run, cursor int, grains bool) {
	switch {
	case r.pages != pages || r.run != run || r.lost, !grains && r.at != cursor:
		r.jump(pages, cursor)
		r.run = run
	case grains && r.since >= r.scale*grainLength:
		r.jump(pages, cursor)
		r.at = r.bestFit(cursor)
	}
}

func (r *reader) jump(pages *pageCache, to int) {
	var tail [maxScale * fadeLength][2]float64
	r.read(tail[:r.scale*fadeLength])
	r.pages, r.at, r.since, r.lost, r.tail = pages, to, 0, false, tail
}

// silence fades out whatever was sounding, and returns len(dst).
func (r *reader) silence(dst [][2]float64) int {
	if r.pages != nil {
		r.jump(nil, 0)
	}
	r.read(dst)
	return len(dst)
}

func (r *reader) read(dst [][2]float64) {
	r.pages.read(dst, r.at)
	fade := r.scale * fadeLength
	for i := range min(len(dst), fade-r.since) {
		in := 0.5 - 0.5*math.Cos(math.Pi*float64(r.since+i)/float64(fade))
		for c, old := range r.tail[r.since+i] {
			dst[i][c] = old + in*(dst[i][c]-old)
		}
	}
	r.at += len(dst)
	r.since += len(dst)
}

// bestFit returns the place near the cursor that is most like the tail.
func (r *reader) bestFit(cursor int) int {
	var room [maxScale * (2*searchLength + fadeLength)][2]float64
	search, fade := r.scale*searchLength, r.scale*fadeLength
	near := room[:2*search+fade]
	r.pages.read(near, cursor-search)
	best, bestScore := search, 0.0
	for shift := 0; shift < 2*search; shift += r.scale {
		product, energy := 0.0, 1e-20
		for i := 0; i < fade; i += 3 * r.scale { // enough to line up the low partials, which matter most
			a, b := r.tail[i], near[shift+i]
			product += a[0]*b[0] + a[1]*b[1]
			energy += b[0]*b[0] + b[1]*b[1]
		}
		if score := product / math.Sqrt(energy); score > bestScore {
			best, bestScore = shift, score
		}
	}
	return cursor - search + best
}
