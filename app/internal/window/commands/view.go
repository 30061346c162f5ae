package commands

import (
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// View moves the camera and chooses what the views show.
type View struct {
	display   *views.Display
	camera    *widgets.Camera
	selection *session.Selection
	large     *session.LargeView
	monitor   *session.Monitor
	changed   func()
	channels  int
}

// Items lists the group, for a menu that has more in it.
func (c View) Items() []Action {
	zoom := func(label string, key actions.Key, axis widgets.Axis, factor float64) Action {
		return Action{Label: label, Key: key, Do: func() { c.camera.Zoom(axis, factor, c.zoomCentre(axis)) }}
	}
	pan := func(label string, key actions.Key, axis widgets.Axis, by float64) Action {
		return Action{Label: label, Key: key, Do: func() { c.camera.Pan(axis, by) }}
	}
	return []Action{
		c.Fit(),
		{Label: "Zoom to the selection", Key: "Z", Disabled: len(c.selection.Target()) == 0, Do: c.zoomToSelection},
		actions.Menu("Zoom",
			helped(zoom("In", "=", widgets.TimeAxis, 1.5), "or the wheel"), zoom("Out", "-", widgets.TimeAxis, 1/1.5),
			helped(zoom("In on frequency", "Shift+Up", widgets.FreqAxis, 1.5), "or the wheel with "+controls.Ctrl()),
			zoom("Out on frequency", "Shift+Down", widgets.FreqAxis, 1/1.5)),
		actions.Menu("Pan",
			helped(pan("Earlier", "Left", widgets.TimeAxis, -0.2), "or the wheel with Shift"), pan("Later", "Right", widgets.TimeAxis, 0.2),
			pan("Higher", "Up", widgets.FreqAxis, 0.2), pan("Lower", "Down", widgets.FreqAxis, -0.2)),
		toggling(c.changed, "Follow playback", "", &c.display.Follow, true, false),
		separator,
		c.flip(), c.enlarge(), toggling(c.changed, "Waveform", "Shift+W", &c.display.Waveform, true, false),
		c.Scale(), c.Tint(), c.Channel(), c.Colours(), c.SourceViews(),
		toggling(c.changed, "Hide the marks", "Shift+H", &c.display.HideMarks, true, false),
	}
}

// Before shows the recording in the large view.
func (c View) Before() Action {
	return Action{Label: "Before", Key: flipKey, Help: "shows the recording as it was opened, or a large source before sound was moved", On: c.large.Before() || c.large.Unmended(), Do: func() { c.large.Show(false) }}
}

// After shows in the large view what is heard.
func (c View) After() Action {
	return Action{Label: "After", Key: flipKey, Help: "shows the sources as solo, mute and gain blend them", On: !c.Before().On, Do: func() { c.large.Show(true) }}
}

const flipKey = `\`

func (c View) flip() Action {
	return Action{
		Label: "Before or after", Key: flipKey, Help: "flips the large view between the recording and what is heard of it now",
		Do: func() { c.large.Show(c.Before().On) },
	}
}

func (c View) enlarge() Action {
	source := c.selection.Source()
	a := Action{Label: "This source in the large view", Key: "Shift+V", Help: "it stays there while you draw for another", On: c.large.Source() == source}
	if a.On {
		source = session.NoSource
	}
	a.Do = func() { c.large.ShowSource(source) }
	return a
}

// zoomCentre keeps the play cursor still if it is in view.
func (c View) zoomCentre(axis widgets.Axis) float64 {
	if at := c.camera.View().On(1, 1).X(c.monitor.Position()); axis == widgets.TimeAxis && at > 0 && at < 1 {
		return at
	}
	return 0.5
}

func (c View) zoomToSelection() {
	const margin = 1 / 1.2
	view := c.camera.View()
	view.Time = c.selection.Extent()
	c.camera.Show(view)
	c.camera.Zoom(widgets.TimeAxis, margin, 0.5)
}

// Fit shows the whole recording.
func (c View) Fit() Action {
	return Action{Label: "Fit everything", Key: "Ctrl+0", Icon: look.IconFit, Do: func() { c.camera.Show(c.camera.Whole()) }}
}

// Scale chooses the frequency axis.
func (c View) Scale() Action {
	choice := func(label string, scale sketch.Scale) Action {
		return actions.Choice(label, c.camera.View().Scale, scale, func(scale sketch.Scale) {
			c.camera.SetScale(scale)
			c.changed()
		})
	}
	return actions.Menu("Frequency scale", choice("Linear", sketch.Linear), choice("Log", sketch.Log), choice("Mel", sketch.Mel))
}

// Tint chooses what the mixture's colours say.
func (c View) Tint() Action {
	tint := func(label string, key actions.Key, value render.Tint, help string) Action {
		return helped(toggling(c.changed, label, key, &c.display.Tint, value, render.ByMarks), help)
	}
	return actions.Menu("Colour the large view by",
		tint("Marks", "", render.ByMarks, ""),
		tint("Source", "I", render.ByOwner, "each bin in the colour of the source that has most of it"),
		tint("Doubt", "U", render.ByDoubt, "pink where the engine is unsure"),
		tint("Pan", "", render.ByPan, "blue is left, orange is right").Unless(c.channels == 1))
}

// Channel chooses the part of the recording that is drawn.
func (c View) Channel() Action {
	choice := func(channel spectrogram.Channel) Action {
		return setting(c.changed, views.ChannelName(channel, c.channels), &c.display.Channel, channel)
	}
	menu := eachChannel(c.channels, func(channel int) Action { return choice(spectrogram.Channel(channel)) })
	menu.Items = append(menu.Items, choice(spectrogram.Mid), choice(spectrogram.Side))
	return helped(menu, "the part of the recording that is drawn")
}

// Colours chooses the colour map.
func (c View) Colours() Action {
	m := &c.display.Style.Map
	return actions.Menu("Colour map",
		setting(c.changed, "Slate", m, spectrogram.Slate), setting(c.changed, "Ember", m, spectrogram.Ember), setting(c.changed, "Grey", m, spectrogram.Grey))
}

// SourceViews chooses how the estimates are laid out.
func (c View) SourceViews() Action {
	v := &c.display.Sources
	return actions.Menu("Lanes",
		setting(c.changed, "Stacked", v, views.Stacked), setting(c.changed, "Side by side", v, views.SideBySide),
		setting(c.changed, "Current source only", v, views.CurrentOnly), setting(c.changed, "None", v, views.NoSourceViews))
}
