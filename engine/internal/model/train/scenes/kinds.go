package scenes

import (
	"slices"
)

// Kind is what a scene asks to have separated.
type Kind int

// The kinds.
const (
	Song         Kind = iota // a singer from the rest
	Lead                     // one instrument of a band from the rest
	Band                     // three to five parts
	Chamber                  // lines that share a harmony, played or sung
	Talkers                  // two or three at once
	Speech                   // a talker from noise or music
	Anything                 // animals, machines, weather and stray instruments
	Conversation             // people who take turns, and the noise around them
	Faint                    // one of the kinds up to Anything, with one source far below the rest
	Hiss                     // a programme from a faint and steady noise
	Stem                     // a lead singer from the backing voices, or the pieces of a kit
	Room                     // the direct sound from the late reverberation
	Event                    // a short sound, at about the level of all else or above it
	FaintEvent               // a short sound 8 to 26 dB below all else
	LongEvent                // a sound of up to 5 s
	Series                   // one call of a series, or one word of a talker
	Backdrop                 // a sound that goes on under speech or music
	Calls                    // the calls of an animal over a place or a noise, as a detector labels them
	Kinds
)

var kindNames = [Kinds]string{
	Song: "song", Lead: "lead", Band: "band", Chamber: "chamber", Talkers: "talkers", Speech: "speech", Anything: "anything",
	Conversation: "conversation", Faint: "faint", Hiss: "hiss", Stem: "stem", Room: "room",
	Event: "event", FaintEvent: "faint-event", LongEvent: "long-event", Series: "series", Backdrop: "backdrop", Calls: "calls",
}

// cast gives the tracks of each source of a kind, at their levels, or nil if the draw gave no scene.
func (m *mixer) cast(kind Kind) [][]track {
	switch kind {
	case Conversation:
		return m.conversation()
	case Faint:
		return m.faint()
	case Hiss:
		return m.hissing()
	case Stem:
		return m.stem()
	case Room:
		return m.reverberant()
	case Event, FaintEvent, LongEvent, Series:
		return m.event(kind)
	case Backdrop:
		return m.backdrop()
	case Calls:
		return m.calls()
	}
	return m.balanced(kind)
}

// balanced is cast for the kinds up to Anything, whose sources are about equally loud.
func (m *mixer) balanced(kind Kind) [][]track {
	sources := [...]func() [][]track{
		Song: m.song, Lead: m.lead, Band: m.band, Chamber: m.chamber, Talkers: m.talkers, Speech: m.noisySpeech, Anything: m.anything,
	}[kind]()
	if !m.balance(kind, sources) {
		return nil
	}
	return sources
}

func (k Kind) String() string { return kindNames[k] }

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
	for _, take := range m.distinctTalkers(Pick(m.Random, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3)) {
		sources = append(sources, []track{m.place(m.talk(take), Voice, m.Chance(0.5))})
	}
	if m.Chance(0.3) {
		g := m.IntN(len(sources))
		sources[g] = append(sources[g], m.anyOf(m.ambience, m.noise).amplified(m.Ratio(0.03, 0.5)))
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

// quietSpeech is dialogue as it is usually recorded, well above its room tone.
func (m *mixer) quietSpeech() [][]track {
	m.colour, m.wetness = m.Between(0, 5), 0.25
	return [][]track{m.dialogue(), {m.anyOf(m.ambience, m.hiss).amplified(fromDecibels(-m.Between(18, 50)))}}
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
