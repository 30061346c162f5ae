package commands

import (
	"context"
	"fmt"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/tools"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Jobs is what people come to do, by name. Each sets up its sources and its tool, and says what to do next.
type Jobs struct {
	session   *session.Session
	toolbox   *tools.Toolbox
	engine    Engine
	openStems func()
}

// Menu lists the group.
func (c Jobs) Menu() Action { return actions.Menu("Jobs", c.All()...) }

// All lists the jobs.
func (c Jobs) All() []Action {
	return []Action{
		{Label: "Clean up speech", Icon: look.IconRecord, Help: "Keep the words, lose the noise", Do: c.cleanSpeech},
		{Label: "Remove a sound", Icon: look.IconRemove, Help: "A cough, a ring, a bark", Do: c.remove},
		{Label: "Extract a sound", Icon: look.IconConfined, Help: "A bird, an effect, one hit", Do: c.extract},
		{Label: "Separate talkers", Icon: look.IconTime, Help: "An interview as two tracks", Do: c.separateTalkers},
		{Label: "Lift a voice", Icon: look.IconSuggest, Help: "The singer, and the band", Do: c.liftVoice},
		{Label: "Four stems", Icon: look.IconSketches, Help: "Voice, drums, bass and other", Do: c.fourStems},
		{Label: "Mend stems", Icon: look.IconOpen, Help: "From Demucs, UVR or a DAW", Do: c.openStems},
		{Label: "Draw my own", Icon: look.IconBox, Help: "Any sounds that you can point to", Do: c.drawOwn},
	}
}

func (c Jobs) begin(tool *tools.Tool, source int, next string) {
	c.toolbox.Tool, c.toolbox.Options.Kind = tool, sketch.Example
	c.session.Selection.PickSource(source)
	c.session.Status.SetGuide(next)
}

func exportKey() string { return controls.Ctrl() + "+E" }

func (c Jobs) remove() {
	c.begin(tools.Remove, c.session.Selection.Source(),
		"Drag a loose box around the sound. It is gone at once, and nothing outside the box changes. The key Y plays what was removed.")
}

func (c Jobs) drawOwn() {
	c.begin(tools.Box, c.session.Selection.Source(),
		"Box a place where one sound is the loudest. Then pick the next source with its number key, and box that. Space plays, and S solos the current source.")
}

// A place is where a job's sources go.
type place struct {
	on  sound
	put func(name string, sk *sketch.Sketch) project.Edit
}

// choosePlace gives a job the blank sketch, or else a step on the only source that is not confined. Where there are
// several, the user chooses between a step on the current one and a new sketch. The work so far is always kept.
func (c Jobs) choosePlace(name string, then func(place)) {
	sk, source := c.session.Editor.Sketch(), c.engine.freeSource()
	step := place{soundOf(source), func(name string, part *sketch.Sketch) project.Edit { return project.SplitInto(name, source, part) }}
	inStep := dialogs.Answer{Label: "Split “" + controls.Shortened(sk.Sources[source].Name, 24) + "”", Do: func() { then(step) }}
	switch {
	case project.IsBlank(sk):
		then(place{nil, project.ReplaceSketch})
	case project.AllButOneConfined(sk) || c.session.Rec.Stems() != nil:
		then(step)
	default:
		c.engine.ask.Ask(name, "This job can be a new step on the current source, which leaves the others as they are. "+
			"Or it can start from the recording in a new sketch, and C then flips between the two.",
			inStep, dialogs.Answer{Label: "New sketch", Do: func() { then(place{nil, project.NewSheetOf}) }}, dialogs.Cancel)
	}
}

// put makes a job's sources, which are the sketch's last, and calls then with the first of them.
func (c Jobs) put(p place, name string, sk *sketch.Sketch, then func(first int)) {
	if c.session.Editor.Do(p.put(name, sk)) {
		then(len(c.session.Editor.Sketch().Sources) - len(sk.Sources))
	}
}

// draw starts a job whose marks the user draws.
func (c Jobs) draw(name string, sources []sketch.Source, then func(first int)) {
	c.choosePlace(name, func(p place) { c.put(p, name, &sketch.Sketch{Sources: sources}, then) })
}

// find starts a job from the marks that the engine proposes for some sounds.
func (c Jobs) find(name string, sounds []string, then func(first int)) {
	propose := func(ctx context.Context, rec *audio.Recording, _ *sketch.Sketch) (*sketch.Sketch, error) {
		return engine.SuggestSounds(ctx, rec, nil, sounds...)
	}
	c.choosePlace(name, func(p place) {
		c.engine.propose("Listening", propose, nil, p.on, func(found *sketch.Sketch) { c.put(p, name, found, then) })
	})
}

func (c Jobs) extract() {
	c.draw("Extract a sound", []sketch.Source{{Name: "extract", Confined: true}, {Name: "background"}}, func(first int) {
		c.begin(tools.Box, first, "Drag a loose box around the sound, and press S to hear it alone. "+controls.Ctrl()+"+F finds more like it, and "+exportKey()+" exports.")
	})
}

func (c Jobs) separateTalkers() {
	c.draw("Separate talkers", []sketch.Source{{Name: "talker 1"}, {Name: "talker 2"}}, func(first int) {
		c.begin(tools.Time, first, fmt.Sprintf("Drag along a few seconds in which the first talker speaks alone. Then press %d and do the same for the second. "+
			"S solos the current one.", c.session.Editor.Legend().Number(first+1)))
	})
}

func (c Jobs) cleanSpeech() {
	c.find("Clean up speech", []string{"speech"}, func(first int) {
		if !c.session.Editor.Sheet().Mix[first+1].Mute {
			c.session.Editor.Do(project.ToggleMute(first + 1))
		}
		c.session.LargeView.ShowWhole(true)
		c.begin(tools.Box, first, "Press Space: the noise is muted, and the key 0 plays it as it was before. If words show in the lane of the noise, box them there. "+
			"To keep some room, unmute the noise and lower its fader.")
	})
}

func (c Jobs) liftVoice() {
	c.find("Lift a voice", []string{"voice"}, func(first int) {
		c.begin(tools.Box, first, "Press S and Space to hear the voice. If some of it shows in the other lane, box it there. "+exportKey()+" exports.")
	})
}

// MendingGuide is what to do with stems, whether they were found or opened.
const MendingGuide = "A number key picks a stem, and S solos it. To mend a leak, pick the stem that it belongs to, and box it in the lane where it is. " +
	"Shift+S splits a stem."

func (c Jobs) fourStems() {
	c.find("Four stems", []string{"voice", "drums", "bass"}, func(first int) { c.begin(tools.Box, first, MendingGuide) })
}
