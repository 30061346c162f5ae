package sketches

import (
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Confine draws a loose box around all of the first source, given each source's power, and labels
// that source as absent from all else. With claims, it also gives it what is salient in the mixture's power, as the engine does.
func Confine(rng scenes.Random, power []kernel.Matrix, mixture kernel.Matrix, claims bool) completion.Labels {
	own := power[0]
	tight := annotator.Around(own, rng.Ratio(1e-4, 0.01), rng.Ratio(1e-4, 0.01))
	slack := func(most float64) int { return int(rng.Ratio(0.7, most)) }
	from, to := max(tight.From-slack(10), 0), min(tight.To+slack(10), own.Rows)
	low, high := max(tight.Low-slack(20), 0), min(tight.High+slack(30), bands)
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
	if claims {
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
