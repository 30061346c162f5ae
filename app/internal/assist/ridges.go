package assist

import (
	"context"
	"math"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// ridges is frames × bins of the square root of magnitude, with a mean of 1, so that neither the
// level nor one loud partial decides. Pitches on it are in bins.
type ridges struct{ kernel.Matrix }

const (
	highestRidge   = 12_000 // Hz
	scoredPartials = 12
)

const (
	// The costs of a path, against partials that stand out by about 1 each.
	strayCost = 1.0 // for being a whole reach from the stroke
	turnCost  = 1.0 // for each semitone between frames that the stroke does not move
)

func ridgesOf(ctx context.Context, rec *audio.Recording, g sketch.Grid, from, to int, weigh func(magnitudes []float32, frame int)) (ridges, error) {
	r := ridges{kernel.NewMatrix(to-from, binAt(g, highestRidge)+1)}
	err := scan(ctx, rec, g, from, to, func(frame int, power []float32) { kernel.Sqrt(r.Row(frame-from), power[:r.Cols]) })
	for n := range r.Rows {
		weigh(r.Row(n), from+n)
	}
	kernel.Sqrt(r.Data, r.Data)
	if sum := kernel.Sum(r.Data); sum > 0 {
		kernel.Affine(r.Data, r.Data, float32(float64(r.Rows*r.Cols)/sum), 0)
	}
	return r, err
}

// favour gives a function that turns down, in a frame of g, what a result does not give to a source.
// It leaves some, since the stroke may be there to correct that result. One with no marks is a guess.
func favour(result *engine.Snapshot, source int, g sketch.Grid) func(magnitudes []float32, frame int) {
	const left = 0.2
	if !result.HasEstimate() || len(result.Sketch.Marks) == 0 || source >= len(result.Sketch.Sources) {
		return func([]float32, int) {}
	}
	bins := result.Grid.Bins()
	masks := make([]float32, len(result.Sketch.Sources)*bins)
	return func(magnitudes []float32, frame int) {
		result.Masks(masks, frameAt(result.Grid, g.Time(frame)))
		for bin := range magnitudes {
			magnitudes[bin] *= left + (1-left)*masks[source*bins+binAt(result.Grid, g.Freq(bin))]
		}
	}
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

// standingOut counts the partials up to where most no longer rise above their surroundings.
func (r ridges) standingOut(pitch []float64) int {
	count, total, best := 1, 0.0, 0.0
	for k := 1; k <= maxPartials; k++ {
		level := 1e-9
		for frame, p := range pitch {
			level += interpolate(r.Row(frame), p*float64(k)) / float64(len(pitch))
		}
		if total += r.meanHeight(pitch, k)/level - faintPartial; total > best {
			count, best = k, total
		}
	}
	return count
}
