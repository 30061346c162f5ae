package commands

import (
	"slices"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/views"
	"stemsketch/engine/sketch"
)

// Repair finds faults with no drawing, and says what a Remove box is to be treated as.
type Repair struct {
	editor     *session.Editor
	selection  *session.Selection
	separation *session.Separation
	large      *session.LargeView
	status     *session.Status
	display    *views.Display
	// openMicrophones is nil if the recording's own channels may be microphones.
	openMicrophones func()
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
		c.repair("Noise", sketch.Noise, "steady hiss, fans and room noise, in any sound; for speech, Clean up speech takes more"),
		c.repair("Reverb", sketch.Reverb, "the room's tail"),
		c.Bleed(),
	}
}

// Bleed leaves each microphone only its own source. They are the recording's channels, or else files that it asks for.
func (c Repair) Bleed() Action {
	a := c.repair("Bleed", sketch.Bleed, "each microphone, a channel or a file, keeps only its own talker")
	if c.openMicrophones != nil {
		a.Do = c.openMicrophones
	}
	return a
}

func (c Repair) fillSilences() Action {
	source := c.selection.Source()
	return c.repair("Fill this source's silences", sketch.Holes, "with its own room tone, where Not has left nothing", source).
		Unless(c.editor.Sketch().Sources[source].Confined || !slices.Contains(c.editor.Sketch().Outputs(), source))
}

func (c Repair) repair(label string, fault sketch.Fault, help string, from ...int) Action {
	return Action{Label: label, Help: help, Do: func() {
		if c.editor.Do(project.Repair("Repair "+string(fault), fault, from...)) {
			c.show(len(c.editor.Sketch().Sources) - 1)
		}
	}}
}

// show turns to a fault's source, and says what to do next.
func (c Repair) show(source int) {
	c.selection.PickSource(source)
	c.large.ShowWhole(true)
	next := "Space plays. The key 0 plays it as it was before, and Y what was removed. To protect a sound, press B, turn on Not, and box it."
	if c.editor.Sketch().Sources[source].Fault == sketch.Bleed {
		c.display.Channel = 1 // all channels together look the same with bleed as without
		next = "The picture shows the first microphone, and View › Channel the others. Space plays, and the key 0 plays it as it was before. " +
			"Export writes a mono file for each microphone."
	}
	c.status.SetGuide(session.Instruction{Text: next})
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

// FoundInSelection says what the selected removal holds, if that is anything but a sound with no cure of its own.
func (c Repair) FoundInSelection() (message session.Message) {
	if marks := c.selection.Indices(); len(marks) == 1 {
		if found, ok := c.separation.Found(c.selection.First().Source, marks[0]); ok && (found.Kind != sketch.Sound || found.Places == nil) {
			message.Text, message.Warning = c.Found(found.Source, found.Mark)
		}
	}
	return message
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
	list := []Action{choice("Automatic", "")}
	for _, cure := range sketch.Cures() {
		list = append(list, choice(strings.ToUpper(string(cure[:1]))+string(cure[1:]), cure))
	}
	isOther := func(m sketch.Mark) bool {
		return m.Kind != sketch.Example || !sources[m.Source].Confined || sources[m.Source].Fault != ""
	}
	return helped(actions.Menu("Treat the selection as", list...), "overrules what Remove took the sound for").
		Unless(len(marks) == 0 || slices.ContainsFunc(marks, isOther))
}
