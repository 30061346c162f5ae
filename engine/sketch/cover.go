package sketch

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"stemsketch/internal/dsp/kernel"
)

// Cover samples the mark along one column of a picture or a spectrogram. The column is centred on
// the time at, its neighbours are step away, and freqs are the rising centres of its rows.
//
// It sets dst[lo:hi] to how much of each row is covered, from 0 to 1 and whatever the mark's
// Strength. Other rows are not covered, and their part of dst is left undefined. A mark that falls
// between two columns or two rows lands on the nearer.
func (m Mark) Cover(dst []float32, at, step Seconds, freqs []Hertz) (lo, hi int) {
	when, band := m.Bounds()
	if !when.holds(at) {
		if !fallsBetween(when, at, step) {
			return 0, 0
		}
		at = when.middle()
	}
	return m.cover(column{dst: dst, at: at, step: step, freqs: freqs}, band)
}

// fallsBetween reports whether a span that misses the column at `at` misses the next column too,
// and is nearer to this one.
func fallsBetween(when Span[Seconds], at, step Seconds) bool {
	offset := when.middle() - at
	return -step/2 <= offset && offset < step/2 && !when.holds(at-step) && !when.holds(at+step)
}

// cover is Cover for a column known to meet the mark, whose frequency bounds are band.
func (m *Mark) cover(c column, band Span[Hertz]) (lo, hi int) {
	lo, hi = c.rows(band)
	if lo == hi {
		return 0, 0
	}
	if m.Shape == Box {
		kernel.Fill(c.dst[lo:hi], 1)
		return lo, hi
	}
	// A thin part at the edge of a shape may land on the row just outside its bounds.
	lo, hi = max(lo-1, 0), min(hi+1, len(c.freqs))
	clear(c.dst[lo:hi])
	switch m.Shape {
	case Brush:
		m.coverBrush(c)
	case Polygon:
		m.coverPolygon(c)
	case Harmonics:
		m.coverHarmonics(c)
	case Region, Mask:
		m.coverCells(c)
	}
	return lo, hi
}

// column is the set of places at which a shape is being sampled.
type column struct {
	dst      []float32
	at, step Seconds
	freqs    []Hertz
}

// extent returns the times that are nearer to this column than to its neighbours.
func (c column) extent() Span[Seconds] { return Span[Seconds]{c.at - c.step/2, c.at + c.step/2} }

// rows returns the rows whose centres are in band or, when it falls between two, the nearer.
func (c column) rows(band Span[Hertz]) (lo, hi int) {
	n := len(c.freqs)
	lo, _ = slices.BinarySearch(c.freqs, band.From)
	hi = lo + sort.Search(n-lo, func(i int) bool { return c.freqs[lo+i] > band.To })
	if lo < hi || lo == 0 || lo == n {
		return lo, hi
	}
	if mid := band.middle(); mid-c.freqs[lo-1] < c.freqs[lo]-mid {
		lo--
	}
	return lo, lo + 1
}

// raise covers the rows of band by at least amount.
func (c column) raise(band Span[Hertz], amount float32) {
	lo, hi := c.rows(band)
	for i := lo; i < hi; i++ {
		c.dst[i] = max(c.dst[i], amount)
	}
}

// passage returns the positions on scale that the straight line from a to b passes through during
// when, and whether it is there at all.
func passage(a, b Point, scale Scale, when Span[Seconds]) (Span[float64], bool) {
	if a.Time > b.Time {
		a, b = b, a
	}
	if b.Time < when.From || a.Time > when.To {
		return Span[float64]{}, false
	}
	ya, yb := scale.Position(a.Freq), scale.Position(b.Freq)
	if a.Time == b.Time {
		return between(ya, yb), true
	}
	at := func(t Seconds) float64 { return ya + (yb-ya)*float64((t-a.Time)/(b.Time-a.Time)) }
	return between(at(max(a.Time, when.From)), at(min(b.Time, when.To))), true
}

// coverPolygon fills by the non-zero winding rule, so a lasso that crosses itself has no holes.
func (m *Mark) coverPolygon(c column) {
	type crossing struct {
		freq Hertz
		turn int
	}
	crossings := make([]crossing, 0, 16)
	a := m.Points[len(m.Points)-1]
	for _, b := range m.Points {
		if (a.Time <= c.at) != (b.Time <= c.at) {
			y, _ := passage(a, b, m.Scale, Span[Seconds]{c.at, c.at})
			crossings = append(crossings, crossing{m.Scale.Freq(y.From), cmp.Compare(a.Time, b.Time)})
		}
		a = b
	}
	slices.SortFunc(crossings, func(p, q crossing) int { return cmp.Compare(p.freq, q.freq) })
	winding := 0
	for i := 0; i+1 < len(crossings); i++ {
		winding += crossings[i].turn
		if winding != 0 {
			c.raise(Span[Hertz]{crossings[i].freq, crossings[i+1].freq}, 1)
		}
	}
}

// coverHarmonics follows the pitch across the whole column, as a gliding partial smears across it.
func (m *Mark) coverHarmonics(c column) {
	extent := c.extent()
	first := sort.Search(len(m.Points), func(i int) bool { return m.Points[i].Time >= extent.From })
	pitch := Span[float64]{math.Inf(1), math.Inf(-1)}
	for i := first; i < len(m.Points); i++ {
		y, ok := passage(m.Points[max(i-1, 0)], m.Points[i], Linear, extent)
		if !ok {
			break
		}
		pitch = Span[float64]{min(pitch.From, y.From), max(pitch.To, y.To)}
	}
	top := c.freqs[len(c.freqs)-1]
	for k := 1.0; k <= float64(m.Partials) && Hertz(k*pitch.From)-m.Width/2 <= top; k++ {
		c.raise(Span[Hertz]{Hertz(k*pitch.From) - m.Width/2, Hertz(k*pitch.To) + m.Width/2}, 1)
	}
}

func (m *Mark) coverCells(c column) {
	frame := cellAt(*m.Time, m.Cells.Frames, c.at)
	values := m.Cells.Values[frame*m.Cells.Bins:][:m.Cells.Bins]
	lo, hi := c.rows(*m.Freq)
	for i := lo; i < hi; i++ {
		c.dst[i] = values[cellAt(*m.Freq, m.Cells.Bins, c.freqs[i])]
	}
}

// cellAt returns which of the n equal parts of span is nearest to x.
func cellAt[T ~float64](span Span[T], n int, x T) int {
	if span.length() <= 0 {
		return 0
	}
	return int(min(max((x-span.From)/span.length()*T(n), 0), T(n-1)))
}
