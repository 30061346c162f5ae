package session

import (
	"context"
	"slices"

	"stemsketch/app/internal/mixer"
	"stemsketch/app/internal/player"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/viewport"
)

// Hearing is what playback plays.
type Hearing int

// The things to hear.
const (
	HearAfter Hearing = iota // as solo, mute and gain blend them
	HearBefore
	HearOthers  // everything except the current source
	HearRemoved // the confined sources and the muted ones
	HearMarks   // what the current source's marks cover
	HearSelection
	HearRemainder
	HearExample
	HearExampleOverMixture
)

// Monitor plays what the user has chosen to hear, and follows each new estimate.
type Monitor struct {
	player     Player
	rec        *audio.Recording
	camera     *viewport.Camera
	notifier   *Notifier
	editor     *Editor
	selection  *Selection
	separation *Separation

	hearing Hearing
	speed   Speed
	loop    *Times
	heard   soundInputs
}

// soundInputs is what the sound that the player has was made from.
type soundInputs struct {
	hearing          Hearing
	snapshot         *engine.Snapshot
	gains            [sketch.MaxAllSources]float64
	source, revision int
}

func newMonitor(s *Session, p Player) *Monitor {
	p.Load(s.Rec)
	p.SetSpeed(1, false)
	return &Monitor{
		player: p, rec: s.Rec, camera: s.Camera, notifier: s.Notifier, editor: s.Editor, selection: s.Selection, separation: s.Separation,
		speed: Speed{Factor: 1},
	}
}

// unload takes the recording and its result from the player, which outlives the session.
func (m *Monitor) unload() {
	m.heard = soundInputs{}
	m.player.Load(audio.FromSamples(m.rec.Rate(), [][]float32{nil}))
}

// Hearing is what is heard.
func (m *Monitor) Hearing() Hearing { return m.hearing }

// Hear changes what is heard, without stopping.
func (m *Monitor) Hear(hearing Hearing) {
	m.hearing = hearing
	m.notifier.Changed()
}

// Available reports whether there is such a thing to hear.
func (m *Monitor) Available(hearing Hearing) bool {
	switch hearing {
	case HearRemoved:
		return len(m.removed()) > 0
	case HearRemainder:
		snapshot := m.separation.Snapshot()
		return snapshot.HasEstimate() && !snapshot.SumsToInput()
	case HearExample, HearExampleOverMixture:
		return m.separation.Example(m.selection.Source()) != nil
	default:
		return true
	}
}

// removed lists the sources of HearRemoved.
func (m *Monitor) removed() []int {
	sheet := m.editor.Shown()
	return slices.DeleteFunc(sheet.Sketch.Outputs(), func(g int) bool { return !sheet.Sketch.Sources[g].Confined && !sheet.Mix[g].Mute })
}

func (m *Monitor) sync() {
	awaitsEngine := m.hearing != HearRemoved && !m.separation.Idle()
	if !m.Available(m.hearing) && !awaitsEngine {
		m.hearing = HearAfter
	}
	inputs, gains := soundInputs{hearing: m.hearing}, m.gains()
	switch m.hearing {
	case HearBefore:
	case HearMarks, HearSelection:
		inputs.revision = m.selection.Revision()
	case HearExample, HearExampleOverMixture:
		inputs.snapshot, inputs.source = m.separation.Snapshot(), m.selection.Source()
	default:
		inputs.snapshot = m.separation.Snapshot()
	}
	copy(inputs.gains[:], gains)
	if inputs != m.heard {
		m.heard = inputs
		m.player.Hear(m.sound(gains))
	}
}

// gains is each source's linear gain in what is heard.
func (m *Monitor) gains() []float64 {
	gains := m.editor.Shown().Gains()
	switch m.hearing {
	case HearOthers:
		gains = slices.Repeat([]float64{1}, len(gains))
		gains[m.selection.Source()] = 0
	case HearRemoved:
		clear(gains)
		for _, source := range m.removed() {
			gains[source] = 1
		}
	}
	return gains
}

func (m *Monitor) sound(gains []float64) player.Sound {
	snapshot, example := m.separation.Snapshot(), m.separation.Example(m.selection.Source())
	switch {
	case m.hearing == HearAfter || m.hearing == HearOthers || m.hearing == HearRemoved:
		return m.blend(gains)
	case m.hearing == HearMarks:
		return player.Marked(m.rec, m.editor.Sketch(), m.selection.Source())
	case m.hearing == HearSelection:
		return player.Covered(m.rec, m.selection.Target()...)
	case m.hearing == HearRemainder && snapshot.HasEstimate():
		return mixer.New(m.rec, snapshot, mixer.Gains{Sources: make([]float64, len(snapshot.Sketch.Sources)), Remainder: 1})
	case m.hearing == HearExample && example != nil:
		return example
	case m.hearing == HearExampleOverMixture && example != nil:
		return player.Together(m.rec, example)
	default:
		return m.rec
	}
}

// blend is the sources, each times its gain. Until the engine has caught up with a change of
// sources, one that was added is silent; after any other change, those that are not confined have
// equal parts of the mixture.
func (m *Monitor) blend(gains []float64) player.Sound {
	snapshot := m.separation.Snapshot()
	if snapshot.HasEstimate() {
		return mixer.New(m.rec, snapshot, mixer.Gains{Sources: gains[:len(snapshot.Sketch.Sources)]}).Metered()
	}
	var sum, count float64
	for _, g := range m.editor.Legend().Outputs {
		if !m.editor.Sketch().Sources[g].Confined {
			sum += gains[g]
			count++
		}
	}
	return mixer.New(m.rec, nil, mixer.Gains{Remainder: sum / max(count, 1)})
}

// Audition plays once what some marks cover.
func (m *Monitor) Audition(marks ...sketch.Mark) {
	m.playOnce(player.Covered(m.rec, marks...), extentOf(marks, m.camera))
}

// AuditionComponent plays once the part in view of one of the current result's components.
func (m *Monitor) AuditionComponent(component int) {
	m.playOnce(player.Component(m.rec, m.separation.Snapshot(), component), m.camera.View().Time)
}

func (m *Monitor) playOnce(sound player.Sound, span Times) {
	m.player.PlayOnce(sound, span)
	m.notifier.Changed()
}

// Playing reports whether the cursor is running.
func (m *Monitor) Playing() bool { return m.player.Playing() }

// Position is where the cursor is.
func (m *Monitor) Position() sketch.Seconds { return m.player.Position() }

// ahead is what is about to be heard: the loop, or else the next seconds. It is empty when paused.
func (m *Monitor) ahead() Times {
	const lookAhead = 15 // s; the engine reports far more often, and each report moves this on
	at := m.Position()
	switch {
	case !m.Playing():
		return Times{}
	case m.loop != nil && m.loop.To-m.loop.From < lookAhead:
		return *m.loop
	}
	return Times{From: at, To: at + lookAhead}
}

// TogglePlaying plays or pauses.
func (m *Monitor) TogglePlaying() {
	if m.player.Playing() {
		m.player.Pause()
	} else {
		m.player.Play()
	}
	m.notifier.Changed()
}

// Pause stops the sound.
func (m *Monitor) Pause() {
	m.player.Pause()
	m.notifier.Changed()
}

// Record opens the microphone, starts a take and plays from the cursor. Opening may take long, so
// unlike the other methods it is for another goroutine.
func (m *Monitor) Record(ctx context.Context) (*player.Take, error) {
	defer m.notifier.wake()
	return m.player.Record(ctx)
}

// Seek moves the cursor.
func (m *Monitor) Seek(t sketch.Seconds) {
	m.player.Seek(t)
	m.notifier.Changed()
}

// Scrub moves the cursor and sounds what is under it, until EndScrub.
func (m *Monitor) Scrub(t sketch.Seconds) {
	m.player.Scrub(t)
	m.notifier.Changed()
}

// EndScrub plays on if Scrub interrupted playback.
func (m *Monitor) EndScrub() {
	m.player.EndScrub()
	m.notifier.Changed()
}

// Loop is the range that repeats, or nil.
func (m *Monitor) Loop() *Times { return m.loop }

// SetLoop repeats a range; nil plays straight through.
func (m *Monitor) SetLoop(span *Times) {
	m.loop = span
	m.player.SetLoop(span)
	m.notifier.Changed()
}

// Speed is how fast playback runs.
type Speed struct {
	Factor float64 // 1 as recorded
	Tape   bool    // the pitch follows
}

// Speed is the current one.
func (m *Monitor) Speed() Speed { return m.speed }

// SetSpeed plays slower or faster.
func (m *Monitor) SetSpeed(speed Speed) {
	m.speed = speed
	m.player.SetSpeed(speed.Factor, speed.Tape)
	m.notifier.Changed()
}

// Levels is the peaks of what is being heard.
func (m *Monitor) Levels() player.Levels { return m.player.Levels() }

// Clipped reports whether the output has passed full scale since ResetClipped.
func (m *Monitor) Clipped() bool { return m.player.Clipped() }

// ResetClipped puts the clip light out.
func (m *Monitor) ResetClipped() {
	m.player.ResetClipped()
	m.notifier.Changed()
}
