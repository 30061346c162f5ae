package scenes

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// Sample is one recorded note or hit.
type Sample struct {
	Key       int     // as in MIDI
	Gain      float32 // that balances it with the instrument's others
	Sustained bool    // it can be held for longer than it lasts
	Take      Take
}

// Instrument is a set of samples. It has at least one.
type Instrument struct {
	Program int // General MIDI, from 0
	Samples []Sample
}

func pitchedSample(key int, take Take) Sample {
	x := take.from(0, 1, len(take))
	level := max(rms(x[:min(len(x), Rate/2)]), rms(x)) + 1e-6
	return Sample{key, float32(0.2 / level), len(x) > Rate && rms(x[len(x)*6/10:len(x)*3/4]) > 0.55*level, take}
}

// compass is the lowest and the highest key of a General MIDI program.
func compass(program int) [2]int {
	switch {
	case program >= 32 && program <= 39, program == 43, program == 58:
		return [2]int{26, 62}
	case program >= 24 && program <= 31, program == 41, program == 60, program == 65, program == 69:
		return [2]int{42, 86}
	case program == 42, program == 57, program == 66, program == 67, program == 70:
		return [2]int{35, 75}
	case program == 40, program >= 72 && program <= 79:
		return [2]int{56, 96}
	case program == 56, program == 59, program == 64, program == 68, program == 71:
		return [2]int{52, 88}
	}
	return [2]int{37, 93}
}

// nearest is one of the samples that lie closest to a key.
func (in *Instrument) nearest(rng Random, key int) *Sample {
	best, least := 0, math.Inf(1)
	for i, s := range in.Samples {
		if distance := math.Abs(float64(s.Key-key)) + 0.9*rng.Float64(); distance < least {
			best, least = i, distance
		}
	}
	return &in.Samples[best]
}

// strike plays n samples of a part on a kit.
func (in *Instrument) strike(rng Random, p part, n int) []float32 {
	out, tuning := make([]float32, n), rng.Ratio(0.85, 1.18)
	hits := map[*Sample][]float32{}
	for _, hit := range p.notes {
		s := in.nearest(rng, hit.key)
		if hits[s] == nil {
			hits[s] = s.Take.from(0, tuning, min(int(float64(len(s.Take))/tuning), 2*Rate))
		}
		at := int(hit.start * Rate)
		if from, to := max(at, 0), min(at+len(hits[s]), n); from < to {
			kernel.AddScaled(out[from:to], hits[s][from-at:], s.Gain*loudnessOf(hit))
		}
	}
	return out
}

func loudnessOf(n note) float32 { return float32(n.velocity*n.velocity) / 1e4 }

// expression is how a player shapes notes.
type expression struct {
	Random
	cents, intonation    float64 // off concert pitch: always, and of single notes
	vibrato, vibratoRate float64 // cents; hertz
	unsteadiness         float64 // cents
	swell                float64 // of the level, in nepers
	release              float64 // seconds to fall by a neper
	slurs, slides        float64 // the chances that a note has no attack, and that it starts at the last pitch
	drift, dynamics      func(seconds float64) float64
}

func newExpression(rng Random, p part) *expression {
	e := &expression{
		Random: rng, cents: p.cents, intonation: rng.Ratio(0.5, 5), unsteadiness: rng.Ratio(0.3, 3), release: rng.Ratio(0.012, 0.08),
		drift: rng.wander(rng.Ratio(1, 4)), dynamics: rng.wander(rng.Ratio(0.4, 1.5)),
	}
	if p.role == line {
		e.intonation, e.unsteadiness, e.swell = rng.Ratio(2, 12), rng.Ratio(1, 7), rng.Between(0.05, 0.35)
		e.vibrato, e.vibratoRate = Pick(rng, 0, rng.Ratio(3, 15), rng.Ratio(8, 35)), rng.Between(4.5, 7)
		e.slurs, e.slides = rng.Float64(), Pick(rng, 0, 0, rng.Between(0, 0.5))
	}
	return e
}

// play renders n samples of a part.
func (in *Instrument) play(rng Random, p part, n int) []float32 {
	out, e := make([]float32, n), newExpression(rng, p)
	for i, note := range p.notes {
		e.addNote(out, in.nearest(rng, note.key), note, p.notes[max(i-1, 0)])
	}
	if p.role == line || rng.Chance(0.5) {
		resonate(rng, out, rng.Ratio(0.002, 0.015))
	}
	return out
}

func (e *expression) addNote(out []float32, s *Sample, n, previous note) {
	const block = 128 // samples at one speed
	position, attack, slide := 0.0, 0.001, 0.0
	if s.Sustained && n.start < previous.end+0.06 && e.Chance(e.slurs) {
		position, attack = e.Between(0.1, 0.35)*Rate, e.Ratio(0.015, 0.06)
	}
	if step := previous.key - n.key; step*step < 30 && e.Chance(e.slides) {
		slide = 100 * float64(step)
	}
	cents := 100*float64(n.key-s.Key) + e.cents + e.intonation*e.NormFloat64()
	vibrato, rate, onset, phase := e.vibrato*e.Ratio(0.5, 1.4), e.vibratoRate*e.Ratio(0.92, 1.08), e.Between(0.03, 0.4), e.Between(0, 2*math.Pi)
	// A held sample is played back and forth between two turning points.
	first, last := 0.35*float64(len(s.Take)), 0.75*float64(len(s.Take))
	direction, gain := 1.0, float32(0)
	end := min(int((n.end+5*e.release)*Rate), len(out))
	for at := int(n.start * Rate); at < end && position < float64(len(s.Take)); at += block {
		t := float64(at) / Rate
		age := max(t-n.start, 0)
		bend := e.unsteadiness*e.drift(t) + slide*math.Exp(-age/0.03) + vibrato*min(age/onset, 1)*math.Sin(2*math.Pi*rate*age+phase)
		switch {
		case s.Sustained && position > last:
			direction = -1
		case position < first:
			direction = 1
		}
		speed := direction * math.Exp2((cents+bend)/1200)
		left := (float64(len(s.Take)) - position) / (0.2 * Rate) // the sample may have been cut while it still rang
		level := min((age+block/float64(Rate))/attack, left, 1) * math.Exp(e.swell*e.dynamics(t)-max(t-n.end, 0)/e.release)
		target := float32(level) * s.Gain * loudnessOf(n) / fullScale
		for i, step := max(-at, 0), (target-gain)/block; i < min(block, end-at); i++ {
			out[at+i] += (gain + step*float32(i)) * between(s.Take, position+speed*float64(i))
		}
		position, gain = position+speed*block, target
	}
}

// transposed moves a part by octaves to where the instrument has samples.
func (in *Instrument) transposed(p part) part {
	var played, sampled float64
	for _, n := range p.notes {
		played += float64(n.key) / float64(len(p.notes))
	}
	low, high := 127.0, 0.0
	for _, s := range in.Samples {
		low, high = min(low, float64(s.Key)), max(high, float64(s.Key))
	}
	sampled = min(max(played, low+1), high-1)
	p.notes = slices.Clone(p.notes)
	for i := range p.notes {
		p.notes[i].key += 12 * int(math.Round((sampled-played)/12))
	}
	return p
}
