package sketches

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

const bands = completion.Bands

func everywhere(int, int) bool { return true }

func (s *drawing) mark(tool Tool, source int) {
	if tool == Scatter {
		loudest := annotator.Loudest(s.power)
		for range int(s.Ratio(20, 3000)) {
			i := s.IntN(len(loudest))
			s.set(i/bands, i%bands, int(loudest[i]), 1)
		}
		return
	}
	b, ok := s.search.Next(source)
	if !ok || tool == Stack && s.traceStack(b, source) || tool == Wand && s.flood(b, source) {
		return
	}
	inside := everywhere
	switch tool {
	case Range:
		b = s.widened(b, source)
	case Blob:
		whole := b
		inside = func(n, band int) bool {
			return math.Hypot(float64(2*n+1-whole.From-whole.To)/float64(whole.To-whole.From), float64(2*band+1-whole.Low-whole.High)/float64(whole.High-whole.Low)) < 1.1
		}
	case Ridges:
		if s.Chance(0.7) {
			b.Low, b.High, b.To = 0, s.Whole(120, 225), min(max(b.To, b.From+s.Whole(8, 45)), len(s.labels))
		}
		inside = s.onRidge(b, source)
	case Answer:
		b = s.somewhereLoud()
		source, _ = annotator.LoudestIn(s.power, b)
	}
	s.paint(s.shaken(b), source, 1, inside)
}

// widened stretches a box over all frequencies or all times, if the source is still the loudest in it.
func (s *drawing) widened(b boxes.Box, source int) boxes.Box {
	for _, wide := range []boxes.Box{{From: b.From, To: b.To, High: bands}, {To: len(s.labels), Low: b.Low, High: b.High}} {
		if loudest, share := annotator.LoudestIn(s.power, wide); loudest == source && share > s.Between(0.5, 0.85) {
			return wide
		}
	}
	return b
}

// onRidge is true about the peaks of a source's own spectrum, whatever covers them.
func (s *drawing) onRidge(b boxes.Box, source int) func(n, band int) bool {
	power := s.power[source]
	floor, height := s.Ratio(0.005, 0.3)*b.Sum(power)/float64((b.To-b.From)*(b.High-b.Low)), s.Ratio(0.15, 0.8)
	return func(n, band int) bool {
		around, x := power.Row(n)[max(band-5, 0):min(band+6, bands)], float64(power.Row(n)[band])
		return x > floor && x > height*kernel.Sum(around)/float64(len(around))
	}
}

func (s *drawing) somewhereLoud() boxes.Box {
	frame, band := annotator.LoudPlace(s.Rand, s.power)
	length, height := s.Whole(4, 16), s.Whole(4, 35) // to either side
	return boxes.Box{From: max(frame-length, 0), To: min(frame+length, len(s.labels)), Low: max(band-height, 0), High: min(band+height, bands)}
}

func (s *drawing) paint(b boxes.Box, source int, strength float32, inside func(n, band int) bool) {
	other := func() int { return (source + 1 + s.IntN(len(s.power)-1)) % len(s.power) }
	if s.Chance(s.Weak) {
		strength = float32(s.Between(0.25, 1))
	}
	if s.Chance(s.Wrong) {
		source = other()
	}
	if s.Chance(s.Absent) {
		source, strength = other(), -strength
	}
	for n := b.From; n < b.To; n++ {
		for band := b.Low; band < b.High; band++ {
			if inside(n, band) {
				s.set(n, band, source, strength)
			}
		}
	}
}

func (s *drawing) set(n, band, source int, strength float32) {
	if s.labels[n] == nil {
		s.labels[n] = make([]float32, len(s.power)*bands)
	}
	for g := range s.power {
		if at := g*bands + band; strength > 0 && s.labels[n][at] > 0 {
			s.labels[n][at] = 0
		}
	}
	s.labels[n][source*bands+band] = strength
}
