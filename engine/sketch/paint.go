package sketch

import (
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// painter makes the rows of a raster, taking from an earlier one those that have not changed.
type painter struct {
	earlier     *Raster
	fingerprint uint64               // of the sources
	blank       []float32            // sources × bins, before any mark: -1 for a confined source, else 0
	row         []float32            // sources × bins
	cover       []float32            // bins
	steady      map[uint64][]float32 // the row for each set of boxes met so far
}

func newPainter(earlier *Raster, sources []Source) *painter {
	bins := len(earlier.freqs)
	p := &painter{
		earlier: earlier, fingerprint: uint64(len(sources)), blank: make([]float32, len(sources)*bins),
		row: make([]float32, len(sources)*bins), cover: make([]float32, bins),
		steady: make(map[uint64][]float32, len(earlier.runs)),
	}
	for g, source := range sources {
		if source.Confined {
			kernel.Fill(p.blank[g*bins:][:bins], -1)
			p.fingerprint = chain(p.fingerprint, uint64(g))
		}
	}
	for _, r := range earlier.runs {
		if len(r.rows) == 1 {
			p.steady[r.marks] = r.rows[0]
		}
	}
	return p
}

// run returns the rows for frames that all meet the same marks.
func (p *painter) run(marks []*placed, from, to int) run {
	r := run{from: from, to: to, marks: p.fingerprint}
	onlyBoxes := true
	for _, m := range marks {
		r.marks = chain(r.marks, m.fingerprint)
		onlyBoxes = onlyBoxes && m.Shape == Box
	}
	if onlyBoxes {
		r.rows = [][]float32{p.steadyRow(marks, r.marks, from)}
		return r
	}
	if old := p.earlier.runAt(from); old != nil && old.marks == r.marks && old.to >= to {
		r.rows = old.rows[from-old.from : to-old.from]
		return r
	}
	r.rows = make([][]float32, to-from)
	var row []float32
	for frame := from; frame < to; frame++ {
		if old := p.earlier.runAt(frame); old != nil && old.marks == r.marks {
			row = old.row(frame)
		} else {
			row = p.paint(marks, frame, row)
		}
		r.rows[frame-from] = row
	}
	return r
}

// steadyRow returns the row of a frame that meets only boxes, which have the given fingerprint.
func (p *painter) steadyRow(boxes []*placed, fingerprint uint64, frame int) []float32 {
	row, ok := p.steady[fingerprint]
	if !ok {
		row = p.paint(boxes, frame, nil)
		p.steady[fingerprint] = row
	}
	return row
}

// paint returns the row of one frame: nil if it is all zero, and previous if it equals that.
func (p *painter) paint(marks []*placed, frame int, previous []float32) []float32 {
	g := p.earlier.grid
	copy(p.row, p.blank)
	for _, m := range marks {
		c := column{dst: p.cover, at: g.Time(frame), step: g.Time(1), freqs: p.earlier.freqs}
		if !m.when.holds(c.at) {
			c.at = m.when.middle()
		}
		lo, hi := m.cover(c, m.band)
		for bin := lo; bin < hi; bin++ {
			if amount := p.cover[bin]; amount > 0 {
				p.blend(m, bin, amount)
			}
		}
	}
	switch {
	case !slices.ContainsFunc(p.row, func(v float32) bool { return v != 0 }):
		return nil
	case slices.Equal(p.row, previous):
		return previous
	default:
		return slices.Clone(p.row)
	}
}

// blend lays a mark over a bin that it covers by amount.
func (p *painter) blend(m *placed, bin int, amount float32) {
	bins, strength := len(p.cover), float32(m.Strength)
	own := m.Source*bins + bin
	switch {
	case m.admits:
		p.row[own] *= 1 - amount
	case m.Kind == Erase:
		for i := bin; i < len(p.row); i += bins {
			p.row[i] = p.row[i]*(1-amount*strength) + p.blank[i]*amount*strength
		}
	case m.Kind == Absent && p.blank[own] < 0: // a weak absence must not let a confined source in
		p.row[own] = min(p.row[own], -amount*strength)
	case m.Kind == Absent:
		p.row[own] = p.row[own]*(1-amount) - amount*strength
	case m.Shape == Mask:
		p.row[own] = 0
		// The slack lets shares that sum to 1 but for rounding come through untouched.
		if room, claimed := 1-amount*strength, p.claimed(bin); claimed > room+1e-5 {
			p.scaleClaims(bin, room/claimed)
		}
		p.row[own] = amount * strength
	default:
		value := p.row[own]*(1-amount) + amount*strength
		p.scaleClaims(bin, 1-amount)
		p.row[own] = value
	}
}

// claimed returns how much of a bin has been given to sources.
func (p *painter) claimed(bin int) (sum float32) {
	for i := bin; i < len(p.row); i += len(p.cover) {
		sum += max(p.row[i], 0)
	}
	return sum
}

// scaleClaims weakens what a bin has been given to. That a source is absent stays true.
func (p *painter) scaleClaims(bin int, factor float32) {
	for i := bin; i < len(p.row); i += len(p.cover) {
		if p.row[i] > 0 {
			p.row[i] *= factor
		}
	}
}
