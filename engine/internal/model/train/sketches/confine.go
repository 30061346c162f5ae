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

// AroundEvent draws a loose box around all of a sound, given its power.
func AroundEvent(rng scenes.Random, power kernel.Matrix) boxes.Box {
	tight := annotator.Around(power, rng.Ratio(1e-4, 0.01), rng.Ratio(1e-4, 0.01))
	slack := func(most float64) int { return int(rng.Ratio(0.7, most)) }
	box := boxes.Box{
		From: max(tight.From-slack(10), 0), To: min(tight.To+slack(10), power.Rows),
		Low: max(tight.Low-slack(20), 0), High: min(tight.High+slack(30), bands),
	}
	if rng.Chance(0.2) {
		box.Low, box.High = 0, bands
	}
	return box
}

// OverStretch draws a box of at least 2 s over a part of a sound that goes on, or over all of it, given its power.
func OverStretch(rng scenes.Random, power kernel.Matrix) boxes.Box {
	const shortest = 62 // frames
	box := annotator.Around(power, 0, rng.Ratio(0.002, 0.4))
	length := scenes.Pick(rng, power.Rows, rng.Whole(shortest, power.Rows), rng.Whole(shortest, power.Rows))
	box.From = rng.Whole(0, power.Rows-length)
	box.To = box.From + length
	box.Low = scenes.Pick(rng, 0, max(box.Low-2, 0))
	box.High = scenes.Pick(rng, bands, min(box.High+3, bands))
	return box
}

// Confine labels the first of two sources as absent from all but a box. With claims, it also gives it what is salient
// in the mixture's power, as the engine does.
func Confine(box boxes.Box, mixture kernel.Matrix, claims bool) completion.Labels {
	outside := make([]float32, 2*bands)
	kernel.Fill(outside[:bands], -1)
	inside := slices.Clone(outside)
	clear(inside[box.Low:box.High])
	labels := slices.Repeat(completion.Labels{outside}, mixture.Rows)
	for n := box.From; n < box.To; n++ {
		labels[n] = slices.Clone(inside)
	}
	if claims {
		claimSalient(labels, mixture, box)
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
