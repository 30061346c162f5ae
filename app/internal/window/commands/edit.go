package commands

import (
	"slices"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/views"
	"stemsketch/engine/sketch"
	"stemsketch/internal/graphics/spectrogram"
)

// Edit is the history and the marks.
type Edit Desk

// Menu lists the group.
func (c Edit) Menu() Action {
	every := make([]int, len(c.Sketch().Marks))
	var own []int
	for i := range every {
		if every[i] = i; c.Sketch().Marks[i].Source == c.Source() && !c.Sketch().Marks[i].Erase {
			own = append(own, i)
		}
	}
	return actions.Menu("Edit", slices.Concat([]Action{
		c.Undo(), c.Redo(), separator,
		{Label: "Select all", Key: "Ctrl+A", Do: func() { c.Select(every...) }},
		{Label: "Select this source's marks", Key: "Ctrl+Shift+A", Do: func() { c.Select(own...) }},
		{Label: "Select nothing", Key: "Escape", Help: "also ends a drag or a question", Do: c.letGo},
		{Label: "New box from numbers", Key: "Ctrl+B", Help: "adds a box, for you to type its times and frequencies", Do: c.newBox},
		separator,
	}, c.OnMarks())...)
}

// OnMarks is what can be done to the selected marks.
func (c Edit) OnMarks() []Action {
	none := len(c.Selected()) == 0
	strengthen := func(verb string, key actions.Key, by float64) Action {
		return Action{Label: verb, Key: key, Disabled: none, Do: func() {
			c.EditSelected(verb, func(m *sketch.Mark) { m.Strength = min(max(m.Strength+by, 0.1), 1) })
		}}
	}
	return []Action{
		c.Give(), c.Negate(), strengthen("Weaken", "Shift+[", -0.2), strengthen("Strengthen", "Shift+]", 0.2), c.Channel(),
		c.FindSimilar(), c.Delete(),
	}
}

// Undo takes back the last edit.
func (c Edit) Undo() Action {
	a := Action{Label: "Undo", Key: "Ctrl+Z", Icon: look.IconUndo, Disabled: true, Do: c.travel(c.Doc.Undo)}
	if names, done := c.Doc.History(); done > 0 {
		a.Label, a.Disabled = "Undo: "+names[done-1], false
	}
	return a
}

// Redo repeats the last edit that was undone.
func (c Edit) Redo() Action {
	a := Action{Label: "Redo", Key: "Ctrl+Shift+Z", Icon: look.IconRedo, Disabled: true, Do: c.travel(c.Doc.Redo)}
	if names, done := c.Doc.History(); done < len(names) {
		a.Label, a.Disabled = "Redo: "+names[done], false
	}
	return a
}

// GoTo undoes or redoes until so many edits are in force.
func (c Edit) GoTo(done int) { c.travel(func() { c.Doc.GoTo(done) })() }

func (c Edit) travel(move func()) func() {
	return func() {
		move()
		c.Changed()
	}
}

func (c Edit) letGo() {
	c.Dismiss()
	c.Select()
}

func (c Edit) newBox() {
	middle := c.Camera.View().On(3, 3)
	c.Draw("Box", sketch.Mark{
		Source: c.Source(), Shape: sketch.Box, Strength: 1,
		Time: &sketch.Span[sketch.Seconds]{From: middle.TimeAt(1), To: middle.TimeAt(2)},
		Freq: &sketch.Span[sketch.Hertz]{From: middle.FreqAt(2), To: middle.FreqAt(1)},
	}, false)
}

// all reports whether there are selected marks, and all of them pass a test.
func (c Edit) all(test func(*sketch.Mark) bool) bool {
	fails := func(i int) bool { return !test(&c.Sketch().Marks[i]) }
	return len(c.Selected()) > 0 && !slices.ContainsFunc(c.Selected(), fails)
}

// Give hands the selected marks to another source.
func (c Edit) Give() Action {
	return actions.Menu("Give to", eachSource(c.Session, "Shift+", func(source int) Action {
		return Action{
			On: c.all(func(m *sketch.Mark) bool { return m.Source == source && !m.Erase }),
			Do: func() { c.EditSelected("Reassign", func(m *sketch.Mark) { m.Source = source }) },
		}
	})...).Unless(len(c.Selected()) == 0)
}

// Negate turns "this source" into "not this source", and back.
func (c Edit) Negate() Action {
	absent := c.all(func(m *sketch.Mark) bool { return m.Absent })
	return Action{
		Label: "Not this source", Key: "Shift+X", Icon: look.IconNot, On: absent, Disabled: len(c.Selected()) == 0,
		Help: "the selected marks say that their source is absent",
		Do: func() {
			c.EditSelected("Invert", func(m *sketch.Mark) { m.Absent = !absent && !m.Erase && m.Shape != sketch.Mask })
		},
	}
}

// Channel confines the selected marks to one channel.
func (c Edit) Channel() Action {
	return eachChannel(c.Rec.Channels(), func(channel int) Action {
		return Action{
			On: c.all(func(m *sketch.Mark) bool { return m.Channel == channel }),
			Do: func() { c.EditSelected("Set the channel of", func(m *sketch.Mark) { m.Channel = channel }) },
		}
	}).Unless(len(c.Selected()) == 0)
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
		Label: "Find similar", Key: "Ctrl+F", Icon: look.IconSimilar, Disabled: len(c.Selected()) != 1,
		Help: "offers the other occurrences of the marked event",
		Do:   func() { c.Session.FindSimilar(c.SelectedMarks()[0]) },
	}
}

// Delete removes what is selected.
func (c Edit) Delete() Action {
	_, note := c.SelectedNote()
	return Action{Label: "Delete", Key: "Delete", Icon: look.IconDelete, Disabled: len(c.Selected()) == 0 && !note, Do: c.Session.Delete}
}
