package commands

import (
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/session"
	"stemsketch/app/internal/window/tools"
)

// The least and the greatest size of the brush.
const (
	SmallestBrush = 2
	LargestBrush  = 160
)

// Tools picks and tunes the tool in hand.
type Tools struct {
	*session.Session
	*tools.Kit
}

// Menu lists the group.
func (c Tools) Menu() Action {
	var list []Action
	for _, tool := range tools.All() {
		list = append(list, c.Pick(tool))
	}
	return actions.Menu("Tools", append(list, separator,
		c.Absent(), c.Channel(), c.resize("Smaller brush", "[", 1/1.25), c.resize("Larger brush", "]", 1.25))...)
}

// Pick takes a tool in hand.
func (c Tools) Pick(tool *tools.Tool) Action {
	a := setting(c.Session, tool.Name, &c.Tool, tool)
	a.Key, a.Icon, a.Help = actions.Key(tool.Key), tool.Icon, tool.Hint
	return a
}

// Absent makes new marks say "not this source".
func (c Tools) Absent() Action {
	a := toggling(c.Session, "Draw “not this source”", "X", &c.Options.Absent, true, false)
	a.Icon, a.Help = look.IconNot, "new marks say that the source is absent, as they do with Alt held"
	return a
}

// Channel confines new marks to one channel.
func (c Tools) Channel() Action {
	return eachChannel(c.Rec.Channels(), func(channel int) Action { return setting(c.Session, "", &c.Options.Channel, channel) })
}

func (c Tools) resize(label string, key actions.Key, factor float64) Action {
	return Action{Label: label, Key: key, Do: func() {
		c.Options.Size = min(max(c.Options.Size*factor, SmallestBrush), LargestBrush)
		c.Changed()
	}}
}
