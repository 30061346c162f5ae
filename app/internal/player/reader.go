package player

import (
	"math"

	"github.com/gopxl/beep/v2"
	"github.com/gopxl/beep/v2/effects"
)

// searchLength is how far either way a grain may move to continue the wave before it: half a period
// of 50 Hz.
const searchLength = 441

// pageReader is a beep.Streamer that reads pages from a position on, and never ends.
type pageReader struct {
	pages *pageCache // nil for silence
	at    int
}

func (v *pageReader) Stream(dst [][2]float64) (n int, ok bool) {
	v.pages.read(dst, v.at)
	v.at += len(dst)
	return len(dst), true
}

func (*pageReader) Err() error { return nil }

// reader streams a page cache without a click. Whenever it has to jump, what it was reading fades out as a new
// voice fades in.
type reader struct {
	beep.Streamer             // the blend of the voices that still sound
	voice         *pageReader // the latest
	from          int         // where that began
	run           int
	lost          bool // the cursor has looped
	scale         int  // as the transport's
}

// follow keeps the reader at the cursor. With grains, the cursor moves at its own speed and the reader
// catches up now and then, where the wave fits best (Verhelst and Roelands's WSOLA).
func (r *reader) follow(pages *pageCache, run, cursor int, grains bool) {
	switch {
	case r.voice.pages != pages || r.run != run || r.lost, !grains && r.voice.at != cursor:
		r.jump(pages, cursor)
		r.run = run
	case grains && r.voice.at-r.from >= r.scale*grainLength:
		r.jump(pages, r.bestFit(cursor))
	}
}

func (r *reader) jump(pages *pageCache, to int) {
	fade := r.scale * fadeLength
	r.voice, r.from, r.lost = &pageReader{pages, to}, to, false
	r.Streamer = beep.Mix(
		beep.Take(fade, effects.Transition(r.Streamer, fade, 1, 0, raisedCosine)),
		effects.Transition(r.voice, fade, 0, 1, raisedCosine))
}

func raisedCosine(progress float64) float64 { return 0.5 - 0.5*math.Cos(math.Pi*progress) }

// bestFit returns the place near the cursor that is most like how the voice would go on.
func (r *reader) bestFit(cursor int) int {
	var room [maxScale * 2 * (searchLength + fadeLength)][2]float64
	search, fade := r.scale*searchLength, r.scale*fadeLength
	tail, near := room[:fade], room[fade:][:2*search+fade]
	r.voice.pages.read(tail, r.voice.at)
	r.voice.pages.read(near, cursor-search)
	best, bestScore := search, 0.0
	for shift := 0; shift < 2*search; shift += r.scale {
		product, energy := 0.0, 1e-20
		for i := 0; i < fade; i += 3 * r.scale { // enough to line up the low partials, which matter most
			a, b := tail[i], near[shift+i]
			product += a[0]*b[0] + a[1]*b[1]
			energy += b[0]*b[0] + b[1]*b[1]
		}
		if score := product / math.Sqrt(energy); score > bestScore {
			best, bestScore = shift, score
		}
	}
	return cursor - search + best
}
