package commands

import (
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
)

// The least and the greatest size of the brush.
const (
	SmallestBrush = 2
	LargestBrush  = 160
)

// Tools picks and tunes the current tool.
type Tools struct {
	toolbox  *tools.Toolbox
	changed  func()
	channels int
}

// Menu lists the group.
func (c Tools) Menu() Action {
	var list []Action
	for _, tool := range tools.All() {
		list = append(list, c.Pick(tool))
	}
	return actions.Menu("Tools", append(list, separator,
		c.Absent(), c.TakeAll(), c.Channel(), c.resize("Smaller brush", "[", 1/1.25), c.resize("Larger brush", "]", 1.25))...)
}

// Pick makes a tool the current one.
func (c Tools) Pick(tool *tools.Tool) Action {
	a := setting(c.changed, tool.Name, &c.toolbox.Tool, tool)
	a.Key, a.Icon, a.Help = actions.Key(tool.Key), tool.Icon, tool.Hint
	return a
}

// Absent makes new marks say "not this source".
func (c Tools) Absent() Action {
	a := toggling(c.changed, "Draw with Not", "X", &c.toolbox.Options.Kind, sketch.Absent, sketch.Example)
	a.Icon, a.Help = look.IconNot, "new marks silence the source, or the one whose lane they are drawn on; or hold Alt"
	return a
}

// TakeAll makes new marks take everything in them.
func (c Tools) TakeAll() Action {
	a := toggling(c.changed, "Draw with Take all", "G", &c.toolbox.Options.Kind, sketch.All, sketch.Example)
	a.Icon, a.Help = look.IconAll, "a new mark gives the current source everything in it, and not only what sounds like that source"
	return a
}

// Channel limits new marks to one channel.
func (c Tools) Channel() Action {
	return eachChannel(c.channels, func(channel int) Action { return setting(c.changed, "", &c.toolbox.Options.Channel, channel) })
}

func (c Tools) resize(label string, key actions.Key, factor float64) Action {
	return Action{Label: label, Key: key, Do: func() {
		c.toolbox.Options.Size = min(max(c.toolbox.Options.Size*factor, SmallestBrush), LargestBrush)
		c.changed()
	}}
}
