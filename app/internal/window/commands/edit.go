package commands

import (
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Edit is the history and the marks.
type Edit struct {
	editor    *session.Editor
	selection *session.Selection
	notes     *session.Notes
	proposals *session.Proposals
	advice    *session.Advice
	camera    *widgets.Camera
	ask       *dialogs.Stack
	changed   func()
	channels  int
}

// Menu lists the group.
func (c Edit) Menu() Action {
	var every, own []int
	for i, mark := range c.editor.Sketch().Marks {
		if !c.editor.Legend().Shows(&mark) {
			continue
		}
		every = append(every, i)
		if mark.Source == c.selection.Source() && mark.Kind != sketch.Erase {
			own = append(own, i)
		}
	}
	return actions.Menu("Edit", slices.Concat([]Action{
		c.Undo(), c.Redo(), separator,
		{Label: "Select all", Key: "Ctrl+A", Do: func() { c.selection.Select(every...) }},
		{Label: "Select this source's marks", Key: "Ctrl+Shift+A", Do: func() { c.selection.Select(own...) }},
		{Label: "Select nothing", Key: "Escape", Help: "also ends a drag or a question", Do: c.selectNothing},
		{Label: "New box from numbers", Key: "Ctrl+B", Help: "adds a box, for you to type its times and frequencies", Do: c.newBox},
		separator,
	}, c.OnMarks(), []Action{separator, c.PreviousSimilar(), c.NextSimilar()})...)
}

// OnMarks is what can be done to the selected marks.
func (c Edit) OnMarks() []Action {
	none := len(c.selection.Indices()) == 0
	change := func(verb string, key actions.Key, by float64) Action {
		return Action{Label: verb, Key: key, Disabled: none, Do: func() {
			c.selection.ChangeMarks(verb+" of", func(m *sketch.Mark) { m.Strength = min(max(m.Strength+by, 0.1), 1) })
		}}
	}
	return []Action{
		c.Give(), c.Negate(), c.TakeAll(), change("Lower the amount", "Shift+[", -0.2), change("Raise the amount", "Shift+]", 0.2), c.Channel(),
		c.FindSimilar(), c.Delete(),
	}
}

// Undo takes back the last edit.
func (c Edit) Undo() Action {
	names, done := c.editor.History()
	a := Action{Label: "Undo", Key: "Ctrl+Z", Icon: look.IconUndo, Disabled: done == 0, Do: func() { c.editor.GoTo(done - 1) }}
	if !a.Disabled {
		a.Label += ": " + names[done-1]
	}
	return a
}

// Redo repeats the last edit that was undone.
func (c Edit) Redo() Action {
	names, done := c.editor.History()
	a := Action{Label: "Redo", Key: "Ctrl+Shift+Z", Icon: look.IconRedo, Disabled: done == len(names), Do: func() { c.editor.GoTo(done + 1) }}
	if !a.Disabled {
		a.Label += ": " + names[done]
	}
	return a
}

// History lists the states that the document has been in, oldest first, each of which can be gone to.
func (c Edit) History() []Action {
	names, done := c.editor.History()
	list := make([]Action, len(names)+1)
	for i, name := range append([]string{"As opened"}, names...) {
		list[i] = actions.Choice(name, done, i, c.editor.GoTo)
	}
	return list
}

func (c Edit) selectNothing() {
	c.proposals.Dismiss()
	c.selection.Select()
}

func (c Edit) newBox() {
	middle := c.camera.View().On(3, 3)
	c.selection.Draw("Box", sketch.Mark{
		Source: c.selection.Source(), Shape: sketch.Box, Strength: 1,
		Time: &sketch.Span[sketch.Seconds]{From: middle.TimeAt(1), To: middle.TimeAt(2)},
		Freq: &sketch.Span[sketch.Hertz]{From: middle.FreqAt(2), To: middle.FreqAt(1)},
	}, false)
}

// all reports whether there are selected marks, and all of them pass a test.
func (c Edit) all(test func(*sketch.Mark) bool) bool {
	fails := func(i int) bool { return !test(&c.editor.Sketch().Marks[i]) }
	return len(c.selection.Indices()) > 0 && !slices.ContainsFunc(c.selection.Indices(), fails)
}

// Give hands the selected marks to another source.
func (c Edit) Give() Action {
	return actions.Menu("Give to", eachSource(c.editor, "Shift+", func(source int) Action {
		return Action{
			On: c.all(func(m *sketch.Mark) bool { return m.Source == source && m.Kind != sketch.Erase }),
			Do: func() {
				c.selection.ChangeMarks("Give away", func(m *sketch.Mark) { *m = project.GivenTo(*m, source) })
			},
		}
	})...).Unless(len(c.selection.Indices()) == 0)
}

// Negate turns "this source" into "not this source", and back.
func (c Edit) Negate() Action {
	on := c.all(func(m *sketch.Mark) bool { return m.Kind == sketch.Absent })
	a := Action{On: on, Disabled: len(c.selection.Indices()) == 0, Do: func() {
		c.selection.ChangeMarks(switched("Not", !on), func(m *sketch.Mark) { *m = withKind(*m, sketch.Absent, !on) })
	}}
	a.Label, a.Key, a.Icon, a.Help = "Not", "Shift+X", look.IconNot, "the selected marks silence their source"
	return a
}

// TakeAll turns an example into one that takes all, or a leak into a hard move, and back.
func (c Edit) TakeAll() Action {
	on := c.all(func(m *sketch.Mark) bool { return m.Kind == sketch.All || m.Kind == sketch.Move })
	a := Action{On: on, Disabled: len(c.selection.Indices()) == 0, Do: func() {
		c.selection.ChangeMarks(switched(takeAllLabel, !on), func(m *sketch.Mark) { *m = withTakeAll(*m, !on) })
	}}
	a.Label, a.Key, a.Icon, a.Help = takeAllLabel, "Shift+G", look.IconAll, "the selected marks give their source all the sound in them"
	return a
}

const takeAllLabel = "Take all"

// switched starts the name of an edit that turns something on or off for some marks.
func switched(label string, on bool) string {
	if on {
		return label + " on for"
	}
	return label + " off for"
}

// withKind gives a mark a kind if on is set and it can have one, and otherwise makes it plain.
func withKind(m sketch.Mark, kind sketch.Kind, on bool) sketch.Mark {
	m = project.Plain(m)
	if on && m.Kind != sketch.Erase && m.Shape != sketch.Mask {
		m.Kind = kind
	}
	return m
}

func withTakeAll(m sketch.Mark, on bool) sketch.Mark {
	switch {
	case !m.Kind.Moves():
		return withKind(m, sketch.All, on)
	case on:
		m.Kind = sketch.Move
	default:
		m.Kind = sketch.Leak
	}
	return m
}

// TakeAllOffer makes the mark that changed next to nothing take everything in it. It is disabled if there is none.
func (c Edit) TakeAllOffer() Action {
	index, ok := c.advice.IneffectiveMark()
	return Action{Label: takeAllLabel, Disabled: !ok, Help: "gives the source all the sound in the mark", Do: func() {
		c.editor.Do(project.ChangeMarks(takeAllLabel+session.At(c.editor.Sketch().Marks[index]), []int{index}, func(m sketch.Mark) sketch.Mark {
			m.Strength = 1
			return withTakeAll(m, true)
		}))
	}}
}

// HasChannels reports whether the recording has channels to choose among.
func (c Edit) HasChannels() bool { return c.channels > 1 }

// Channel limits the selected marks to one channel.
func (c Edit) Channel() Action {
	return eachChannel(c.channels, func(channel int) Action {
		return Action{
			On: c.all(func(m *sketch.Mark) bool { return m.Channel == channel }),
			Do: func() { c.selection.ChangeMarks("Set the channel of", func(m *sketch.Mark) { m.Channel = channel }) },
		}
	}).Unless(len(c.selection.Indices()) == 0)
}

func eachChannel(channels int, action func(channel int) Action) Action {
	list := make([]Action, channels+1)
	for channel := range list {
		list[channel] = action(channel)
		list[channel].Label = views.ChannelName(spectrogram.Channel(channel), channels)
	}
	return helped(actions.Menu("Channel", list...), "a mark can apply to one channel only").Unless(channels == 1)
}

// FindSimilar offers the other occurrences of the selected event.
func (c Edit) FindSimilar() Action {
	return Action{
		Label: "Find similar", Key: "Ctrl+F", Icon: look.IconSimilar, Disabled: len(c.selection.Indices()) != 1,
		Help: "offers the other occurrences of the marked event",
		Do:   func() { c.proposals.FindSimilar(c.selection.Marks()[0]) },
	}
}

// NextSimilar shows and plays the next event that FindSimilar has offered.
func (c Edit) NextSimilar() Action {
	return c.stepSimilar(Action{Label: "Next similar event", Key: "Shift+.", Icon: look.IconRight}, true)
}

// PreviousSimilar is NextSimilar backwards.
func (c Edit) PreviousSimilar() Action {
	return c.stepSimilar(Action{Label: "Previous similar event", Key: "Shift+,", Icon: look.IconLeft}, false)
}

func (c Edit) stepSimilar(a Action, forward bool) Action {
	proposal := c.proposals.Current()
	a.Help, a.Do = "shows and plays it", func() { c.proposals.Step(forward) }
	return a.Unless(proposal == nil || !proposal.Several())
}

// Delete removes what is selected.
func (c Edit) Delete() Action {
	a := Action{Label: "Delete", Key: "Delete", Icon: look.IconDelete}
	if note, selected := c.notes.Selected(); selected {
		a.Do = func() { c.notes.Delete(note) }
		return a
	}
	a.Do = func() {
		c.editor.Do(project.DeleteMarks(c.selection.Indices()...).Named("Delete " + c.selection.Named()))
	}
	return a.Unless(len(c.selection.Indices()) == 0)
}
