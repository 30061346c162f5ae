package commands

import (
	"slices"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/engine/sketch"
)

// Repair finds faults with no drawing, and says what a Remove box is to be treated as.
type Repair struct {
	editor     *session.Editor
	selection  *session.Selection
	separation *session.Separation
	large      *session.LargeView
	status     *session.Status
	channels   int
}

// Menu lists the group.
func (c Repair) Menu() Action {
	return actions.Menu("Repair", append(c.Faults(), separator, c.fillSilences(), c.Cure())...)
}

// Faults lists the repairs of all that is heard.
func (c Repair) Faults() []Action {
	return []Action{
		c.repair("Hum", sketch.Hum, "mains hum and buzz, with their partials"),
		c.repair("Clicks", sketch.Clicks, "clicks, crackle and pops"),
		c.repair("Clipping", sketch.Clipping, "rebuilds the peaks that were cut off"),
		c.repair("Noise", sketch.Noise, "steady hiss, fans and room noise"),
		c.repair("Reverb", sketch.Reverb, "the room's tail"),
		c.repair("Bleed", sketch.Bleed, "with a microphone on each channel, each keeps only its own source").Unless(c.channels == 1),
	}
}

func (c Repair) fillSilences() Action {
	source := c.selection.Source()
	return c.repair("Fill this source's silences", sketch.Holes, "with its own room tone, where Not has left nothing", source).
		Unless(c.editor.Sketch().Sources[source].Confined || !slices.Contains(c.editor.Sketch().Outputs(), source))
}

func (c Repair) repair(label string, fault sketch.Fault, help string, from ...int) Action {
	return Action{Label: label, Help: help, Do: func() {
		if !c.editor.Do(project.Repair("Repair "+string(fault), fault, from...)) {
			return
		}
		c.selection.PickSource(len(c.editor.Sketch().Sources) - 1)
		c.large.ShowWhole(true)
		c.status.SetGuide("Space plays. The key 0 plays it as it was before, and Y what was removed. Amount lowers the repair. " +
			"Box what was missed, or turn on Not and box what should stay.")
	}}
}

// SlideAmount lets an amount of a fault be heard while its fader moves.
func (c Repair) SlideAmount(source int, amount float64) {
	c.editor.Preview(project.SetAmount(source, amount))
}

// SetAmount ends SlideAmount with one edit.
func (c Repair) SetAmount(source int, amount float64) { c.editor.Do(project.SetAmount(source, amount)) }

// Found says what was found for a fault's source if mark is -1, or else under that mark. It is empty while that is
// not known. nothing is true if the search came back empty.
func (c Repair) Found(source, mark int) (text string, nothing bool) {
	found, ok := c.separation.Found(source, mark)
	if !ok {
		return "", false
	}
	return "Found " + found.Description, len(found.Places) == 0
}

// Cure overrules what the selected removals were taken for.
func (c Repair) Cure() Action {
	marks, sources := c.selection.Marks(), c.editor.Sketch().Sources
	choice := func(label string, cure sketch.Fault) Action {
		return Action{
			Label: label, On: len(marks) > 0 && !slices.ContainsFunc(marks, func(m sketch.Mark) bool { return m.Cure != cure }),
			Do: func() {
				c.selection.ChangeMarks("Treat as "+strings.ToLower(label)+":", func(m *sketch.Mark) { m.Cure = cure })
			},
		}
	}
	list := []Action{choice("Whatever is found", "")}
	for _, cure := range sketch.Cures() {
		list = append(list, choice(strings.ToUpper(string(cure[:1]))+string(cure[1:]), cure))
	}
	isOther := func(m sketch.Mark) bool {
		return m.Kind != sketch.Example || !sources[m.Source].Confined || sources[m.Source].Fault != ""
	}
	return helped(actions.Menu("Treat the selection as", list...), "overrules what Remove took the sound for").
		Unless(len(marks) == 0 || slices.ContainsFunc(marks, isOther))
}
