package scenes

import (
	"math"
	"slices"
)

// IsEvent reports whether the first source is one sound, for a Remove box, and the second is all else.
func (k Kind) IsEvent() bool { return k >= Event && k < Kinds }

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
