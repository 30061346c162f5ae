package annotator

import (
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Confine draws a loose box around all of the first source, given each source's power, and labels
// that source as absent from all else. As the engine does, it also claims what is salient in the mixture's power.
func Confine(rng scenes.Random, power []kernel.Matrix, mixture kernel.Matrix) completion.Labels {
	own := power[0]
	byFrame, byBand := make([]float32, own.Rows), make([]float32, bands)
	for n := range own.Rows {
		byFrame[n] = float32(kernel.Sum(own.Row(n)))
		kernel.Add(byBand, byBand, own.Row(n))
	}
	from, to := holding(byFrame, rng.Ratio(1e-4, 0.01))
	low, high := holding(byBand, rng.Ratio(1e-4, 0.01))
	slack := func(most float64) int { return int(rng.Ratio(0.7, most)) }
	from, to = max(from-slack(10), 0), min(to+slack(10), own.Rows)
	low, high = max(low-slack(20), 0), min(high+slack(30), bands)
	if rng.Chance(0.2) {
		low, high = 0, bands
	}
	outside := make([]float32, len(power)*bands)
	kernel.Fill(outside[:bands], -1)
	inside := slices.Clone(outside)
	clear(inside[low:high])
	labels := slices.Repeat(completion.Labels{outside}, own.Rows)
	for n := from; n < to; n++ {
		labels[n] = slices.Clone(inside)
	}
	if rng.Chance(0.85) { // a long mark gets no claims
		claimSalient(labels, mixture, boxes.Box{From: from, To: to, Low: low, High: high})
	}
	return labels
}

// claimSalient gives the first source what stands out in a box, whose frames each have their own labels.
func claimSalient(labels completion.Labels, mixture kernel.Matrix, box boxes.Box) {
	reach := int(method.Surroundings / completion.GridFor(scenes.Rate, 0).Time(1))
	for b := box.Low; b < box.High; b++ {
		var around []float32
		for n := max(box.From-reach, 0); n < min(box.To+reach, mixture.Rows); n++ {
			if n < box.From || n >= box.To {
				around = append(around, mixture.Row(n)[b])
			}
		}
		if around == nil {
			return
		}
		background := method.BackgroundOf(around)
		for n := box.From; n < box.To; n++ {
			labels[n][b] = background.Salience(mixture.Row(n)[b])
		}
	}
}

// holding is the range of x that leaves out at most a part of its sum at either end.
func holding(x []float32, part float64) (from, to int) {
	spare := part * kernel.Sum(x)
	for sum := float64(x[0]); sum < spare; sum += float64(x[from]) {
		from++
	}
	to = len(x)
	for sum := float64(x[to-1]); sum < spare; sum += float64(x[to-1]) {
		to--
	}
	return from, to
}
