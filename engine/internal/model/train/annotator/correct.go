package annotator

import (
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// NewCorrector draws a person who boxes what is still wrong. They look closely, and so err seldom.
func NewCorrector(rng scenes.Random) Annotator {
	return Annotator{
		Looks: scenes.Pick(rng, 400, 400, int(rng.Ratio(10, 200))), Longest: int(rng.Ratio(16, 60)), Shake: rng.Ratio(0.2, 1.2),
		Absent: scenes.Pick(rng, 0, 0, 0.5),
	}
}

// Correct gives the labels with up to count more boxes, each where it mends most. For each source,
// claimed is the error that would go if it had all of a position, and denied if it had none:
// frames × bands, packed.
func (a Annotator) Correct(rng scenes.Random, labels completion.Labels, claimed, denied []kernel.Matrix, count int) completion.Labels {
	s := &drawing{Annotator: Annotator{Looks: a.Looks, Shake: a.Shake}, Random: rng, power: claimed, labels: slices.Clone(labels)}
	for n, row := range labels {
		s.labels[n] = slices.Clone(row)
	}
	cell, zones := rng.Whole(2, 4), completion.Zones(rng.Whole(30, 56), rng.Ratio(20, 70))
	s.Longest = max(a.Longest/cell, 2)
	for _, mended := range slices.Concat(claimed, denied) {
		s.fields = append(s.fields, boxes.NewField(mended, cell, zones))
	}
	for range count {
		first, strength := 0, float32(1)
		if rng.Chance(a.Absent) {
			first, strength = len(claimed), -1
		}
		var best boxes.Box
		source, most := -1, 0.0
		for g := range claimed {
			if b, worth := s.search(s.fields[first+g]); worth > most {
				best, source, most = b, g, worth
			}
		}
		if source >= 0 {
			s.take(best)
			s.paint(s.shaken(best), source, strength, everywhere)
		}
	}
	return s.labels
}

// Confine draws a loose box around all of the first source, given each source's power, and labels
// that source as absent from all else.
func Confine(rng scenes.Random, power []kernel.Matrix) completion.Labels {
	own := power[0]
	byFrame, byBand := make([]float32, own.Rows), make([]float32, bands)
	for n := range own.Rows {
		byFrame[n] = float32(kernel.Sum(own.Row(n)))
		kernel.Add(byBand, byBand, own.Row(n))
	}
	from, to := holding(byFrame, rng.Ratio(1e-4, 0.01))
	low, high := holding(byBand, rng.Ratio(1e-4, 0.01))
	slack := func(most float64) int { return int(rng.Ratio(0.7, most)) }
	from, to = from-slack(10), to+slack(10)
	low, high = max(low-slack(20), 0), min(high+slack(30), bands)
	if rng.Chance(0.2) {
		low, high = 0, bands
	}
	outside := make([]float32, len(power)*bands)
	kernel.Fill(outside[:bands], -1)
	inside := slices.Clone(outside)
	clear(inside[low:high])
	labels := slices.Repeat(completion.Labels{outside}, own.Rows)
	for n := max(from, 0); n < min(to, own.Rows); n++ {
		labels[n] = inside
	}
	return labels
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
