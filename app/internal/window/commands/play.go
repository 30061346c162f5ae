package commands

import (
	"fmt"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Play is the transport, and the choice of what to hear.
type Play struct {
	monitor   *session.Monitor
	selection *session.Selection
	camera    *widgets.Camera
}

// Items lists the group, for a menu that has more in it.
func (c Play) Items() []Action {
	skip := func(label string, key actions.Key, by sketch.Seconds) Action {
		return Action{Label: label, Key: key, Do: func() { c.monitor.Seek(c.monitor.Position() + by) }}
	}
	return []Action{
		c.Toggle(), c.Audition(), c.Rewind(), skip("Back 2 seconds", ",", -2), skip("On 2 seconds", ".", 2), c.Loop(),
		separator, c.Hearing(), c.Speed(),
	}
}

// Toggle plays or pauses.
func (c Play) Toggle() Action {
	a := Action{Label: "Play", Key: "Space", Icon: look.IconPlay, Do: c.monitor.TogglePlaying}
	if c.monitor.Playing() {
		a.Label, a.Icon = "Pause", look.IconPause
	}
	return a
}

// Audition plays the selected marks or the outlined box once.
func (c Play) Audition() Action {
	return Action{
		Label: "Play the selection", Key: "Return", Icon: look.IconListen, Disabled: len(c.selection.Target()) == 0,
		Help: "only what the selected marks or the outlined box cover",
		Do:   func() { c.monitor.Audition(c.selection.Target()...) },
	}
}

// Rewind goes to the start of the loop or of the recording.
func (c Play) Rewind() Action {
	return Action{Label: "Go to the start", Key: "Home", Icon: look.IconRewind, Do: func() {
		var start sketch.Seconds
		if loop := c.monitor.Loop(); loop != nil {
			start = loop.From
		}
		c.camera.Reveal(sketch.Span[sketch.Seconds]{From: start, To: start}, c.camera.View().Freq)
		c.monitor.Seek(start)
	}}
}

// Loop repeats the selection or the view, or ends the loop.
func (c Play) Loop() Action {
	a := Action{
		Label: "Loop", Key: "Ctrl+L", Icon: look.IconLoop, On: c.monitor.Loop() != nil,
		Help: "repeats the selection, or else the view; or drag on the ruler with Shift",
		Do:   func() { c.monitor.SetLoop(new(c.selection.Extent())) },
	}
	if a.On {
		a.Do = func() { c.monitor.SetLoop(nil) }
	}
	return a
}

var hearings = []Action{
	session.HearAfter:              {Label: "After", Help: "the sources, as solo, mute and gain blend them"},
	session.HearBefore:             {Label: "Before", Key: "0", Help: "the recording as it was opened"},
	session.HearOthers:             {Label: "All but this source", Key: "O", Help: "everything except the current source"},
	session.HearRemoved:            {Label: "What was removed", Key: "Y", Help: "the faults, what Remove took, and the muted sources"},
	session.HearMarks:              {Label: "This source's marks", Key: "K", Help: "only what the current source's marks cover"},
	session.HearSelection:          {Label: "The selection", Key: "J", Help: "only what the selected marks cover"},
	session.HearRemainder:          {Label: "The remainder", Help: "what synthesised sources leave of the recording"},
	session.HearExample:            {Label: "The example", Help: "the current source's example, aligned"},
	session.HearExampleOverMixture: {Label: "Example and recording", Help: "both at once, to judge the alignment"},
}

// Hear chooses what is heard. Choosing it again goes back to the sources.
func (c Play) Hear(hearing session.Hearing) Action {
	a := hearings[hearing].Unless(!c.monitor.Available(hearing))
	a.On = hearing == c.monitor.Hearing()
	if a.On {
		hearing = session.HearAfter
	}
	a.Do = func() { c.monitor.Hear(hearing) }
	return a
}

// Hearing lists the things to hear.
func (c Play) Hearing() Action {
	list := make([]Action, len(hearings))
	for i := range list {
		list[i] = c.Hear(session.Hearing(i))
	}
	return actions.Menu("Hear", list...)
}

// Speed lists the speeds.
func (c Play) Speed() Action {
	var list []Action
	for _, factor := range []float64{player.MinSpeed, 0.5, 0.75, 1, 1.5, player.MaxSpeed} {
		list = append(list, actions.Choice(fmt.Sprintf("%g×", factor), c.monitor.Speed(), session.Speed{Factor: factor}, c.monitor.SetSpeed))
	}
	list = append(list, separator)
	for _, factor := range []float64{0.5, 0.25, 0.1, player.MinTapeSpeed} {
		list = append(list, actions.Choice(fmt.Sprintf("1/%g tape", 1/factor), c.monitor.Speed(), session.Speed{Factor: factor, Tape: true}, c.monitor.SetSpeed))
	}
	return helped(actions.Menu("Speed", list...), "the pitch stays, or falls as on tape, which brings ultrasound within hearing")
}
