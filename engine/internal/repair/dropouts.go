package repair

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"stemsketch/audio"
	"stemsketch/engine/internal/repair/ar"
	"stemsketch/internal/dsp/kernel"
)

const (
	shortestDropout, longestDropout = 0.0005, 0.105 // seconds
	// In a dropout the samples stay within this part of the level beside it: -40 dB.
	dropoutDepth = 0.01
	dropoutSide  = 0.004 // seconds over which that level is taken

	// With no box, a longer silence than this many seconds may be a rest in the music.
	longestUnboxed = 0.025
	// Faint sound, coarse formats and square waves hold a value too, but they come to it and leave it by single steps.
	fewestSteps = 3
)

// findDropouts lists the runs in a span in which a channel suddenly holds one value, and as suddenly goes on. A
// wary search, which is for sound that mostly has none, takes only those that no music or format would make.
func findDropouts(ctx context.Context, rec *audio.Recording, where span, wary bool) ([]flaw, error) {
	rate := rec.Rate()
	side, shortest, longest := samplesIn(dropoutSide, rate), max(samplesIn(shortestDropout, rate), 6), samplesIn(longestDropout, rate)
	return findFlaws(ctx, rec, where, longest+2*side, func(x []float32, core span) (found []flaw) {
		for at := max(core.From, side); at < core.To; at++ {
			// The cheap test comes first: the step into a dropout dwarfs the next one.
			exact := x[at+shortest-1] == x[at]
			if wary && !exact || abs(x[at+1]-x[at]) >= 0.1*abs(x[at]-x[at-1])+0.1*abs(x[at-1]-x[at-2]) {
				continue
			}
			before := deviation(x[at-side : at])
			end, tolerance := at, dropoutDepth*before
			if exact {
				tolerance = 0
			}
			for end < min(at+longest+1, len(x)-side) && abs(x[end]-x[at]) <= tolerance {
				end++
			}
			if end-at < shortest || end-at > longest {
				continue
			}
			level := min(before, deviation(x[end:end+side]))
			isCrest := x[at] != 0 && (slices.Max(x[at-side:end+side]) <= x[at]+0.05*level || slices.Min(x[at-side:end+side]) >= x[at]-0.05*level)
			// A low sound can pause as it turns, but it does so smoothly.
			abruptness := min(deviation(x[at-2:at+1]), deviation(x[end-1:end+2]), level/10)
			if wary && (end-at > samplesIn(longestUnboxed, rate) || abruptness < fewestSteps*finestStep(x[at-side:end+side])) {
				continue
			}
			if level > 5e-5 && level > before/10 && deviation(x[at:end]) < abruptness/20 && !isCrest {
				found = append(found, flaw{span: span{at, end}, strength: 10, isGap: true})
				at = end
			}
		}
		return found
	})
}

// finestStep is the least change from one sample to the next, other than none.
func finestStep(x []float32) float32 {
	finest := float32(math.Inf(1))
	for i, v := range x[1:] {
		if v != x[i] {
			finest = min(finest, abs(v-x[i]))
		}
	}
	return finest
}

// deviation is the standard deviation of x.
func deviation(x []float32) float32 {
	mean, sum := float32(kernel.Sum(x))/float32(len(x)), float32(0)
	for _, v := range x {
		sum += (v - mean) * (v - mean)
	}
	return float32(math.Sqrt(float64(sum) / float64(len(x))))
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// bridgeModels are fitted to so many seconds on either side of a gap, beyond its length, with an order
// that is a part of that. Speech is best told from the short ones, and held notes from the long.
var bridgeModels = []struct{ context, order float64 }{{0.01, 0.15}, {0.03, 0.12}, {0.02, 0.5}, {0.05, 0.3}, {0.15, 0.4}}

// joiningModels are fitted across the gap, up to an order at which that is still quick.
var joiningModels = []struct{ context, order float64 }{{0.025, 0.34}, {0.04, 0.35}}

const highestJoiningOrder = 700

var dropoutMender = mender{
	reach: func(_ span, rate int) int { return surroundingsReach * rate },
	mend: func(x []float64, gap, known span, rate int) {
		bridge(x, gap, known, rate)
		if gap.len() > samplesIn(0.02, rate) {
			addRoomTone(x, gap, known, rate)
		}
	},
}

// bridge replaces a gap in x by the mean of several models' interpolations. known is the part of x that
// holds sound.
func bridge(x []float64, gap, known span, rate int) {
	sum, total := make([]float64, gap.len()), 0.0
	for _, m := range bridgeModels {
		side := samplesIn(m.context, rate) + gap.len()
		around := gap.widened(side).within(known)
		model, power := ar.Burg(min(int(m.order*float64(side)), around.len()/3, 3000), x[around.From:gap.From], x[gap.To:around.To])
		model.Precision().Bridge(x, gap.From, gap.To)
		weight := 1 / (gapError(model, gap.len())*power + 1e-30)
		weight *= weight
		floats.AddScaled(sum, weight, x[gap.From:gap.To])
		total += weight
	}
	floats.ScaleTo(x[gap.From:gap.To], 1/total, sum)

	// With that guess in the gap, a model can also learn how the two sides join.
	guess := slices.Clone(x[gap.From:gap.To])
	copy(sum, guess)
	total = 1
	for _, m := range joiningModels {
		around, order := gap.widened(samplesIn(m.context, rate)).within(known), samplesIn(m.order*m.context, rate)
		if order > highestJoiningOrder {
			continue
		}
		copy(x[gap.From:], guess)
		for range 2 {
			if model := ar.Covariance(x[around.From:around.To], order); model != nil {
				model.Precision().Bridge(x, gap.From, gap.To)
			}
		}
		floats.Add(sum, x[gap.From:gap.To])
		total++
	}
	floats.ScaleTo(x[gap.From:gap.To], 1/total, sum)
}

// addRoomTone fills the middle of a long gap, where an interpolation of noise dies away.
func addRoomTone(x []float64, gap, known span, rate int) {
	narrow := func(s span) [][]float32 {
		part := make([]float32, s.len())
		for i := range part {
			part[i] = float32(x[s.From+i])
		}
		return [][]float32{part}
	}
	g := gridFor(rate, 0.016, 4)
	around := surroundingsIn(g, narrow(span{known.From, gap.From}), narrow(span{gap.To, known.To}))
	if around == nil {
		return
	}
	frames := g.around(gap, 2)
	// Each gap is seeded by its first sample's value, since x does not say where it lies.
	seed := int(math.Float32bits(float32(x[gap.From])))
	fill := g.synthesise(around.noise(around.holes(powerOf(g.analyse(narrow(frames))...), nil), seed), gap.shifted(-frames.From))[0]
	fadeIn(fill[:g.hop])
	fadeOut(fill[len(fill)-g.hop:])
	floats.Add(x[gap.From:gap.To], widen(fill))
}

// gapError is the power by which a model expects to miss the middle of a gap, for a residual of power 1.
func gapError(model ar.Model, gap int) float64 {
	response := make([]float64, gap/2+1)
	response[0] = 1
	for n := 1; n < len(response); n++ {
		for lag := 1; lag <= min(n, model.Order()); lag++ {
			response[n] -= model[lag] * response[n-lag]
		}
	}
	return floats.Dot(response, response)
}
