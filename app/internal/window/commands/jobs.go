package commands

import (
	"context"
	"fmt"
	"slices"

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
	repair    Repair
	sources   Sources
	openStems func()
}

// Menu lists the group.
func (c Jobs) Menu() Action { return actions.Menu("Jobs", c.All()...) }

// All lists the jobs.
func (c Jobs) All() []Action {
	return []Action{
		{Label: "Clean up speech", Icon: look.IconRecord, Help: "Hum, clicks and noise", Do: c.cleanSpeech},
		{Label: "Remove a sound", Icon: look.IconRemove, Help: "A cough, a ring, a bark", Do: c.remove},
		{Label: "Extract a sound", Icon: look.IconConfined, Help: "A bird, an effect, one hit", Do: c.extract},
		{Label: "Separate talkers", Icon: look.IconTime, Help: "An interview as two tracks", Do: c.separateTalkers},
		{Label: "Remove bleed", Icon: look.IconStereo, Help: "Between microphones", Do: c.repair.Bleed().Do},
		{Label: "Lift a voice", Icon: look.IconSuggest, Help: "The singer, and the band", Do: c.liftVoice},
		{Label: "Four stems", Icon: look.IconSketches, Help: "Voice, drums, bass, other", Do: c.fourStems},
		{Label: "Mend stems", Icon: look.IconOpen, Help: "From Demucs, UVR or a DAW", Do: c.openStems},
		{Label: "Separate a duet", Icon: look.IconNote, Help: "Two instruments", Do: c.separateDuet},
		{Label: "Draw my own", Icon: look.IconBox, Help: "Any sounds you can point to", Do: c.drawOwn},
	}
}

// begin takes up a tool for a source, and gives some instructions, of which the last stays.
func (c Jobs) begin(tool *tools.Tool, source int, last string, first ...session.Instruction) {
	c.toolbox.Tool, c.toolbox.Options.Kind = tool, sketch.Example
	c.session.Selection.PickSource(source)
	c.session.Status.SetGuide(append(first, session.Instruction{Text: last})...)
}

func marked(sk *sketch.Sketch, source int) bool {
	return slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool { return m.Source == source })
}

func onceMarked(editor *session.Editor, source int) func() bool {
	return func() bool { return marked(editor.Sketch(), source) }
}

// unfound asks for a mark of each source, from one on, for which the engine has proposed none.
func (c Jobs) unfound(first int) (list []session.Instruction) {
	editor := c.session.Editor
	for g := first; g < len(editor.Sketch().Sources); g++ {
		if done := onceMarked(editor, g); !done() {
			list = append(list, session.Instruction{Done: done, Text: fmt.Sprintf(
				"Nothing was found that is clearly “%s”, so its sound is still in the other stems. If the recording has any, press %d and box a place where it is the loudest.",
				editor.Sketch().Sources[g].Name, editor.Legend().Number(g))})
		}
	}
	return list
}

// markEach asks for a mark of a source, and then for one of the next, whose key the second text holds as %d.
func markEach(editor *session.Editor, source int, first, second string) []session.Instruction {
	return []session.Instruction{
		{Text: first, Done: onceMarked(editor, source)},
		{Text: fmt.Sprintf(second, editor.Legend().Number(source+1)), Done: onceMarked(editor, source+1)},
	}
}

// What to do once every source has a mark, and with stems, whether they were found or opened.
const (
	correctingGuide = "Space plays, S solos the current source, and F2 renames it. If some of it shows in another lane, box it there. Export writes the stems."
	mendingGuide    = "A number key picks a stem, and S solos it. To mend a leak, pick the stem that it belongs to, and box it in the lane where it is now. " +
		"Shift+V shows a stem large, and Shift+S splits it."
)

// GuideOpened says what to do with stems or microphones that were just opened.
func (c Jobs) GuideOpened() {
	switch {
	case c.session.Doc.Microphones() != nil:
		c.repair.show(len(c.session.Editor.Sketch().Sources) - 1)
	case c.session.Rec.Stems() != nil:
		c.session.Status.SetGuide(session.Instruction{Text: mendingGuide + " If these files are microphones that hear each other:", Offer: "Remove bleed", Take: c.repair.Bleed().Do})
	}
}

func (c Jobs) remove() {
	if project.IsBlank(c.session.Editor.Sketch()) {
		c.session.Editor.Do(project.ReadyToRemove())
	}
	c.session.LargeView.ShowWhole(true)
	c.begin(tools.Remove, c.session.Selection.Source(), "Drag a loose box around the sound. It is gone at once, and nothing outside the box changes. "+
		"The key Y plays what was removed. Export writes a new file, and Save back replaces the opened one, and keeps a copy of the original.")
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
		c.begin(tools.Box, first, "Drag a loose box around the sound, and press S to hear it alone. "+controls.Ctrl()+"+F finds more like it. "+
			"Export writes one file, or a file for each mark.")
	})
}

func (c Jobs) separateTalkers() {
	c.draw("Separate talkers", []sketch.Source{{Name: "talker 1"}, {Name: "talker 2"}}, func(first int) {
		editor := c.session.Editor
		marks := markEach(editor, first, "Drag along a few seconds in which the first talker speaks alone.", "Now press %d, and drag along a few seconds of the second talker alone.")
		turns := session.Instruction{
			Text: "Each talker can still be heard faintly while the other speaks. Press this button to silence that:", Offer: wholeTurnsLabel,
			Take: func() {
				c.session.Selection.PickSource(first)
				if a := c.sources.WholeTurns(); !a.Disabled {
					a.Do()
				}
			},
			Done: func() bool {
				return slices.ContainsFunc(editor.Sketch().Marks, func(m sketch.Mark) bool { return m.Kind == sketch.Move })
			},
		}
		c.begin(tools.Time, first, "If a turn still shows in the wrong lane, pick its talker, turn on Take all, and drag along it in that lane. "+
			"Export writes a stem for each talker.", append(marks, turns)...)
	})
}

func (c Jobs) separateDuet() {
	c.draw("Separate a duet", []sketch.Source{{Name: "instrument 1"}, {Name: "instrument 2"}}, func(first int) {
		const highestNote = 4200 // Hz: the top of a piano. Above it the picture would leave little room for the notes
		view := c.session.Camera.View()
		view.Freq.To = min(view.Freq.To, highestNote)
		c.session.Camera.Show(view)
		c.begin(tools.Box, first, correctingGuide+" IS-NMF and CMF are under Method, below. The masks are in File › Export other data.",
			markEach(c.session.Editor, first, "Box a few notes or partials of the first instrument, where it is the loudest.", "Now press %d, and box some of the second.")...)
	})
}

// cleanSpeech takes out hum and clicks before the noise, since their own cures are more exact than any mask. The cure
// for steady noise comes last, for a floor that is too faint to have been marked as noise.
func (c Jobs) cleanSpeech() {
	editor := c.session.Editor
	for _, fault := range []sketch.Fault{sketch.Hum, sketch.Clicks} {
		sk := editor.Sketch()
		repaired := slices.ContainsFunc(sk.Sources, func(s sketch.Source) bool { return s.Fault == fault })
		if !repaired && (project.IsBlank(sk) || project.AllButOneConfined(sk)) {
			editor.Do(project.Repair("Repair "+string(fault), fault))
		}
	}
	c.find("Clean up speech", []string{"speech"}, func(first int) {
		if !editor.Sheet().Mix[first+1].Mute {
			editor.Do(project.ToggleMute(first + 1))
		}
		if editor.Do(project.Repair("Repair noise", sketch.Noise, first)) {
			editor.Do(project.RenameSource(len(editor.Sketch().Sources)-1, "leftover noise"))
		}
		c.session.LargeView.ShowWhole(true)
		c.begin(tools.Remove, first, "Space plays, and the key 0 plays it as it was before. Box any bark, cough or ring that is left. "+
			"If words show in the lane of the noise, press B and box them there. "+
			"For room tone, lower the Amount of the leftover noise, or if none was found, unmute the noise and lower its fader. Then Export.")
	})
}

func (c Jobs) liftVoice() {
	c.find("Lift a voice", []string{"voice"}, func(first int) { c.begin(tools.Box, first, correctingGuide, c.unfound(first)...) })
}

func (c Jobs) fourStems() {
	c.find("Four stems", []string{"voice", "drums", "bass"}, func(first int) { c.begin(tools.Box, first, mendingGuide, c.unfound(first)...) })
}
