package repair

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"stemsketch/audio"
	"stemsketch/internal/dsp/kernel"
)

// Music with no pause has a floor of its own, which is as steady from frame to frame as noise is. But under a long
// window its partials show. So a band's grain is how much more its cells differ than those of noise would: the
// logarithm of their mean less the mean of their logarithms, and less what chance makes of that.
const (
	noiseGrain  = 0.04 // the most that counts as noise
	grainBlocks = 8    // of a band's quietest, at most
)

// trueFloors gives, for each band, the part of its quietest level that may be noise. Where that level is not seen to be
// noise, it is held to what pink noise would have, going by the nearest bands where it is.
func trueFloors(ctx context.Context, rec *audio.Recording, blocks []block, edges []int) ([]float64, error) {
	grains, floors, err := grainsOf(ctx, rec, blocks, edges)
	if err != nil {
		return nil, err
	}
	centre := func(band int) float64 { return float64(edges[band]+edges[band+1]) / 2 }
	parts := make([]float64, len(grains))
	for band := range parts {
		for _, step := range []int{-1, 1} {
			seen := band
			for seen >= 0 && seen < len(grains) && grains[seen] > noiseGrain {
				seen += step
			}
			if seen >= 0 && seen < len(grains) {
				parts[band] = min(max(parts[band], floors[seen]*centre(seen)/(floors[band]*centre(band))), 1)
			}
		}
	}
	return parts, nil
}

// grainsOf gives each band's grain and level in the blocks in which it is quietest.
func grainsOf(ctx context.Context, rec *audio.Recording, blocks []block, edges []int) (grains, floors []float64, err error) {
	grids := noiseGrids(rec.Rate())
	fine := fineSpectra{rec, map[span]kernel.Matrix{}}
	lasting, err := fine.lasting(ctx, spread(blocks, 60))
	if err != nil {
		return nil, nil, err
	}
	even, sorted := slices.Repeat([]float32{1}, len(lasting)), slices.Clone(blocks)
	fineBin := func(edge int) int { return grids[1].bin(grids[0].hertz(float64(edge))) }
	for band := range len(edges) - 1 {
		slices.SortStableFunc(sorted, func(a, b block) int { return cmp.Compare(a.levels[band], b.levels[band]) })
		quiet := spread(sorted[:min(max(len(sorted)/16, 5), len(sorted))], grainBlocks)
		bins := span{max(fineBin(edges[band]), 2), fineBin(edges[band+1])} // the lowest hold any offset
		var plain, shaped float64
		for _, b := range quiet {
			power, err := fine.of(ctx, b.span)
			if err != nil {
				return nil, nil, err
			}
			// A noise may have lines or a steep slope, but then it has them all the time.
			plain, shaped = plain+grainOf(power, even, bins), shaped+grainOf(power, lasting, bins)
		}
		grains, floors = append(grains, min(plain, shaped)/float64(len(quiet))), append(floors, quiet[len(quiet)/2].levels[band])
	}
	return grains, floors, nil
}

// grainOf measures some bins of power (frames × bins), each against its value in shape.
func grainOf(power kernel.Matrix, shape []float32, bins span) float64 {
	var sum, logs float64
	for n := range power.Rows {
		for bin := bins.From; bin < bins.To; bin++ {
			ratio := (float64(power.Row(n)[bin]) + tinyPower) / (float64(shape[bin]) + tinyPower)
			sum, logs = sum+ratio, logs+math.Log(ratio)
		}
	}
	cells := float64(power.Rows * bins.len())
	return math.Log(sum/cells) - logs/cells + mathext.Digamma(1)
}

// fineSpectra analyses blocks under the long window, each once, since the recording may be another repair's work.
type fineSpectra struct {
	rec   *audio.Recording
	known map[span]kernel.Matrix
}

// lasting is the power that each bin has in four of five blocks.
func (f fineSpectra) lasting(ctx context.Context, blocks []block) ([]float32, error) {
	sums := kernel.NewMatrix(len(blocks), noiseGrids(f.rec.Rate())[1].bins())
	for i, b := range blocks {
		power, err := f.of(ctx, b.span)
		if err != nil {
			return nil, err
		}
		for n := range power.Rows {
			kernel.Add(sums.Row(i), sums.Row(i), power.Row(n))
		}
	}
	return quantilesOverTime(sums, count(span{0, sums.Rows}), sums.Cols, 0.2), nil
}

// of is the power in three frames of a block. They are of its loudest channel alone, since what chance does to a sum of
// channels depends on how alike those are.
func (f fineSpectra) of(ctx context.Context, s span) (kernel.Matrix, error) {
	if power, ok := f.known[s]; ok {
		return power, nil
	}
	g := noiseGrids(f.rec.Rate())[1]
	g.hop = max((s.len()-g.window)/2, 1)
	x, err := read(f.rec, span{s.From, s.From + g.window + 2*g.hop})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return kernel.Matrix{}, err
	}
	loudest := slices.MaxFunc(x, func(a, b []float32) int { return cmp.Compare(kernel.Dot(a, a), kernel.Dot(b, b)) })
	f.known[s] = powerOf(g.analyse([][]float32{loudest})...)
	return f.known[s], nil
}
