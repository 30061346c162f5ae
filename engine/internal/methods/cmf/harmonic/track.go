// Package harmonic follows the leading pitch of a source, and measures where a mixture's phase
// advances as that pitch's partials would. Matrices are frames × bins, under a Hann window of about
// 128 ms that hops by a quarter. Frequencies are in bins.
package harmonic

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

const (
	lowestHertz, highestHertz = 38, 1600
	stepsPerOctave            = 60

	// What a track pays, in units of salience, which is at most 1 a frame.
	glideSteps = 3 // the most that a pitch moves in a frame without a jump
	glideCost  = 0.02
	jumpCost   = 0.6
	// hintBonus is added to the salience of the pitches within half a semitone of a hint.
	hintBonus = 0.5
)

// A Tracker holds a comb for each candidate pitch. It is safe for concurrent use.
type Tracker struct {
	pitches []float64
	combs   kernel.Matrix // bins × pitches; each column has unit length, and no response to a smooth spectrum
}

// NewTracker makes a tracker for spectra of so many bins, each binHertz wide.
func NewTracker(bins int, binHertz float64) *Tracker {
	t := &Tracker{}
	for step := range int(stepsPerOctave * math.Log2(highestHertz/lowestHertz)) {
		t.pitches = append(t.pitches, lowestHertz/binHertz*math.Exp2(float64(step)/stepsPerOctave))
	}
	combs := kernel.NewMatrix(len(t.pitches), bins)
	for i, pitch := range t.pitches {
		fillComb(combs.Row(i), pitch)
	}
	t.combs = combs.Transposed()
	return t
}

// fillComb puts a peak at every partial, takes away the mean over one period, and favours the low partials.
func fillComb(comb []float32, pitch float64) {
	sums := make([]float64, len(comb)+1)
	for bin := range comb {
		f := float64(bin)
		distance := f - max(math.Round(f/pitch), 1)*pitch
		spread := 0.75*0.75 + 0.004*0.004*f*f // the window's lobe, and the gap between candidates
		sums[bin+1] = sums[bin] + math.Exp(-distance*distance/(2*spread))
	}
	reach := max(int(math.Round(pitch/2)), 1)
	for bin := int(0.3*pitch) + 1; bin < len(comb); bin++ {
		from, to := max(bin-reach, 0), min(bin+reach+1, len(comb))
		contrast := sums[bin+1] - sums[bin] - (sums[to]-sums[from])/float64(to-from)
		comb[bin] = float32(contrast / math.Sqrt(max(float64(bin)/pitch, 1)))
	}
	kernel.Affine(comb, comb, float32(1/math.Sqrt(kernel.Dot(comb, comb)+1e-30)), 0)
}

// A Hint says that a pitch sounds in the frames From, ..., To-1, all of which must exist.
type Hint struct {
	From, To int
	Pitch    float64
}

// Track returns one pitch for each frame of a source's magnitudes, even where the source has none.
func (t *Tracker) Track(magnitudes kernel.Matrix, hints []Hint) []float64 {
	compressed := magnitudes.Clone()
	for n := range compressed.Rows {
		row := compressed.Row(n)
		kernel.Affine(row, row, float32(1/(kernel.Sum(row)+1e-20)), 0)
		kernel.Sqrt(row, row)
	}
	salience := kernel.NewMatrix(magnitudes.Rows, len(t.pitches))
	kernel.Mul(salience, compressed, t.combs)
	for _, hint := range hints {
		from, _ := slices.BinarySearch(t.pitches, hint.Pitch/math.Exp2(1.0/24))
		to, _ := slices.BinarySearch(t.pitches, hint.Pitch*math.Exp2(1.0/24))
		for n := hint.From; n < hint.To; n++ {
			near := salience.Row(n)[from:to]
			kernel.Affine(near, near, 1, hintBonus)
		}
	}
	track := make([]float64, magnitudes.Rows)
	for n, step := range bestPath(salience) {
		track[n] = t.pitches[step]
	}
	return track
}

// bestPath is Viterbi's: the column in each row that gives the most salience, less the cost of moving.
// It overwrites salience with the best total that ends in each cell.
func bestPath(salience kernel.Matrix) []int {
	best := func(row []float32) int { return slices.Index(row, slices.Max(row)) }
	// origin gives the best column to come from, and the total on arrival.
	origin := func(before []float32, leader, column int) (int, float32) {
		from, total := leader, before[leader]-jumpCost
		for near := max(column-glideSteps, 0); near <= min(column+glideSteps, len(before)-1); near++ {
			if glided := before[near] - glideCost*float32(max(near-column, column-near)); glided > total {
				from, total = near, glided
			}
		}
		return from, total
	}
	for n := 1; n < salience.Rows; n++ {
		before, row := salience.Row(n-1), salience.Row(n)
		leader := best(before)
		for column := range row {
			_, total := origin(before, leader, column)
			row[column] += total - before[leader]
		}
	}
	path := make([]int, salience.Rows)
	path[len(path)-1] = best(salience.Row(len(path) - 1))
	for n := len(path) - 1; n > 0; n-- {
		before := salience.Row(n - 1)
		path[n-1], _ = origin(before, best(before), path[n])
	}
	return path
}

// Without returns magnitudes less the main lobes of a track's partials.
func Without(magnitudes kernel.Matrix, track []float64) kernel.Matrix {
	const lobe = 1.8 // bins
	residue := magnitudes.Clone()
	for n, pitch := range track {
		row := residue.Row(n)
		for bin := range row {
			x := (float64(bin) - Partial(float64(bin), pitch)) / lobe
			if math.Abs(x) < 2 {
				row[bin] *= float32(1 - math.Exp(-x*x*x*x))
			}
		}
	}
	return residue
}
