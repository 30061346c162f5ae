package annotator

import (
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// alone is, for each frame, 1 if a source has at least a part of the power around it, and else -3.
// A pause in a turn counts as that turn, unless it is long.
func alone(power []kernel.Matrix, source int, part float64, reach int) []float32 {
	frames := power[0].Rows
	own, all, worth := make([]float32, frames), make([]float32, frames), make([]float32, frames)
	for n := range frames {
		own[n] = float32(kernel.Sum(power[source].Row(n)))
		for _, p := range power {
			all[n] += float32(kernel.Sum(p.Row(n)))
		}
	}
	for n := range worth {
		from, to := max(n-reach, 0), min(n+reach+1, frames)
		worth[n] = -3
		if kernel.Sum(own[from:to]) > part*kernel.Sum(all[from:to]) {
			worth[n] = 1
		}
	}
	return worth
}

// bestRun is the run of most worth, which is empty if none has any.
func bestRun(worth []float32) (from, to int) {
	var start int
	var sum, most float32
	for n, x := range worth {
		if sum <= 0 {
			start, sum = n, 0
		}
		sum += x
		if sum > most {
			from, to, most = start, n+1, sum
		}
	}
	return from, to
}

// markSolo draws a range over most of the longest unmarked time in which a source is alone. It
// reports false if there is none of a quarter of a second.
func (s *drawing) markSolo(source int) bool {
	worth := alone(s.power, source, s.Between(0.7, 0.95), s.Whole(1, 5))
	if s.BoxesLoud && kernel.Sum(worth) > -float64(len(worth))/2 { // alone for more than five eighths of the time
		return false
	}
	for n, row := range s.labels {
		if row != nil && row[source*bands] > 0 && row[(source+1)*bands-1] > 0 {
			worth[n] = -100
		}
	}
	from, to := bestRun(worth)
	if to-from < 8 {
		return false
	}
	spare := (to - from) / scenes.Pick(s.Random, 12, 12, 6, 3)
	b := boxes.Box{From: from + s.IntN(spare+1), To: to - s.IntN(spare+1), High: bands}
	s.take(b)
	s.paint(b, source, 1, everywhere)
	return true
}

// MarkSilences gives the labels with up to count more ranges, each of which says truly that a source is
// not there. power is each source's.
func MarkSilences(rng scenes.Random, labels completion.Labels, power []kernel.Matrix, count int) completion.Labels {
	s := &drawing{Random: rng, power: power, labels: cloned(labels)}
	for range count {
		source := rng.IntN(len(power))
		worth := alone(power, source, 0.01, 1)
		for n, row := range s.labels {
			worth[n] = -worth[n]
			if worth[n] < 0 || row != nil && slices.ContainsFunc(row, func(label float32) bool { return label != 0 }) {
				worth[n] = -1000
			}
		}
		if from, to := bestRun(worth); to-from >= 8 {
			s.paint(boxes.Box{From: from + 1, To: to - 1, High: bands}, source, -1, everywhere)
		}
	}
	return s.labels
}

// MarkLeaks draws up to count loose boxes, each where one source of an estimate holds most sound that is
// another's. shares and truth are the estimate's and the best shares, as sources × positions, and power is
// the mixture's. The result is as completion.Earlier has it.
func MarkLeaks(rng scenes.Random, shares, truth kernel.Matrix, power []float32, count int) kernel.Matrix {
	frames := len(power) / bands
	leaks, excess := kernel.NewMatrix(shares.Rows, shares.Cols), shares.Clone()
	var fields []*boxes.Field
	for g := range shares.Rows {
		kernel.AddScaled(excess.Row(g), truth.Row(g), -1)
		worth := make([]float32, len(power))
		kernel.Clamp(worth, excess.Row(g), 0, 1)
		kernel.Multiply(worth, worth, worth)
		kernel.Multiply(worth, worth, power)
		kernel.Multiply(excess.Row(g), excess.Row(g), power)
		kernel.Affine(worth, worth, 1, -float32(0.05*kernel.Sum(worth))/float32(len(worth))) // so that a box has an end
		fields = append(fields, boxes.NewField(kernel.Packed(worth, frames, bands), 4, completion.Zones(20, 40)))
	}
	s := &drawing{Annotator: Annotator{Looks: scenes.Pick(rng, 200, 10), Longest: rng.Whole(4, 10)}, Random: rng, fields: fields}
	ranges := rng.Chance(0.6)
	for range count {
		var best boxes.Box
		giver, most := -1, 0.0
		for g, field := range fields {
			if b, worth := s.search(field); worth > most {
				best, giver, most = b, g, worth
			}
		}
		if giver < 0 {
			break
		}
		if ranges {
			best.Low, best.High = 0, bands
		}
		s.take(best)
		within := func(m kernel.Matrix, g int) kernel.Matrix { return best.Of(kernel.Packed(m.Row(g), frames, bands)) }
		lacks := func(g int) float64 { return -best.Sum(kernel.Packed(excess.Row(g), frames, bands)) }
		taker := (giver + 1) % shares.Rows
		for g := range shares.Rows {
			if g != giver && lacks(g) > lacks(taker) {
				taker = g
			}
		}
		for n := range best.To - best.From {
			kernel.Fill(within(leaks, giver).Row(n), -1)
			kernel.Fill(within(leaks, taker).Row(n), 1)
		}
	}
	return leaks
}
