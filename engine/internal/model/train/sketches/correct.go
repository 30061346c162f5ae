package sketches

import (
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// NewCorrector draws a person who boxes what is still wrong. They look closely, and so err seldom.
func NewCorrector(rng scenes.Random) Style {
	return Style{
		Looks: scenes.Pick(rng, 400, 400, int(rng.Ratio(10, 200))), Longest: int(rng.Ratio(16, 60)), Shake: rng.Ratio(0.2, 1.2),
		Absent: scenes.Pick(rng, 0, 0, 0.5),
	}
}

// Correct gives the labels with up to count more boxes, each where it mends most. For each source,
// claimed is the error that would go if it had all of a position, and denied if it had none:
// frames × bands, packed.
func (a Style) Correct(rng scenes.Random, labels completion.Labels, claimed, denied []kernel.Matrix, count int) completion.Labels {
	s := &drawing{Style: Style{Looks: a.Looks, Longest: a.Longest, Shake: a.Shake}, Random: rng, power: claimed, labels: cloned(labels)}
	search := s.searcher(rng.Whole(2, 4), completion.Zones(rng.Whole(30, 56), rng.Ratio(20, 70))).Search(slices.Concat(claimed, denied)...)
	for range count {
		first, strength := 0, float32(1)
		if rng.Chance(a.Absent) {
			first, strength = len(claimed), -1
		}
		if b, aim := search.Best(first, first+len(claimed)); aim >= 0 {
			search.Take(b)
			s.paint(s.shaken(b), aim-first, strength, everywhere)
		}
	}
	return s.labels
}

// Reply gives the labels with a box that goes to the source that is loudest in it, given each source's power.
func Reply(rng scenes.Random, labels completion.Labels, power []kernel.Matrix, question boxes.Box) completion.Labels {
	s := &drawing{Random: rng, power: power, labels: cloned(labels)}
	source, _ := annotator.LoudestIn(power, question)
	s.paint(question, source, 1, everywhere)
	return s.labels
}

func cloned(labels completion.Labels) completion.Labels {
	clone := make(completion.Labels, len(labels))
	for n, row := range labels {
		clone[n] = slices.Clone(row)
	}
	return clone
}
