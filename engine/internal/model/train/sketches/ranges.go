package sketches

import (
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// markSolo draws a range over most of the longest unmarked time in which a source is alone. It
// reports false if there is none of a quarter of a second.
func (s *drawing) markSolo(source int) bool {
	alone := annotator.Prevails(s.power, source, s.Between(0.7, 0.95), s.Whole(1, 5))
	if s.BoxesLoud && 8*len(slices.DeleteFunc(slices.Clone(alone), func(is bool) bool { return !is })) > 5*len(alone) {
		return false
	}
	from, to := annotator.BestRange(len(alone), func(n int) float32 {
		switch row := s.labels[n]; {
		case row != nil && row[source*bands] > 0 && row[(source+1)*bands-1] > 0:
			return -100
		case alone[n]:
			return 1
		}
		return -3
	})
	if to-from < 8 {
		return false
	}
	spare := (to - from) / scenes.Pick(s.Random, 12, 12, 6, 3)
	b := boxes.Box{From: from + s.IntN(spare+1), To: to - s.IntN(spare+1), High: bands}
	s.search.Take(b)
	s.paint(b, source, 1, everywhere)
	return true
}

// MarkSilences gives the labels with up to count more ranges, each of which says truly that a source is
// not there. power is each source's.
func MarkSilences(rng scenes.Random, labels completion.Labels, power []kernel.Matrix, count int) completion.Labels {
	s := &drawing{Random: rng, power: power, labels: cloned(labels)}
	for range count {
		source := rng.IntN(len(power))
		heard := annotator.Prevails(power, source, 0.01, 1)
		from, to := annotator.BestRange(len(heard), func(n int) float32 {
			if heard[n] || slices.ContainsFunc(s.labels[n], func(label float32) bool { return label != 0 }) {
				return -1000
			}
			return 3
		})
		if to-from >= 8 {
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
	var worths []kernel.Matrix
	for g := range shares.Rows {
		kernel.AddScaled(excess.Row(g), truth.Row(g), -1)
		worth := make([]float32, len(power))
		kernel.Clamp(worth, excess.Row(g), 0, 1)
		kernel.Multiply(worth, worth, worth)
		kernel.Multiply(worth, worth, power)
		kernel.Multiply(excess.Row(g), excess.Row(g), power)
		kernel.Affine(worth, worth, 1, -float32(0.05*kernel.Sum(worth))/float32(len(worth))) // so that a box has an end
		worths = append(worths, kernel.Packed(worth, frames, bands))
	}
	search := annotator.Annotator{Cell: 4, Zones: completion.Zones(20, 40), Looks: scenes.Pick(rng, 200, 10), Longest: rng.Whole(4, 10), Random: rng.Rand}.Search(worths...)
	ranges := rng.Chance(0.6)
	for range count {
		best, giver := search.Best(0, len(worths))
		if giver < 0 {
			break
		}
		if ranges {
			best.Low, best.High = 0, bands
		}
		search.Take(best)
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
