package auto

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// enforceMarks makes sure that each mark has an effect. If the network gave a mark's source less than the part
// firmness of the sound under the mark, the source's odds there are raised until it has that part. So the network still
// decides which of that sound is the source's, and a box that it agrees with changes nothing. For a "not" mark, the
// same is done for all other sources together. shares is sources × positions.
func enforceMarks(shares kernel.Matrix, input *blockInput, marks []sketch.Mark, labels completion.Labels, grid sketch.Grid, firmness float32) {
	freqs := make([]sketch.Hertz, completion.Bands)
	for b := range freqs {
		freqs[b] = grid.Freq(completion.FirstBin(b)+completion.FirstBin(min(b+1, completion.Bands-1))-1) / 2
	}
	var covered []coveredPosition
	for _, m := range marks {
		if m.Kind == sketch.Erase || m.Channel != 0 {
			continue
		}
		var claimedPower float32
		covered, claimedPower = appendCovered(covered[:0], m, input, labels, grid, freqs)
		part := firmness
		if m.Kind == sketch.Absent {
			// The absent source may keep what one rival keeps under a plain mark: an even share of the remainder.
			part = 1 - (1-firmness)/float32(shares.Rows-1)
		}
		if claimedPower > 0 {
			raiseOdds(shares, m.Source, m.Kind == sketch.Absent, covered, part*claimedPower)
		}
	}
}

// coveredPosition is a position under a mark.
type coveredPosition struct {
	at    int
	cover float32 // 0 to 1
	power float32 // of the part that is covered
}

// appendCovered appends the positions of a block that a mark covers and that no later mark has taken. claimedPower is the
// sum of their powers, each times the strength of its label. freqs is the middle of each band.
func appendCovered(covered []coveredPosition, m sketch.Mark, input *blockInput, labels completion.Labels, grid sketch.Grid, freqs []sketch.Hertz) (_ []coveredPosition, claimedPower float32) {
	cover := make([]float32, completion.Bands)
	when, _ := m.Bounds()
	step, sign := grid.Time(1), float32(1)
	if m.Kind == sketch.Absent {
		sign = -1
	}
	for n, frame := range input.frames[:input.blockFrames()] {
		t := grid.Time(frame)
		if labels[n] == nil || t <= when.From-step || t >= when.To+step {
			continue
		}
		low, high := m.Cover(cover, t, step, freqs)
		for b := low; b < high; b++ {
			if label := sign * labels[n][m.Source*completion.Bands+b]; label > 0 && cover[b] > 0 {
				magnitude := input.Magnitude.Row(n)[b]
				power := magnitude * magnitude * cover[b]
				covered = append(covered, coveredPosition{n*completion.Bands + b, min(cover[b], label/float32(m.Strength)), power})
				claimedPower += power * label
			}
		}
	}
	return covered, claimedPower
}

// raiseOdds multiplies the odds of a source at some positions by the least factor that gives it the power goal there.
// With complement, it raises the odds of all other sources together instead.
func raiseOdds(shares kernel.Matrix, source int, complement bool, covered []coveredPosition, goal float32) {
	const (
		shareFloor    = 1e-3 // is added, so that no share is too small to be raised
		mostLogFactor = 16.0
		bisections    = 8
	)
	own := shares.Row(source)
	shareAfter := func(c coveredPosition, factor float32) float32 {
		p := own[c.at]
		if complement {
			p = 1 - p
		}
		raised := (p + shareFloor) * factor
		return p + c.cover*(raised/(raised+1-p)-p)
	}
	reachesGoal := func(logFactor float64) bool {
		factor, sum := float32(math.Exp(logFactor)), 0.0
		for _, c := range covered {
			sum += float64(c.power * shareAfter(c, factor))
		}
		return sum >= float64(goal)
	}
	if reachesGoal(0) {
		return
	}
	low, high := 0.0, mostLogFactor
	for range bisections {
		if middle := (low + high) / 2; reachesGoal(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	factor := float32(math.Exp(high))
	for _, c := range covered {
		share, others := shareAfter(c, factor), float32(0)
		if complement {
			share = 1 - share
		}
		own[c.at] = 0
		for g := range shares.Rows {
			others += shares.Row(g)[c.at]
		}
		for g := range shares.Rows { // the other sources keep their proportions
			shares.Row(g)[c.at] *= (1 - share) / others
		}
		own[c.at] = share
	}
}
