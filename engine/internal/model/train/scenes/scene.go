package scenes

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
)

// Kind is what a scene asks to have separated.
type Kind int

// The kinds.
const (
	Sung       Kind = iota // a singer from the rest
	Instrument             // one instrument from the rest
	Band                   // three to six parts
	Talk                   // speech from noise, music or speech
	Anything               // two to four unrelated sounds
	Kinds
)

func (k Kind) String() string {
	return [...]string{"sung", "instrument", "band", "talk", "anything"}[k]
}

// Scene is sources that sum to a mixture.
type Scene struct {
	Kind    Kind
	Sources [][][]float32 // source × channel × samples
	// Voice is the source that holds all the voice and nothing else, or NoVoice or MixedVoice.
	Voice int
}

// Values of Scene.Voice.
const (
	NoVoice    = -1
	MixedVoice = -2
)

// track is one sound in its place in the mix, at an RMS near 1.
type track struct {
	channels [][]float32
	voice    bool
}

// session mixes one scene.
type session struct {
	Dice
	*Library
	n, channels int
	width       float64 // of the panning, 0 to 1
	spaced      bool    // microphones apart, so that position is a delay too
	room        float64 // reverberation time in seconds
}

// Scene mixes n samples, at most 10.3 s. Every source in it can be heard.
func (l *Library) Scene(d Dice, n int) Scene {
	for {
		s := session{d, l, n, Pick(d, 1, 1, 1, 2, 2), Pick(d, 1, d.Float64()), d.Chance(0.2), d.Ratio(0.2, 2)}
		kind := Pick(d, Sung, Sung, Sung, Sung, Sung, Sung, Sung, Instrument, Instrument, Instrument, Band, Band, Band, Band, Talk, Anything)
		if scene, ok := s.mix(kind, s.cast(kind)); ok {
			return scene
		}
	}
}

// cast gives the tracks of each source.
func (s *session) cast(kind Kind) (sources [][]track) {
	switch kind {
	case Talk:
		other := []track{Pick(s.Dice, s.music, s.effect, s.effect, s.noise, s.speech, s.babble)()}
		if s.Chance(0.4) {
			other = append(other, Pick(s.Dice, s.effect, s.noise, s.babble)())
		}
		return [][]track{{s.speech()}, other}
	case Anything:
		for range Pick(s.Dice, 2, 2, 3, 4) {
			sources = append(sources, []track{Pick(s.Dice, s.music, s.effect, s.effect, s.effect, s.noise, s.speech, s.stray)()})
		}
		return sources
	}
	song, pick := Pick(s.Dice, s.Songs...), s.excerpt()
	for kind == Sung && song[0].Role != Singer {
		song = Pick(s.Dice, s.Songs...)
	}
	if kind == Sung && s.Chance(0.28) {
		return [][]track{{pick(song[0])}, {s.music()}}
	}
	var tracks []track
	keep := Pick(s.Dice, 1, 1, 0.9, 0.5)
	for _, stem := range song {
		if stem.Role == Singer && (kind == Sung || s.Chance([]float64{Instrument: 0.35, Band: 0.8}[kind])) || stem.Role != Singer && s.Chance(keep) {
			tracks = append(tracks, pick(stem))
		}
	}
	if len(tracks) < 2 {
		return nil
	}
	if kind != Band {
		lead := 0
		if kind == Instrument {
			lead = max(s.IntN(len(tracks)), s.IntN(len(tracks))) // the pitched parts come last
		}
		return [][]track{{tracks[lead]}, slices.Delete(slices.Clone(tracks), lead, lead+1)}
	}
	sources = make([][]track, min(Pick(s.Dice, 3, 3, 4, 4, 4, 4, 5, 6), len(tracks)))
	if s.Chance(0.25) {
		s.Shuffle(len(tracks), func(i, j int) { tracks[i], tracks[j] = tracks[j], tracks[i] })
	}
	for i, t := range tracks {
		g := min(i, len(sources)-1)
		sources[g] = append(sources[g], t)
	}
	return sources
}

// excerpt picks a stretch and a speed, at which any stem of a song can then be placed.
func (s *session) excerpt() func(Stem) track {
	speed := s.Ratio(0.87, 1.15)
	start := s.Between(0, songSeconds*Rate-speed*float64(s.n))
	return func(stem Stem) track {
		centred := stem.Role <= Bass && s.Chance(0.7)
		return s.place(stem.Take.from(start, speed, s.n), centred, stem.Role == Singer)
	}
}

func (s *session) stray() track { return s.excerpt()(Pick(s.Dice, Pick(s.Dice, s.Songs...)...)) }

func (s *session) somewhere(t Take, speed float64) float64 {
	return s.Between(0, max(float64(len(t))-speed*float64(s.n), 0))
}

func (s *session) talk() []float32 {
	take, speed := Pick(s.Dice, s.Speech...), s.Ratio(0.8, 1.25)
	return take.from(s.somewhere(take, speed), speed, s.n)
}

func (s *session) speech() track { return s.place(s.talk(), s.Chance(0.4), true) }

// babble is a crowd, which counts as noise.
func (s *session) babble() track {
	return s.place(reverberation(s.Dice, monoOf([][]float32{s.talk(), s.talk(), s.talk(), s.talk()}), s.room), false, false)
}

func (s *session) noise() track { return s.place(noise(s.Dice, s.n), false, false) }

// effect repeats one sound, at even or uneven gaps.
func (s *session) effect() track {
	x, take, speed := make([]float32, s.n), Pick(s.Dice, s.Effects...), s.Ratio(0.7, 1.5)
	gap, uneven := Pick(s.Dice, 0, s.Ratio(0.1, 1.5))*Rate, s.Float64()
	for at := s.IntN(int(gap) + 1); at < s.n; at += int(gap*(1+uneven*s.Between(-1, 1))) + 1 {
		pace := speed * (1 + 0.08*uneven*s.Between(-1, 1))
		once := take.from(s.somewhere(take, pace), pace, min(int(float64(len(take))/pace), s.n-at))
		kernel.AddScaled(x[at:at+len(once)], once, float32(1+0.5*uneven*s.Between(-1, 1)))
		at += len(once)
	}
	return s.place(x, false, false)
}

func (s *session) music() track {
	pair, speed := Pick(s.Dice, s.Music...), s.Ratio(0.8, 1.25)
	start, colour := s.somewhere(pair[0], speed), s.Uint64()
	channels := [][]float32{pair[0].from(start, speed, s.n), pair[1].from(start, speed, s.n)}
	if s.channels == 1 {
		channels = [][]float32{monoOf(channels)}
	}
	for _, x := range channels {
		equalise(NewDice(colour, 0), x, 7)
	}
	setLevel(channels, 1)
	return track{channels: channels}
}

// place colours a sound, pans it and puts it in the room.
func (s *session) place(x []float32, centred, voice bool) track {
	equalise(s.Dice, x, 6)
	t, pan := track{[][]float32{x}, voice}, s.width*s.Between(-1, 1)
	if centred {
		pan *= 0.08
	}
	if s.channels == 2 {
		t.channels = append(t.channels, make([]float32, s.n))
		delay := 0
		if s.spaced {
			delay, pan = int(math.Abs(pan)*s.Between(2, 30)), pan*s.Between(0, 0.5)
		}
		kernel.AddScaled(t.channels[1][delay:], x, float32(math.Tan((1-math.Abs(pan))*math.Pi/4)))
	}
	if s.Chance(0.6) {
		dry, wet := slices.Clone(x), s.Ratio(0.06, 0.7)
		for _, channel := range t.channels {
			kernel.AddScaled(channel, reverberation(s.Dice, dry, s.room), float32(wet))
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
	gain := level / max(levelOf(channels), 1e-3)
	for _, x := range channels {
		amplify(x, gain)
	}
}

// mix sums each source's tracks and balances the sources.
func (s *session) mix(kind Kind, cast [][]track) (scene Scene, audible bool) {
	scene = Scene{Kind: kind, Voice: NoVoice}
	s.Shuffle(len(cast), func(i, j int) { cast[i], cast[j] = cast[j], cast[i] })
	for g, tracks := range cast {
		sum := tracks[0].channels
		for _, t := range tracks[1:] {
			gain := float32(fromDecibels(3 * s.NormFloat64()))
			for c, x := range t.channels {
				kernel.AddScaled(sum[c], x, gain)
			}
		}
		if levelOf(sum) < 0.2 {
			return scene, false
		}
		level := fromDecibels(2.5*s.NormFloat64()) * math.Pow(float64(len(tracks)), 0.3)
		setLevel(sum, level)
		scene.Sources = append(scene.Sources, sum)
		if slices.ContainsFunc(tracks, func(t track) bool { return t.voice }) {
			if scene.Voice == NoVoice && len(tracks) == 1 {
				scene.Voice = g
			} else {
				scene.Voice = MixedVoice
			}
		}
	}
	return scene, len(cast) >= 2
}
