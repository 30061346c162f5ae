package repair

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"stemsketch/audio"
	"stemsketch/internal/dsp/kernel"
)

// A noiseProfile is the spectrum of a steady noise.
type noiseProfile struct {
	power [][][]float32 // noise window × channel × bin
	depth float64       // decibels below the recording
	// steady is the part of the bands in which it was seen to be noise and nothing else.
	steady float64
}

const (
	noiseBlock      = 0.2  // seconds that are judged together
	mostNoiseBlocks = 1500 // of a recording, spread over it
	mostPauses      = 40   // blocks that are averaged
	faintestNoise   = 65   // decibels below the recording
)

// A block is a short stretch of sound, by band.
type block struct {
	span
	levels []float64 // mean power
	steady []bool    // whether it varies from frame to frame as noise does
	level  float64   // the mean of the levels in decibels
	power  float64
}

// learnNoise returns nil if there is no steady noise.
func learnNoise(ctx context.Context, rec *audio.Recording, examples []span) (*noiseProfile, error) {
	size := samplesIn(noiseBlock, rec.Rate())
	edges := bandEdges(noiseGrids(rec.Rate())[0])
	blocks, err := measureBlocks(ctx, rec, spread(blocksOf([]span{whole(rec)}, size), mostNoiseBlocks), edges)
	if err != nil || len(blocks) == 0 {
		return nil, err
	}
	var pauses []block
	if len(examples) > 0 {
		pauses, err = measureBlocks(ctx, rec, spread(blocksOf(examples, size), mostPauses), edges)
	} else {
		pauses = quietest(blocks)
	}
	if err != nil || len(pauses) == 0 {
		return nil, err
	}
	profile, grids := &noiseProfile{}, noiseGrids(rec.Rate())
	var sounds [][][]float32 // read once, since the recording may be another repair's work
	for _, b := range pauses {
		x, err := read(rec, b.widened(max(grids[len(grids)-1].window-b.len()+1, 0)/2))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		sounds = append(sounds, x)
	}
	for _, g := range grids {
		profile.power = append(profile.power, meanPower(g, sounds))
	}
	limits := floorsOf(blocks, pauses, edges, profile)
	if len(examples) == 0 {
		if profile.steady < 0.3 {
			return nil, nil
		}
		parts, err := trueFloors(ctx, rec, blocks, edges)
		if err != nil {
			return nil, err
		}
		floats.Mul(limits, parts)
		profile.limit(rec.Rate(), edges, limits)
	}
	var noise, all float64
	for _, channel := range profile.power[0] {
		noise += kernel.Sum(channel)
	}
	for _, b := range blocks {
		all += b.power / float64(len(blocks))
	}
	profile.depth = decibels(all / (noise + tinyPower))
	if len(examples) == 0 && profile.depth > faintestNoise {
		return nil, nil
	}
	return profile, nil
}

// blocksOf cuts spans into blocks of between one and two times size, or less if a span is shorter.
func blocksOf(spans []span, size int) (blocks []span) {
	for _, s := range spans {
		if s.len() > 0 {
			blocks = append(blocks, s.cut(s.len()/max(s.len()/size, 1)+1)...)
		}
	}
	return blocks
}

// bandEdges divides the bins into bands of at least 250 Hz and a fifth of their frequency.
func bandEdges(g grid) []int {
	edges := []int{0}
	for at := g.bin(250); at < g.bins()*5/6; at += max(g.bin(250), at/5) {
		edges = append(edges, at)
	}
	return append(edges, g.bins())
}

// measureBlocks leaves out those that hold digital silence.
func measureBlocks(ctx context.Context, rec *audio.Recording, spans []span, edges []int) ([]block, error) {
	g := noiseGrids(rec.Rate())[0]
	g.hop = g.window / 2
	blocks, err := eachPart(ctx, spans, func(s span) (block, error) {
		x, err := read(rec, s)
		power := powerOf(g.analyse(x)...)
		if err != nil || power.Rows == 0 || len(soundingFrames(power)) < power.Rows {
			return block{}, err
		}
		b := block{span: s}
		for band, from := range edges[:len(edges)-1] {
			var sum, logs float64
			for n := range power.Rows {
				level := kernel.Sum(power.Row(n)[from:edges[band+1]]) + tinyPower
				sum, logs = sum+level/float64(power.Rows), logs+math.Log(level)/float64(power.Rows)
			}
			// For noise, the mean's logarithm exceeds the logarithms' mean by about 0.8 over the number of bins.
			width := float64(edges[band+1] - from)
			b.steady = append(b.steady, math.Log(sum)-logs < 0.02+2/min(width, 8+width/2))
			b.levels = append(b.levels, sum/width)
			b.level += decibels(sum/width) / float64(len(edges)-1)
			b.power += sum
		}
		return b, nil
	})
	return slices.DeleteFunc(blocks, func(b block) bool { return b.len() == 0 }), err
}

// quietest returns the quietest blocks of one level. A few that are quieter still, as in a fade, are passed over.
func quietest(blocks []block) []block {
	const alike = 1.5 // decibels
	sorted := slices.SortedStableFunc(slices.Values(blocks), func(a, b block) int { return cmp.Compare(a.level, b.level) })
	enough := min(max(len(blocks)/60, 3), len(blocks))
	first := 0
	for i := 0; i < len(sorted)/8 && i+enough <= len(sorted); i++ {
		if sorted[i+enough-1].level < sorted[i].level+alike {
			first = i
			break
		}
	}
	end := first + 1
	for end < len(sorted) && sorted[end].level < sorted[first].level+1.5*alike {
		end++
	}
	pauses := spread(sorted[first:end], mostPauses)
	slices.SortFunc(pauses, func(a, b block) int { return a.From - b.From })
	return pauses
}

// meanPower is channel × bin. Few frames leave it ragged, so it is then smoothed, but for its lines.
func meanPower(g grid, sounds [][][]float32) [][]float32 {
	channels := len(sounds[0])
	sums, frames := kernel.NewMatrix(channels, g.bins()), 0
	for _, x := range sounds {
		for c, s := range g.analyse(x) {
			for n := range s.Re.Rows {
				s.AddPower(sums.Row(c), n)
			}
			frames += s.Re.Rows
		}
	}
	frames /= channels
	power, smooth := make([][]float32, channels), smoothed(sums, 0, 3)
	chance := float32(1 + 4/math.Sqrt(float64(frames)))
	for c := range power {
		power[c] = sums.Row(c)
		for bin, own := range power[c] {
			if near := smooth.Row(c)[bin]; own < near*chance && near < own*chance {
				own = near
			}
			power[c][bin] = own / float32(frames)
		}
	}
	return power
}

// floorsOf returns for each band the level that noise can have there, over that of the pauses, and sets
// profile.steady. Music may have no pause, and then its quietest stretches show the noise only in some bands.
func floorsOf(blocks, pauses []block, edges []int, profile *noiseProfile) []float64 {
	bands := len(edges) - 1
	own, lowest, isNoise := make([]float64, bands), make([]float64, bands), make([]bool, bands)
	levels := make([]float64, len(blocks))
	for band := range bands {
		steady, least, most := 0, math.Inf(1), 0.0
		for _, p := range pauses {
			own[band] += p.levels[band] / float64(len(pauses))
			least, most = min(least, p.levels[band]), max(most, p.levels[band])
			if p.steady[band] {
				steady++
			}
		}
		for i, b := range blocks {
			levels[i] = b.levels[band]
		}
		lowest[band] = quantile(levels, 0.04)
		isNoise[band] = len(pauses) > 1 && 2*steady > len(pauses) && own[band] < 2.2*lowest[band] && own[band] < 2.2*least
		if isNoise[band] {
			profile.steady += 1 / float64(bands)
		}
	}
	limits := make([]float64, bands)
	for band := range limits {
		limits[band] = 1
		if !isNoise[band] {
			limits[band] = min(lowest[band]/own[band], 1)
		}
	}
	return limits
}

// limit scales each band of a profile that was learned from pauses. Unless these lie far below the rest, a
// note may sound through them, so lines are cut down to what is between them.
func (p *noiseProfile) limit(rate int, edges []int, limits []float64) {
	grids := noiseGrids(rate)
	for view, g := range grids {
		for _, power := range p.power[view] {
			between := runningQuantile(power, g.bin(200), 0.3)
			for bin := range power {
				band, _ := slices.BinarySearch(edges, min(grids[0].bin(g.hertz(float64(bin))), edges[len(edges)-1]-1)+1)
				if limit := limits[band-1]; limit < 1 || p.steady < 0.75 {
					power[bin] = min(power[bin], 1.3*between[bin]) * float32(limit)
				}
			}
		}
	}
}
