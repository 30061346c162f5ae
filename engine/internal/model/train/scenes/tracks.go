package scenes

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// track is one sound in its place in the mix, at an RMS near 1.
type track struct {
	channels [][]float32
	class    Class
}

// mixer makes the tracks of one scene.
type mixer struct {
	Random
	*Library
	n, channels int
	marked      Span    // where the marks will be; empty for anywhere
	width       float64 // of the panning, 0 to 1
	spaced      bool    // microphones apart, so that position is a delay too
	room        room
	wetness     float64 // the chance that a sound is heard in the room
	colour      float64 // the size of the random equalisation, in decibels
}

// compose gives a piece's parts from some way into it, less those that are then silent.
func (m *mixer) compose(piece func(c *composer) []part) []part {
	skip := m.Between(0, 4)
	seconds := float64(m.n) / Rate
	parts := piece(newComposer(m.Random, skip+seconds))
	for i := range parts {
		notes := parts[i].notes
		for j := range notes {
			notes[j].start -= skip
			notes[j].end -= skip
		}
		parts[i].notes = slices.DeleteFunc(notes, func(n note) bool { return n.end < 0.05 || n.start >= seconds })
	}
	return slices.DeleteFunc(parts, func(p part) bool { return len(p.notes) == 0 })
}

// instrumentFor is mostly one of the program, and otherwise of its family.
func (m *mixer) instrumentFor(program int) *Instrument {
	among := func(all []Instrument, fits func(Instrument) bool) (found []*Instrument) {
		for i := range all {
			if fits(all[i]) {
				found = append(found, &all[i])
			}
		}
		return found
	}
	same := func(in Instrument) bool { return in.Program == program }
	if live := among(m.Players, same); live != nil && m.Chance(0.45) {
		return Pick(m.Random, live...)
	}
	if sampled := among(m.Instruments, same); sampled != nil {
		return Pick(m.Random, sampled...)
	}
	return &m.Instruments[m.IntN(len(m.Instruments))]
}

// perform plays or sings a part, with a studio's effects.
func (m *mixer) perform(p part) track {
	var x []float32
	class := Other
	switch p.role {
	case singer:
		x, class = m.sung(p), Voice
	case drums:
		kit := Pick(m.Random, Pick(m.Random, m.Kits, m.LiveKits)...)
		x, class = kit.strike(m.Random, p, m.n), Drums
	default:
		instrument := m.instrumentFor(p.program)
		x = instrument.play(m.Random, instrument.transposed(p), m.n)
	}
	if p.role == bass {
		class = Bass
	}
	if p.role >= chords && p.program >= 25 && p.program <= 28 && m.Chance(0.55) {
		overdrive(m.Random, x, m.Ratio(0.5, 15))
	}
	if p.role != singer && m.Chance(0.2) {
		compress(m.Random, x)
	}
	if m.Chance(0.15) {
		saturate(x, m.Ratio(0.15, 0.9), m.Between(0, 0.3))
	}
	if p.role == chords && m.Chance(0.15) {
		chorus(m.Random, x)
	}
	return m.place(x, class, p.role <= bass && m.Chance(0.7))
}

func (m *mixer) noise() track { return m.place(noise(m.Random, m.n), Other, false) }

func (m *mixer) rumble() track { return m.place(rumble(m.Random, m.n), Other, false) }

func (m *mixer) whine() track { return m.whineAt(m.Ratio(50, 0.45*Rate)) }

func (m *mixer) whineAt(hertz float64) track {
	return m.place(whine(m.Random, hertz, m.n), Other, false)
}

// ambience is all around: each channel has a stretch of its own.
func (m *mixer) ambience() track {
	take, speed := Pick(m.Random, m.Ambiences...), m.Ratio(0.6, 1.5)
	if m.Chance(0.4) {
		return m.place(take.excerpt(m.Random, speed, m.n), Other, false)
	}
	channels := make([][]float32, m.channels)
	for c := range channels {
		channels[c] = take.excerpt(m.Random, speed, m.n)
	}
	return m.coloured(channels, Other)
}

func (m *mixer) effect() track { return m.repeated(Pick(m.Random, m.Effects...), m.Ratio(0.7, 1.5)) }

func (m *mixer) animal() track {
	if m.Chance(0.2) {
		return m.repeated(takeOf(call(m.Random)), 1)
	}
	return m.repeated(Pick(m.Random, m.Animals...), m.Ratio(0.55, 1.6))
}

// repeated plays one sound again and again, at even or uneven gaps.
func (m *mixer) repeated(take Take, speed float64) track {
	x := make([]float32, m.n)
	gap, uneven := Pick(m.Random, 0, m.Ratio(0.05, 1.5), m.Ratio(0.05, 1.5))*Rate, m.Float64()
	for at := m.IntN(int(gap) + 1); at < m.n; at += int(gap*(1+uneven*m.Between(-1, 1))) + 1 {
		pace := speed * (1 + 0.1*uneven*m.Between(-1, 1))
		start := m.Between(0, max(float64(len(take))-pace*float64(m.n), 0))
		once := take.from(start, pace, min(int(float64(len(take))/pace), m.n-at))
		kernel.AddScaled(x[at:at+len(once)], once, float32(1+0.6*uneven*m.Between(-1, 1)))
		at += len(once)
	}
	return m.place(x, Other, false)
}

func (m *mixer) music() track {
	pair, speed := Pick(m.Random, m.Music...), m.Ratio(0.8, 1.25)
	start := m.Between(0, max(float64(len(pair[0]))-speed*float64(m.n), 0))
	channels := [][]float32{pair[0].from(start, speed, m.n), pair[1].from(start, speed, m.n)}
	if m.channels == 1 {
		channels = [][]float32{monoOf(channels)}
	}
	return m.coloured(channels, mixed)
}

func (m *mixer) loop(takes []Take, class Class) track {
	return m.place(Pick(m.Random, takes...).excerpt(m.Random, m.Ratio(0.75, 1.3), m.n), class, class != Other)
}

// coloured equalises all channels alike.
func (m *mixer) coloured(channels [][]float32, class Class) track {
	seed := m.Uint64()
	for _, x := range channels {
		equalise(NewRandom(seed, 0), x, m.colour)
	}
	setLevel(channels, 1)
	return track{channels, class}
}

// place colours a sound, pans it and puts it in the room.
func (m *mixer) place(x []float32, class Class, centred bool) track {
	equalise(m.Random, x, m.colour)
	t, pan := track{[][]float32{x}, class}, m.width*m.Between(-1, 1)
	if centred {
		pan *= 0.08
	}
	if m.channels == 2 {
		t.channels = append(t.channels, make([]float32, m.n))
		delay := 0
		if m.spaced {
			delay, pan = int(math.Abs(pan)*m.Between(2, 30)), pan*m.Between(0, 0.5)
		}
		kernel.AddScaled(t.channels[1][delay:], x, float32(math.Tan((1-math.Abs(pan))*math.Pi/4)))
	}
	if m.Chance(m.wetness) {
		dry, wet := slices.Clone(x), m.Ratio(0.07, 0.9)
		for _, channel := range t.channels {
			kernel.AddScaled(channel, m.room.wet(m.Random, dry), float32(wet))
		}
	}
	if pan > 0 {
		slices.Reverse(t.channels)
	}
	setLevel(t.channels, 1)
	return t
}

func levelOf(channels [][]float32) (level float64) {
	for _, x := range channels {
		level = math.Hypot(level, rms(x))
	}
	return level
}

// setLevel leaves near silence as it is.
func setLevel(channels [][]float32, level float64) {
	track{channels: channels}.amplified(level / max(levelOf(channels), 1e-3))
}

func (t track) amplified(gain float64) track {
	for _, x := range t.channels {
		amplify(x, gain)
	}
	return t
}

func (t track) clone() track {
	t.channels = slices.Clone(t.channels)
	for c, x := range t.channels {
		t.channels[c] = slices.Clone(x)
	}
	return t
}

// only silences the track outside some spans, with fades of so many seconds inside them.
func (t track) only(spans []Span, fade float64) track {
	for _, x := range t.channels {
		keepOnly(x, spans, fade)
	}
	return t
}

func keepOnly(x []float32, spans []Span, fade float64) {
	gains, slope := make([]float32, len(x)), float32(1/(fade*Rate))
	for _, s := range spans {
		for i := max(s.From, 0); i < min(s.To, len(x)); i++ {
			gains[i] = min(gains[i]+slope*float32(min(i-s.From, s.To-i)), 1)
		}
	}
	kernel.Multiply(x, x, gains)
}
