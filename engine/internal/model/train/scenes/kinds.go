package scenes

import (
	"math"
	"slices"
)

// Kind is what a scene asks to have separated.
type Kind int

// The kinds.
const (
	Song     Kind = iota // a singer from the rest
	Lead                 // one instrument of a band from the rest
	Band                 // three to five parts
	Chamber              // lines that share a harmony, played or sung
	Talkers              // two or three at once
	Speech               // a talker from noise or music
	Anything             // animals, machines, weather and stray instruments
	Event                // a short sound, the first source, from all else
	Kinds
)

// kinds has each kind's name, its share of the training in per cent, and how it gets the tracks of each source.
var kinds = [Kinds]struct {
	name  string
	share int
	cast  func(*mixer) [][]track
}{
	Song:     {"song", 24, (*mixer).song},
	Lead:     {"lead", 6, (*mixer).lead},
	Band:     {"band", 18, (*mixer).band},
	Chamber:  {"chamber", 18, (*mixer).chamber},
	Talkers:  {"talkers", 14, (*mixer).talkers},
	Speech:   {"speech", 6, (*mixer).noisySpeech},
	Anything: {"anything", 6, (*mixer).anything},
	Event:    {"event", 8, (*mixer).event},
}

func (k Kind) String() string { return kinds[k].name }

// KindAt is the kind at a place, from 0 to 1, among the shares of the training.
func KindAt(place float64) (kind Kind) {
	for left := int(100 * place); kind < Kinds-1 && left >= kinds[kind].share; kind++ {
		left -= kinds[kind].share
	}
	return kind
}

// anyOf makes one of the sounds.
func (m *mixer) anyOf(sounds ...func() track) track { return Pick(m.Random, sounds...)() }

// backing plays most of the parts that are not sung, and now and then a recorded loop in place of one.
func (m *mixer) backing(parts []part) (tracks []track) {
	keep, looped := Pick(m.Random, 1, 1, 0.9, 0.5), Pick(m.Random, 0, 0, 0, 0.6)
	for _, p := range parts {
		switch {
		case p.role == singer || !m.Chance(keep):
		case p.role == drums && m.Chance(looped):
			tracks = append(tracks, m.loop(m.DrumLoops, Drums))
		case p.role == bass && m.Chance(looped/3):
			tracks = append(tracks, m.loop(m.BassLoops, Bass))
		case p.role >= chords && m.Chance(looped/2):
			tracks = append(tracks, m.loop(m.SynthLoops, Other))
		default:
			tracks = append(tracks, m.perform(p))
		}
	}
	return tracks
}

// regrouped now and then moves a track from one source to another. What a user calls a source need not
// be one kind of sound, and without such scenes the network trusts its own idea of a kind over the marks.
func (m *mixer) regrouped(sources ...[]track) [][]track {
	if len(sources) < 2 || !m.Chance(0.2) {
		return sources
	}
	order := m.Perm(len(sources))
	from, to := order[0], order[1]
	if len(sources[from]) > 1 {
		moved := m.Whole(1, len(sources[from])-1)
		sources[to] = append(slices.Clip(sources[to]), sources[from][moved])
		sources[from] = slices.Delete(slices.Clone(sources[from]), moved, moved+1)
	}
	return sources
}

func (m *mixer) song() [][]track {
	parts := m.compose((*composer).song)
	if m.Chance(0.4) {
		return m.regrouped(m.vocals(parts), []track{m.music()})
	}
	return m.regrouped(m.vocals(parts), m.backing(parts))
}

func (m *mixer) lead() [][]track {
	if m.Chance(0.15) {
		return [][]track{{m.stray()}, {m.music()}}
	}
	parts := m.compose((*composer).song)
	tracks := m.backing(parts)
	if len(tracks) < 2 {
		return nil
	}
	lead := max(m.IntN(len(tracks)), m.IntN(len(tracks))) // the pitched parts come last
	rest := slices.Delete(slices.Clone(tracks), lead, lead+1)
	if m.Chance(0.35) {
		rest = append(rest, m.vocals(parts)...)
	}
	return m.regrouped([]track{tracks[lead]}, rest)
}

func (m *mixer) band() [][]track {
	parts := m.compose((*composer).song)
	var players [][]track
	if m.Chance(0.8) {
		players = append(players, m.vocals(parts))
	}
	players = slices.AppendSeq(players, slices.Chunk(m.backing(parts), 1))
	if m.Chance(0.2) {
		m.Shuffle(len(players), func(i, j int) { players[i], players[j] = players[j], players[i] })
	}
	sources := make([][]track, min(Pick(m.Random, 3, 3, 4, 4, 4, 4, 5), len(players)))
	for i, tracks := range players {
		g := min(i, len(sources)-1)
		sources[g] = append(sources[g], tracks...)
	}
	return sources
}

func (m *mixer) chamber() (sources [][]track) {
	m.colour, m.wetness = m.Between(2, 6), Pick(m.Random, 0.0, 1)
	voices, choir := Pick(m.Random, 2, 2, 2, 3, 4, 4), m.Chance(0.17)
	for _, p := range m.compose(func(c *composer) []part { return c.ensemble(voices, choir) }) {
		sources = append(sources, []track{m.perform(p)})
	}
	if len(sources) < 3 || m.Chance(0.3) {
		return sources
	}
	lead := Pick(m.Random, 0, m.IntN(len(sources)))
	return m.regrouped(sources[lead], slices.Concat(slices.Concat(sources[:lead]...), slices.Concat(sources[lead+1:]...)))
}

func (m *mixer) talkers() (sources [][]track) {
	m.colour, m.wetness, m.room.seconds = m.Between(0, 4), Pick(m.Random, 0.0, 0, 1), m.Ratio(0.15, 0.8)
	var heard []*int16
	for count := Pick(m.Random, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3); len(sources) < count; {
		take := m.anyTalker()
		if slices.Contains(heard, &take[0]) && len(m.Readings) > count {
			continue
		}
		heard = append(heard, &take[0])
		sources = append(sources, []track{m.place(m.talk(take), Voice, m.Chance(0.5))})
	}
	if m.Chance(0.2) {
		sources[0] = append(sources[0], m.anyOf(m.ambience, m.noise).amplified(m.Ratio(0.03, 0.5)))
	}
	return sources
}

func (m *mixer) noisySpeech() [][]track {
	var rest []track
	for range Pick(m.Random, 1, 1, 2, 3) {
		rest = append(rest, m.anyOf(m.music, m.music, m.ambience, m.ambience, m.ambience, m.effect, m.effect, m.animal, m.noise, m.babble))
	}
	m.colour, m.wetness = m.Between(0, 5), 0.25
	return m.regrouped(m.dialogue(), rest)
}

// stray is one instrument on its own.
func (m *mixer) stray() track {
	parts := m.compose(Pick(m.Random, (*composer).song, func(c *composer) []part { return c.ensemble(2, false) }))
	if len(parts) == 0 {
		return m.noise()
	}
	return m.perform(Pick(m.Random, parts...))
}

func (m *mixer) anything() (sources [][]track) {
	if m.Chance(0.25) {
		return [][]track{{m.animal()}, {m.animal()}}
	}
	if m.Chance(0.05) {
		hertz := m.Ratio(50, 0.3*Rate)
		return [][]track{{m.whineAt(hertz)}, {m.whineAt(hertz*m.Ratio(1.03, 1.4) + 20)}}
	}
	sources = make([][]track, Pick(m.Random, 2, 2, 2, 2, 3))
	for i := range len(sources) + Pick(m.Random, 0, 0, 0, 1) {
		g := i % len(sources)
		sources[g] = append(sources[g], m.anyOf(m.music, m.effect, m.effect, m.effect, m.animal, m.animal, m.ambience, m.ambience, m.noise, m.speech, m.stray, m.stray, m.whine))
	}
	return sources
}

// event lets one sound through for a moment, at about the level of all else.
func (m *mixer) event() [][]track {
	rest := slices.Concat(Pick(m.Random, m.song, m.song, m.chamber, m.talkers, m.noisySpeech, m.noisySpeech, m.anything)()...)
	t := m.anyOf(m.effect, m.effect, m.effect, m.animal, m.animal, m.animal, m.ambience, m.ambience, m.noise, m.stray, m.speech, m.whine)
	length := min(int(m.Ratio(0.15, 1.6)*Rate), m.n/2)
	start, loudest := 0, -1.0
	for range 4 {
		at := m.IntN(m.n - length)
		if level := rms(t.channels[0][at : at+length]); level > loudest {
			start, loudest = at, level
		}
	}
	t.gated(start, start+length, m.Ratio(0.003, 0.1))
	if levelOf(t.channels) > 0.05 {
		setLevel(t.channels, math.Sqrt(float64(length)/float64(m.n)))
	}
	return [][]track{{t}, rest}
}
