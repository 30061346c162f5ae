package scenes

import (
	"math"
	"slices"
)

// IsRemoval reports whether the first source is one sound, for a Remove box, and the second is all else.
func (k Kind) IsRemoval() bool { return k >= Event && k < Kinds }

// GoesOn reports whether the sound to be removed may last as long as the scene.
func (k Kind) GoesOn() bool { return k == Backdrop || k == Calls }

// event lets one sound through for a moment. If it is one of a series, its like stay in the rest.
func (m *mixer) event(kind Kind) [][]track {
	t, rest := m.eventAndRest(kind)
	seconds := m.Ratio(0.15, 1.6)
	if kind == LongEvent {
		seconds = m.Ratio(1.6, 5)
	}
	length := min(int(seconds*Rate), m.n/2)
	start, loudest := 0, -1.0
	for range 4 {
		at := m.IntN(m.n - length)
		if level := rms(t.channels[0][at : at+length]); level > loudest {
			start, loudest = at, level
		}
	}
	fade, gap := m.Ratio(0.003, 0.1), int(m.Ratio(0.04, 0.3)*Rate)
	others := t.clone().only([]Span{{-Rate, start - gap}, {start + length + gap, m.n + Rate}}, fade)
	level, restLevel := levelOf(t.only([]Span{{start, start + length}}, fade).channels), levelOf(m.sum(rest))
	if level < 0.05 || restLevel < 0.08 {
		return nil
	}
	gain := fromDecibels(m.eventLevel(kind)) * restLevel / level * math.Sqrt(float64(length)/float64(m.n))
	if kind == Series {
		rest = append(rest, others.amplified(gain))
	}
	return [][]track{{t.amplified(gain)}, rest}
}

// backdrop is a noise, a place or a machine behind a programme that has none of its own. Music is never
// the backdrop: a box over a song would then not say whether the band or its hiss must go.
func (m *mixer) backdrop() [][]track {
	steady := []func() track{m.hiss, m.hiss, m.rumble, m.rumble, m.noise, m.noise, m.ambience, m.ambience, m.ambience, m.ambience, m.hum, m.whine}
	sounds, loudest := slices.Concat(steady, []func() track{m.animal, m.animal, m.effect, m.effect}), 0.0
	var programme []track
	if m.Chance(0.5) {
		m.colour, m.wetness = m.Between(0, 5), 0.25
		programme, sounds, loudest = m.dialogue(), append(sounds, m.babble, m.ambience), 4
	} else {
		programme = slices.Concat(m.balanced(Pick(m.Random, Song, Song, Song, Chamber, Chamber, Lead))...)
	}
	behind := []track{m.anyOf(sounds...)}
	if m.Chance(0.2) {
		behind = append(behind, m.anyOf(steady...).amplified(m.Ratio(0.1, 1)))
	}
	gain := fromDecibels(Pick(m.Random, m.Between(-40, loudest), m.Between(-24, loudest))) * levelOf(m.sum(programme)) / (levelOf(m.sum(behind)) + 1e-3)
	for _, t := range behind {
		t.amplified(gain)
	}
	return [][]track{behind, programme}
}

// calls is an animal that goes on calling over a steady sound. Only speech and music make such a sound a backdrop: a
// long box here is a detector's label, and means the animal.
func (m *mixer) calls() [][]track {
	animal, rest := m.animal(), []track{m.anyOf(m.ambience, m.ambience, m.ambience, m.noise, m.hiss, m.rumble)}
	gain := fromDecibels(m.Between(-12, 20)) * levelOf(m.sum(rest)) / (levelOf(animal.channels) + 1e-3)
	return [][]track{{animal.amplified(gain)}, rest}
}

// eventAndRest draws the track from which an event is cut, and what sounds around it.
func (m *mixer) eventAndRest(kind Kind) (event track, rest []track) {
	if kind == Series {
		return m.anyOf(m.animal, m.animal, m.effect, m.speech, m.speech), []track{m.anyOf(m.music, m.music, m.ambience, m.ambience, m.noise, m.stray)}
	}
	rest = slices.Concat(Pick(m.Random, m.song, m.song, m.song, m.chamber, m.talkers, m.noisySpeech, m.quietSpeech, m.quietSpeech, m.quietSpeech, m.anything)()...)
	return m.anyOf(m.effect, m.effect, m.effect, m.animal, m.animal, m.animal, m.ambience, m.ambience, m.noise, m.stray, m.speech, m.whine), rest
}

// eventLevel is how far an event stands above the rest while it lasts, in decibels.
func (m *mixer) eventLevel(kind Kind) float64 {
	switch kind {
	case FaintEvent:
		return m.Between(-26, -8)
	case LongEvent:
		return m.Between(-20, 15)
	}
	return Pick(m.Random, 4*m.NormFloat64(), m.Between(-10, 30))
}
