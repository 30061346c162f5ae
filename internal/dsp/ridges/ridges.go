// Package ridges follows the shapes in a spectrogram: stacks of partials, and connected regions.
package ridges

import (
	"context"
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// How a traced stack is marked.
const (
	StackWindow = 0.064 // seconds
	StackWidth  = 3     // bins of that window, for the whole of each partial
	CoreWidth   = 1.2   // for its crest alone, which holds less of other sounds and so is the better example
	// StackStrength is below 1 because a stack crosses other sources' partials, which it must leave a share.
	StackStrength = 0.6
)

// ridges is frames × bins of the square root of magnitude, with a mean of 1, so that neither the
// level nor one loud partial decides. Pitches on it are in bins.
type ridges struct{ kernel.Matrix }

const (
	reach          = 1.5 // semitones either side of the stroke
	highestTraced  = 10  // partial
	scoredPartials = 12
	maxPartials    = 60
	// faintPartial is the part of its own level by which a partial must rise above its surroundings.
	faintPartial = 0.1
	// lowerPitchCost is the share of its score that a pitch loses for each octave below the stroke:
	// in music, a bass very often plays a fraction of the pitch that was meant.
	lowerPitchCost = 0.1
)

const (
	// The costs of a path, against partials that stand out by about 1 each.
	strayCost = 1.0 // for being a whole reach from the stroke
	turnCost  = 1.0 // for each semitone between frames that the stroke does not move
)

// Trace finds the stack of which guide, a bin in each frame, roughly follows one partial. It gives the
// pitch in each frame, in bins and not below lowest, and how many partials stand out; or nil if there is
// no such stack. It overwrites magnitudes (frames × bins, with clear padding).
func Trace(ctx context.Context, magnitudes kernel.Matrix, guide []float64, lowest float64) (pitch []float64, partials int) {
	r := ridges{magnitudes}
	kernel.Sqrt(r.Data, r.Data)
	if sum := kernel.Sum(r.Data); sum > 0 {
		kernel.Affine(r.Data, r.Data, float32(float64(r.Rows*r.Cols)/sum), 0)
	}
	typical, best := slices.Sorted(slices.Values(guide))[len(guide)/2], 0.0
	for traced := 1; traced <= highestTraced; traced++ {
		if ctx.Err() != nil {
			break
		}
		if traced > 1 && typical/float64(traced) < lowest {
			break
		}
		path := r.follow(guide, traced)
		if score := r.evidence(path, traced) * (1 - lowerPitchCost*math.Log2(float64(traced))); score > best {
			pitch, best = path, score
		}
	}
	if pitch == nil {
		return nil, 0
	}
	return pitch, r.countPartials(pitch)
}

func interpolate(row []float32, bin float64) float64 {
	i := int(bin)
	if i+1 >= len(row) {
		return 0
	}
	return float64(row[i]) + (bin-float64(i))*float64(row[i+1]-row[i])
}

// height is how far a partial stands above the places halfway to its neighbours.
func height(row []float32, pitch float64, partial int) float64 {
	at := pitch * float64(partial)
	return interpolate(row, at) - (interpolate(row, at-pitch/2)+interpolate(row, at+pitch/2))/2
}

// follow returns the pitch in each frame whose partial number traced stays within reach semitones of
// the guide, and whose whole stack lies best on ridges (by Viterbi's algorithm).
func (r ridges) follow(guide []float64, traced int) []float64 {
	const step = 0.08 // semitones
	side := int(math.Floor(reach / step))
	ratios := make([]float64, 2*side+1)
	for s := range ratios {
		ratios[s] = math.Exp2(float64(s-side)*step/12) / float64(traced)
	}
	totals, cameFrom := make([]float64, len(ratios)), make([][]int16, len(guide))
	for frame, at := range guide {
		cameFrom[frame] = spread(totals, turnCost*step)
		row := r.Row(frame)
		for s, ratio := range ratios {
			stray := float64(s-side) / float64(side)
			score := height(row, at*ratio, traced) - strayCost*stray*stray
			for k := 1; k <= scoredPartials; k++ {
				score += height(row, at*ratio, k) / 2
			}
			totals[s] += score / 4
		}
	}
	state := side
	for s, total := range totals {
		if total > totals[state] {
			state = s
		}
	}
	pitch := make([]float64, len(guide))
	for frame := len(guide) - 1; frame >= 0; frame-- {
		pitch[frame], state = guide[frame]*ratios[state], int(cameFrom[frame][state])
	}
	return pitch
}

// spread gives each state the best of all totals less cost for each state between, and says whose it was.
func spread(totals []float64, cost float64) []int16 {
	from := make([]int16, len(totals))
	for s := range from {
		from[s] = int16(s)
	}
	take := func(s, neighbour int) {
		if totals[neighbour]-cost > totals[s] {
			totals[s], from[s] = totals[neighbour]-cost, from[neighbour]
		}
	}
	for s := 1; s < len(totals); s++ {
		take(s, s-1)
	}
	for s := len(totals) - 2; s >= 0; s-- {
		take(s, s+1)
	}
	return from
}

// meanHeight is the height of one partial along a pitch.
func (r ridges) meanHeight(pitch []float64, partial int) (mean float64) {
	for frame, p := range pitch {
		mean += height(r.Row(frame), p, partial) / float64(len(pitch))
	}
	return mean
}

// evidence scores a pitch by the partials up to just above the traced one, and a few more. A pitch
// that is too high has partials in its valleys, and one that is too low has partials that are missing.
func (r ridges) evidence(pitch []float64, traced int) float64 {
	var sum, norm float64
	for k := 1; k <= max(scoredPartials, 2*traced); k++ {
		weight := 1 / math.Sqrt(float64(k))
		sum, norm = sum+weight*r.meanHeight(pitch, k), norm+weight*weight
	}
	return sum / math.Sqrt(norm)
}

// countPartials returns the number of partials, up to where most no longer rise above their surroundings.
func (r ridges) countPartials(pitch []float64) int {
	count, total, best := 1, 0.0, 0.0
	for k := 1; k <= maxPartials; k++ {
		level := 1e-9
		for frame, p := range pitch {
			level += interpolate(r.Row(frame), p*float64(k)) / float64(len(pitch))
		}
		total += r.meanHeight(pitch, k)/level - faintPartial
		if total > best {
			count, best = k, total
		}
	}
	return count
}
