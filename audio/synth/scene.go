// Package synth synthesises small scenes whose true sources are known. They are the same every time.
package synth

import "stemsketch/audio"

// Scene is a mixture and the sources that sum to it. Each is made once and then shared, so Sources must not be changed.
type Scene struct {
	Mixture *audio.Recording
	Sources []*audio.Recording
}

func mix(stems ...track) (s Scene) {
	sum := newTrack(len(stems[0]), float64(len(stems[0][0]))/rate)
	for _, stem := range stems {
		for c, channel := range stem {
			for i, v := range channel {
				sum[c][i] += v
			}
		}
		s.Sources = append(s.Sources, audio.FromSamples(rate, stem))
	}
	s.Mixture = audio.FromSamples(rate, sum)
	return s
}
