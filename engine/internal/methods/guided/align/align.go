// Package align finds where and at what pitch an example lies in a mixture, and moves it there.
package align

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	widestShift = 24      // semitones
	coarseCells = 250_000 // bounds the search of every transposition
	leastPool   = 4       // frames
	leastFrames = 12      // less would match anywhere
	finalists   = 3
	leastDetune = 0.15 // semitones
)

// Likeness is measured in deviations: its root mean square over all pairs of frames.
const (
	pacePenalty = 0.5 // for each frame gained or lost
	// Any warp finds some likeness by chance, and so does the best of many transpositions. These are
	// what a change must gain, for each frame, before it is believed.
	warpMargin, delayMargin, transposeMargin = 0.5, 0.1, 0.05
	transposeRatio                           = 1.05
	leastPeak                                = 0.08 // the curvature of likeness over pitch that shows a detuning
)

// Alignment maps an example onto a mixture. The zero value leaves it as it is.
type Alignment struct {
	Semitones        float64
	Warped           bool      // by more than a steady delay
	example, mixture []float64 // matching times in seconds, both rising
}

// InMixture gives the time in the mixture of a time in the example.
func (a Alignment) InMixture(seconds float64) float64 {
	return interpolate(a.example, a.mixture, seconds)
}

// InExample undoes InMixture.
func (a Alignment) InExample(seconds float64) float64 {
	return interpolate(a.mixture, a.example, seconds)
}

func interpolate(xs, ys []float64, x float64) float64 {
	if len(xs) == 0 {
		return x
	}
	i := sort.SearchFloat64s(xs, x)
	if i == 0 || i == len(xs) {
		end := min(i, len(xs)-1)
		return ys[end] + x - xs[end]
	}
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
}

// Find aligns an example, which may be a part of the mixture or go on beyond it. It keeps the example's
// own timing and pitch unless others fit clearly better.
func Find(ctx context.Context, mixture, example *Features, transpose bool, threads int) (Alignment, error) {
	if min(mixture.frames(), example.frames()) < leastFrames {
		return Alignment{}, nil
	}
	s := newSearch(mixture, example)
	candidates := []candidate{{}}
	if transpose {
		for semitones := 1; semitones <= widestShift; semitones++ {
			candidates = append(candidates, candidate{semitones: semitones}, candidate{semitones: -semitones})
		}
	}
	improve := func(by func(c *candidate)) error {
		err := parallel.ForContext(ctx, threads, len(candidates), func(_, i int) { by(&candidates[i]) })
		slices.SortStableFunc(candidates[1:], func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
		return err
	}
	if err := improve(s.coarsePath); err != nil {
		return Alignment{}, err
	}
	candidates = candidates[:min(1+finalists, len(candidates))]
	if err := improve(s.refinePath); err != nil {
		return Alignment{}, err
	}
	best := candidates[0]
	if len(candidates) > 1 && candidates[1].score > transposeRatio*max(best.score, 0)+s.inAll(transposeMargin) {
		best = candidates[1]
	}
	a := s.timing(best)
	a.Semitones = float64(best.semitones)
	if transpose {
		a.Semitones += s.detune(best)
	}
	return a, nil
}

type candidate struct {
	semitones int
	path
}

// search compares the shorter sound, as rows, with the longer.
type search struct {
	fine, coarse  pair
	pool          int // fine frames in a coarse one
	exampleIsRows bool
}

func newSearch(mixture, example *Features) *search {
	s := &search{fine: pair{rows: mixture, cols: example}, exampleIsRows: example.frames() < mixture.frames()}
	if s.exampleIsRows {
		s.fine = pair{rows: example, cols: mixture}
	}
	s.pool = max(int(math.Sqrt(float64(mixture.frames())*float64(example.frames())/coarseCells)+1), leastPool)
	s.coarse = pair{rows: s.fine.rows.pooled(s.pool), cols: s.fine.cols.pooled(s.pool)}
	for _, p := range []*pair{&s.fine, &s.coarse} {
		p.unit = 1
		p.unit = p.deviation()
	}
	return s
}

// deviation is measured on a spread of rows.
func (p pair) deviation() float64 {
	rows, likeness := min(p.rows.frames(), 32), kernel.NewMatrix(1, p.cols.frames())
	var squares float64
	for i := range rows {
		p.compare(likeness, i*p.rows.frames()/rows, 0)
		squares += kernel.Dot(likeness.Data, likeness.Data)
	}
	return math.Sqrt(squares/float64(rows*likeness.Cols)) + 1e-3
}

// inAll returns the score of a path whose every frame has a likeness of so many deviations.
func (s *search) inAll(deviations float64) float64 {
	return deviations * float64(s.fine.rows.frames())
}

// raised returns p with the example transposed up by some pitches. The deviation of the likeness grows
// both at the true transposition and, by chance, in a crowded register. So the new unit is the geometric
// mean of the deviations before and after.
func (s *search) raised(p pair, by int) pair {
	unshifted := p.unit
	p.up, p.unit = by, 1
	if !s.exampleIsRows {
		p.up = -by
	}
	p.unit = math.Sqrt(unshifted * p.deviation())
	return p
}

func (s *search) coarsePath(c *candidate) {
	everywhere := func(int) (int, int) { return 0, s.coarse.cols.frames() }
	c.path = s.raised(s.coarse, c.semitones*perSemitone).bestPath(everywhere, pacePenalty)
}

func (s *search) refinePath(c *candidate) {
	coarse, reach, cols := c.path, 4*s.pool+16, s.fine.cols.frames()
	c.path = s.raised(s.fine, c.semitones*perSemitone).bestPath(func(row int) (int, int) {
		centre := min(max(coarse.col(row/s.pool)*s.pool, 0), cols-1)
		return max(centre-reach, 0), min(centre+s.pool+reach, cols)
	}, pacePenalty)
}

// timing prefers no change to a steady delay, and that to a warp.
func (s *search) timing(c candidate) Alignment {
	p := s.raised(s.fine, c.semitones*perSemitone)
	delays := make([]float64, len(c.cols))
	for i, col := range c.cols {
		delays[i] = float64(col)*p.cols.hop - float64(c.first+i)*p.rows.hop
	}
	steady := func(delay float64) float64 {
		return p.along(func(row int) int { return int(math.Round((float64(row)*p.rows.hop + delay) / p.cols.hop)) })
	}
	median := slices.Sorted(slices.Values(delays))[len(delays)/2]
	var a Alignment
	var rows, cols []float64
	switch delayed, asItIs := steady(median), steady(0); {
	case c.score > max(delayed, asItIs)+s.inAll(warpMargin):
		a.Warped = true
		for i := range delays {
			// The mean of a few neighbours smooths the path's steps; a slight slope keeps a held frame invertible.
			reach := min(2, i, len(delays)-1-i)
			at, sum := float64(c.first+i)*p.rows.hop, 0.0
			for _, delay := range delays[i-reach : i+reach+1] {
				sum += delay
			}
			rows, cols = append(rows, at), append(cols, at+sum/float64(2*reach+1)+float64(i)*1e-9)
		}
	case delayed > asItIs+s.inAll(delayMargin):
		rows, cols = []float64{0}, []float64{median}
	}
	a.mixture, a.example = rows, cols
	if s.exampleIsRows {
		a.mixture, a.example = cols, rows
	}
	return a
}

// detune is the fraction of a semitone at which the likeness along the path peaks, if that is audible.
func (s *search) detune(c candidate) float64 {
	var likeness [5]float64
	p := s.raised(s.fine, c.semitones*perSemitone)
	for i := range likeness {
		near := p
		near.up += i - 2
		if !s.exampleIsRows {
			near.up = p.up - (i - 2)
		}
		likeness[i] = near.along(c.col)
	}
	peak := 1 + slices.Index(likeness[1:4], slices.Max(likeness[1:4]))
	below, at, above := likeness[peak-1], likeness[peak], likeness[peak+1]
	if curve := 2*at - below - above; curve > s.inAll(leastPeak) {
		if semitones := (float64(peak-2) + min(max((above-below)/(2*curve), -1), 1)) / perSemitone; math.Abs(semitones) >= leastDetune {
			return semitones
		}
	}
	return 0
}
