package session

import (
	"slices"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Hearing is what playback plays.
type Hearing int

// The things to hear.
const (
	HearSources Hearing = iota // as solo, mute and gain blend them
	HearMixture
	HearOthers // everything except the current source
	HearMarks  // what the current source's marks cover
	HearSelection
	HearRemainder
	HearExample
	HearExampleOverMixture
)

// Monitor plays what the user has chosen to hear, and follows each new estimate.
type Monitor struct {
	session *Session
	player  *player.Player
	hearing Hearing
	speed   float64
	loop    *plane.Times
	heard   soundInputs
}

// soundInputs is what the sound that the player has was made from.
type soundInputs struct {
	hearing          Hearing
	snapshot         *engine.Snapshot
	gains            [sketch.MaxSources]float64
	source, revision int
}

func newMonitor(s *Session, p *player.Player) *Monitor {
	p.Load(s.Rec)
	p.SetSpeed(1)
	return &Monitor{session: s, player: p, speed: 1}
}

// Hearing is what is heard.
func (m *Monitor) Hearing() Hearing { return m.hearing }

// Hear changes what is heard, without stopping.
func (m *Monitor) Hear(hearing Hearing) {
	m.hearing = hearing
	m.session.Changed()
}

// Available reports whether there is such a thing to hear.
func (m *Monitor) Available(hearing Hearing) bool {
	switch snapshot := m.session.Engine.Snapshot(); hearing {
	case HearRemainder:
		return snapshot.HasEstimate() && !snapshot.SumsToInput()
	case HearExample, HearExampleOverMixture:
		return m.session.Example() != nil
	default:
		return true
	}
}

func (m *Monitor) sync() {
	s := m.session
	if !m.Available(m.hearing) && s.Engine.UpToDate() {
		m.hearing = HearSources
	}
	inputs, gains := soundInputs{hearing: m.hearing}, s.sheet.Gains()
	switch m.hearing {
	case HearMixture:
	case HearMarks, HearSelection:
		inputs.revision = s.revision
	case HearOthers:
		gains = slices.Repeat([]float64{1}, len(gains))
		gains[s.source] = 0
		inputs.snapshot = s.Engine.Snapshot()
	case HearExample, HearExampleOverMixture:
		inputs.snapshot, inputs.source = s.Engine.Snapshot(), s.source
	default:
		inputs.snapshot = s.Engine.Snapshot()
	}
	if copy(inputs.gains[:], gains); inputs != m.heard {
		m.heard = inputs
		m.player.Hear(m.sound(gains))
	}
}

func (m *Monitor) sound(gains []float64) player.Sound {
	s, example := m.session, m.session.Example()
	switch {
	case m.hearing == HearSources || m.hearing == HearOthers:
		return player.Blend(s.Rec, s.Engine.Snapshot(), gains)
	case m.hearing == HearMarks:
		return player.Marked(s.Rec, s.Sketch(), s.source)
	case m.hearing == HearSelection:
		return m.covered(s.InHand())
	case m.hearing == HearRemainder:
		return player.Remainder(s.Rec, s.Engine.Snapshot())
	case m.hearing == HearExample && example != nil:
		return example
	case m.hearing == HearExampleOverMixture && example != nil:
		return player.Together(s.Rec, example)
	default:
		return s.Rec
	}
}

// covered is the part of the mixture under some marks, whatever they say about it.
func (m *Monitor) covered(marks []sketch.Mark) player.Sound {
	plain := &sketch.Sketch{Sources: make([]sketch.Source, 1)}
	for _, mark := range marks {
		mark.Source, mark.Strength, mark.Absent, mark.Erase = 0, 1, false, false
		plain.Marks = append(plain.Marks, mark)
	}
	return player.Marked(m.session.Rec, plain, 0)
}

// InHand is the chosen marks of the offer, or else the selected ones.
func (s *Session) InHand() []sketch.Mark {
	if s.offer != nil {
		return s.offer.Chosen()
	}
	return s.SelectedMarks()
}

// Extent is the stretch of the recording that some marks cover, or the one in view if there are none.
func (s *Session) Extent(marks []sketch.Mark) plane.Times {
	if len(marks) == 0 {
		return s.Camera.View().Time
	}
	end := s.Camera.Whole().Time.To
	extent := plane.Times{From: end}
	for _, mark := range marks {
		when, _ := mark.Bounds()
		extent = plane.Times{From: max(min(extent.From, when.From), 0), To: min(max(extent.To, when.To), end)}
	}
	return extent
}

// Audition plays once what some marks cover.
func (m *Monitor) Audition(marks ...sketch.Mark) {
	m.playOnce(m.covered(marks), m.session.Extent(marks))
}

func (m *Monitor) playOnce(sound player.Sound, span plane.Times) {
	m.player.PlayOnce(sound, span)
	m.session.Changed()
}

// Playing reports whether the cursor is running.
func (m *Monitor) Playing() bool { return m.player.Playing() }

// Position is where the cursor is.
func (m *Monitor) Position() sketch.Seconds { return m.player.Position() }

// TogglePlaying plays or pauses.
func (m *Monitor) TogglePlaying() {
	if m.player.Playing() {
		m.player.Pause()
	} else {
		m.player.Play()
	}
	m.session.Changed()
}

// Pause stops the sound.
func (m *Monitor) Pause() {
	m.player.Pause()
	m.session.Changed()
}

// Record starts a take from the microphone, and plays from the cursor.
func (m *Monitor) Record() (*player.Take, error) {
	defer m.session.Changed()
	return m.player.Record()
}

// Seek moves the cursor.
func (m *Monitor) Seek(t sketch.Seconds) {
	m.player.Seek(t)
	m.session.Changed()
}

// Scrub moves the cursor and sounds what is under it, until EndScrub.
func (m *Monitor) Scrub(t sketch.Seconds) {
	m.player.Scrub(t)
	m.session.Changed()
}

// EndScrub plays on if Scrub interrupted playback.
func (m *Monitor) EndScrub() {
	m.player.EndScrub()
	m.session.Changed()
}

// Loop is the range that repeats, or nil.
func (m *Monitor) Loop() *plane.Times { return m.loop }

// SetLoop repeats a range; nil plays straight through.
func (m *Monitor) SetLoop(span *plane.Times) {
	m.loop = span
	m.player.SetLoop(span)
	m.session.Changed()
}

// Speed is 1 as recorded.
func (m *Monitor) Speed() float64 { return m.speed }

// SetSpeed plays slower or faster, at the same pitch.
func (m *Monitor) SetSpeed(speed float64) {
	m.speed = speed
	m.player.SetSpeed(speed)
	m.session.Changed()
}
