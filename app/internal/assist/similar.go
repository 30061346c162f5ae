package assist

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Match is another occurrence of a marked event.
type Match struct {
	Mark   sketch.Mark // the same mark, moved there
	Score  float64     // 1 is identical
	Likely bool        // good enough to accept unless the user says otherwise
}

const (
	longestEvent = 20 // seconds
	maxBands     = 48
	maxMatches   = 500
	eventRange   = 1e-3 // power this far below the event's loudest cell does not count
	// leastBandWeight keeps the bands where the event is not, so that a wider sound is told from it.
	leastBandWeight = 0.15

	likelyScore = 0.7
)

// DefaultThreshold is a threshold for Similar that also offers the doubtful matches.
const DefaultThreshold = 0.45

// Similar finds where else the sound under a mark occurs, in order of time, with a score of at least
// threshold. Clicks and dropouts, which are too short to have a shape, are found as a repair finds them.
func Similar(ctx context.Context, rec *audio.Recording, m sketch.Mark, threshold float64) ([]Match, error) {
	when, _ := m.Bounds()
	if when.To-when.From > longestEvent {
		return nil, fmt.Errorf("mark one event, of at most %d seconds, to find others like it", longestEvent)
	}
	own, flaws, err := engine.FlawsLike(ctx, rec, m)
	if err != nil {
		return nil, err
	}
	if own == nil {
		return similarShapes(ctx, rec, m, threshold)
	}
	flaws = slices.DeleteFunc(flaws, func(f engine.Flaw) bool { return f.Score < threshold })
	slices.SortStableFunc(flaws, func(a, b engine.Flaw) int { return cmp.Compare(b.Score, a.Score) })
	flaws = flaws[:min(len(flaws), maxMatches)]
	slices.SortFunc(flaws, func(a, b engine.Flaw) int { return cmp.Compare(a.Time.From, b.Time.From) })
	var matches []Match
	for _, f := range flaws {
		moved := m.Shifted(f.Time.From - own.From)
		if moved.Shape == sketch.Box && moved.Time != nil { // this one may be the longer
			moved.Time = &sketch.Span[sketch.Seconds]{From: moved.Time.From, To: max(moved.Time.To, f.Time.To+when.To-own.To)}
		}
		matches = append(matches, Match{moved, f.Score, f.Score >= likelyScore})
	}
	return matches, nil
}

// similarShapes correlates the levels in and just around a mark with every other stretch, less each band's
// mean, so a steady background does not matter.
func similarShapes(ctx context.Context, rec *audio.Recording, m sketch.Mark, threshold float64) ([]Match, error) {
	when, band := m.Bounds()
	g := gridFor(rec, min(max(float64(when.To-when.From)/16, 0.023), 0.19))
	levels, err := bandPower(ctx, rec, g, binAt(g, band.From), binAt(g, band.To)+1)
	if err != nil {
		return nil, err
	}
	first, length := frameAt(g, when.From), frameAt(g, when.To)-frameAt(g, when.From)+1
	// With a margin, even a steady beep has a shape: it starts and stops.
	margin := 2 + length/6
	from, to := max(first-margin, 0), min(first+length+margin, g.Frames)
	loudest := slices.Max(levels.Data[from*levels.Cols : to*levels.Cols])
	if loudest < 1e-30 {
		return nil, errors.New("there is only silence under this mark; mark a sound")
	}
	toLevels(levels, loudest*eventRange)

	weighBands(levels, from, first, min(first+length, to), to)
	scores := correlations(levels, from, to)
	var matches []Match
	for _, at := range peaks(scores, threshold, from, max(length*3/4, margin)) {
		moved := m.Shifted(g.Time(at) - g.Time(from))
		matches = append(matches, Match{moved, scores[at], scores[at] >= likelyScore})
	}
	return matches, ctx.Err()
}

// bandPower is frames × bands, which divide the bins low, ..., high-1 evenly in mels.
func bandPower(ctx context.Context, rec *audio.Recording, g sketch.Grid, low, high int) (kernel.Matrix, error) {
	edges, bottom, top := []int{low}, sketch.Mel.Position(g.Freq(low)), sketch.Mel.Position(g.Freq(high-1))
	for band := 1; band < maxBands; band++ {
		edges = append(edges, binAt(g, sketch.Mel.Freq(bottom+(top-bottom)*float64(band)/maxBands)))
	}
	edges = slices.Compact(append(edges, high))
	bands := kernel.Packed(make([]float32, g.Frames*(len(edges)-1)), g.Frames, len(edges)-1)
	return bands, scan(ctx, rec, g, 0, g.Frames, func(frame int, power []float32) {
		for band := range bands.Cols {
			bands.Row(frame)[band] = float32(kernel.Sum(power[edges[band]:edges[band+1]]))
		}
	})
}

// toLevels turns power (frames × bands) into its logarithm over a floor, which is the least power that counts plus what
// the band often reaches. The speech or music under an event then adds little to its shape.
func toLevels(power kernel.Matrix, least float32) {
	floors, column := make([]float32, power.Cols), make([]float32, power.Rows)
	for band := range floors {
		for frame := range column {
			column[frame] = power.Row(frame)[band]
		}
		slices.Sort(column)
		floors[band] = least + 4*column[len(column)*3/5]
	}
	for frame := range power.Rows {
		kernel.Divide(power.Row(frame), power.Row(frame), floors)
	}
	kernel.Affine(power.Data, power.Data, 1, 1)
	kernel.Log(power.Data, power.Data)
}

// weighBands scales each band of levels (frames × bands) by how far the event, in the frames first, ...,
// end-1, stands out there from the margins that reach to from and to. Other sounds in a loose box then count little.
func weighBands(levels kernel.Matrix, from, first, end, to int) {
	inside, around := make([]float32, levels.Cols), make([]float32, levels.Cols)
	for frame := from; frame < to; frame++ {
		if first <= frame && frame < end {
			kernel.AddScaled(inside, levels.Row(frame), 1/float32(end-first))
		} else {
			kernel.AddScaled(around, levels.Row(frame), 1/float32(to-from-(end-first)))
		}
	}
	kernel.AddScaled(inside, around, -1)
	most := slices.Max(inside)
	if most <= 0 {
		return
	}
	weights := make([]float32, levels.Cols)
	for band, excess := range inside {
		weights[band] = max(excess/most, leastBandWeight)
	}
	for frame := range levels.Rows {
		kernel.Multiply(levels.Row(frame), levels.Row(frame), weights)
	}
}

// correlations scores the stretch that starts at each frame against the frames from, ..., to-1: their
// correlation, lessened where the stretch has much less contrast.
func correlations(levels kernel.Matrix, from, to int) []float64 {
	n := to - from
	event := kernel.Packed(slices.Clone(levels.Data[from*levels.Cols:to*levels.Cols]), n, levels.Cols)
	mean := make([]float32, levels.Cols)
	for i := range n {
		kernel.AddScaled(mean, event.Row(i), 1/float32(n))
	}
	for i := range n {
		kernel.AddScaled(event.Row(i), mean, -1)
	}
	contrast := math.Sqrt(kernel.Dot(event.Data, event.Data))

	scores := make([]float64, levels.Rows-n+1)
	sums, squares := make([]float64, levels.Cols), 0.0 // over the stretch
	count := func(frame int, sign float64) {
		for band, v := range levels.Row(frame) {
			sums[band] += sign * float64(v)
			squares += sign * float64(v) * float64(v)
		}
	}
	for frame := range n - 1 {
		count(frame, 1)
	}
	for at := range scores {
		count(at+n-1, 1)
		spread := squares
		for _, sum := range sums {
			spread -= sum * sum / float64(n)
		}
		own := max(math.Sqrt(max(spread, 0)), contrast/2)
		scores[at] = min(kernel.Dot(event.Data, levels.Data[at*levels.Cols:])/(contrast*own+1e-9), 1)
		count(at, -1)
	}
	return scores
}

// peaks returns in order the best local maxima that are at least gap from each other and from original.
func peaks(scores []float64, threshold float64, original, gap int) []int {
	var candidates []int
	for i, s := range scores {
		if s >= threshold && s >= scores[max(i-1, 0)] && s >= scores[min(i+1, len(scores)-1)] {
			candidates = append(candidates, i)
		}
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	taken := []int{original}
	for _, i := range candidates {
		if len(taken) <= maxMatches && !slices.ContainsFunc(taken, func(j int) bool { return max(i-j, j-i) < gap }) {
			taken = append(taken, i)
		}
	}
	return slices.Sorted(slices.Values(taken[1:]))
}
