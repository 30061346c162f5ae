package assist

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/app/internal/experiment"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// longestGesture is what a zoomed view shows, in seconds. It limits boxes and strokes alike.
const longestGesture = 1.5

// hand simulates a careful person, who knows the true voice and backing but draws a little shakily.
type hand struct {
	grid       sketch.Grid
	magnitudes [2]kernel.Matrix // voice and backing: frames × bins
	pitch      []sketch.Hertz   // of the voice by frame; 0 where it has none
	random     *rand.Rand
}

func newHand(tb testing.TB, clip experiment.Clip) *hand {
	h := &hand{grid: gridFor(clip.Mixture(), 0.064), random: rand.New(rand.NewPCG(1, 2))}
	for g := range h.magnitudes {
		m := kernel.NewMatrix(h.grid.Frames, h.grid.Bins())
		err := scan(tb.Context(), audio.FromSamples(clip.Rate, clip.Sources[g]), h.grid, 0, m.Rows, func(frame int, power []float32) {
			kernel.Sqrt(m.Row(frame), power)
		})
		if err != nil {
			tb.Fatal(err)
		}
		h.magnitudes[g] = m
	}
	const rate = 16000
	voice := clip.Mono(rate).Sources[0][0]
	for frame := range h.grid.Frames {
		h.pitch = append(h.pitch, periodicity(voice, int(h.grid.Time(frame)*rate), rate))
	}
	return h
}

// periodicity finds a clean voice's pitch in the time domain (de Cheveigné and Kawahara's YIN), so
// it shares nothing with the brush.
func periodicity(x []float32, centre, rate int) sketch.Hertz {
	n, longest := rate/40, rate/70
	start := centre - (n+longest/2)/2
	if start < 0 || start+n+longest > len(x) {
		return 0
	}
	a, total, previous := x[start:start+n], 0.0, 1.0
	for lag := 1; lag < longest; lag++ {
		b := x[start+lag:][:n]
		difference := kernel.Dot(a, a) + kernel.Dot(b, b) - 2*kernel.Dot(a, b)
		total += difference
		relative := difference * float64(lag) / total
		if previous < 0.25 && relative > previous {
			return sketch.Hertz(rate) / sketch.Hertz(lag-1)
		}
		if lag >= rate/900 { // anything higher is a formant
			previous = relative
		}
	}
	return 0
}

// worth is what marking a bin gains: its magnitude if the source is the louder there, and three times
// that as a loss if not.
func (h *hand) worth(source, frame, bin int) float64 {
	own, other := float64(h.magnitudes[source].Row(frame)[bin]), float64(h.magnitudes[1-source].Row(frame)[bin])
	if own > other {
		return math.Hypot(own, other)
	}
	return -3 * math.Hypot(own, other)
}

// boxes draws the n boxes of most worth, one after another, on a grid of eighths of a second and 100 mels.
func (h *hand) boxes(source, n int) (marks []sketch.Mark) {
	const column, row = 0.125, 100.0
	rowOf := func(bin int) int { return int(sketch.Mel.Position(h.grid.Freq(bin)) / row) }
	rows := rowOf(h.grid.Bins()-1) + 1
	cells := make([][]float64, int(h.grid.Time(h.grid.Frames)/column)+1)
	for c := range cells {
		cells[c] = make([]float64, rows)
	}
	for bin := range h.grid.Bins() {
		r := rowOf(bin)
		for frame := range h.grid.Frames {
			cells[int(h.grid.Time(frame)/column)][r] += h.worth(source, frame, bin)
		}
	}
	for range n {
		first, last, low, high := bestBox(cells, longestGesture/column)
		for _, c := range cells[first : last+1] {
			copy(c[low:high+1], slices.Repeat([]float64{-1e9}, rows))
		}
		when := func(c int) sketch.Seconds { return sketch.Seconds(float64(c)*column + 0.03*h.random.NormFloat64()) }
		freq := func(r int) sketch.Hertz {
			return sketch.Mel.Freq(float64(r)*row) * sketch.Hertz(1+0.03*h.random.NormFloat64())
		}
		marks = append(marks, sketch.Mark{Source: source, Shape: sketch.Box, Strength: 1,
			Time: &sketch.Span[sketch.Seconds]{From: when(first), To: when(last + 1)},
			Freq: &sketch.Span[sketch.Hertz]{From: freq(low), To: freq(high + 1)}})
	}
	return marks
}

// bestBox finds the rectangle with the largest sum that is at least two cells each way.
func bestBox(cells [][]float64, widest int) (first, last, low, high int) {
	best := math.Inf(-1)
	for from := range cells {
		strip := slices.Clone(cells[from])
		for to := from + 1; to < min(from+widest, len(cells)); to++ {
			for r := range strip {
				strip[r] += cells[to][r]
			}
			for bottom, sum := range strip {
				for top := bottom + 1; top < len(strip); top++ {
					if sum += strip[top]; sum > best {
						best, first, last, low, high = sum, from, to, bottom, top
					}
				}
			}
		}
	}
	return first, last, low, high
}

// strokes traces the clearest partial of the n loudest unbroken phrases, with a point every 80 ms
// that is off by about half a semitone.
func (h *hand) strokes(n int) (strokes [][]sketch.Point) {
	pitch := slices.Clone(h.pitch)
	for range n {
		frames := h.loudestPhrase(pitch)
		if len(frames) < 2 {
			break
		}
		partial, clearest := 1, math.Inf(-1)
		for k := 1; k <= 6; k++ {
			sum := 0.0
			for _, frame := range frames {
				sum += h.worth(0, frame, binAt(h.grid, pitch[frame]*sketch.Hertz(k)))
			}
			if sum > clearest {
				partial, clearest = k, sum
			}
		}
		var stroke []sketch.Point
		bias := 0.3 * h.random.NormFloat64()
		for i, frame := range frames {
			if t := h.grid.Time(frame); i == 0 || i == len(frames)-1 || t >= stroke[len(stroke)-1].Time+0.08 {
				off := math.Exp2((bias + 0.4*h.random.NormFloat64()) / 12)
				stroke = append(stroke, sketch.Point{Time: t, Freq: pitch[frame] * sketch.Hertz(float64(partial)*off)})
			}
		}
		clear(pitch[frames[0] : frames[len(frames)-1]+1])
		strokes = append(strokes, stroke)
	}
	return strokes
}

// loudestPhrase returns pitched frames with no gap of over 0.15 s and no leap of over a fifth.
func (h *hand) loudestPhrase(pitch []sketch.Hertz) (best []int) {
	loudness, most := make([]float64, len(pitch)), 0.0
	for frame := range loudness {
		loudness[frame] = kernel.Sum(h.magnitudes[0].Row(frame))
	}
	for first := range pitch {
		frames, sum := []int{first}, 0.0
		for frame := first + 1; pitch[first] > 0 && frame < len(pitch) && h.grid.Time(frame-first) <= longestGesture; frame++ {
			last := frames[len(frames)-1]
			if h.grid.Time(frame-last) > 0.15 {
				break
			}
			if ratio := pitch[frame] / pitch[last]; 2.0/3 < ratio && ratio < 1.5 {
				frames, sum = append(frames, frame), sum+loudness[frame]
			}
		}
		if sum > most {
			best, most = frames, sum
		}
	}
	return best
}
