package commands

import (
	"context"
	"fmt"
	"math"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/midi"
)

// Examples gives a source evidence other than marks.
type Examples struct {
	doc       *project.Document
	editor    *session.Editor
	selection *session.Selection
	monitor   *session.Monitor
	ask       *dialogs.Stack
}

// Items lists the group for a source.
func (c Examples) Items(source int) []Action {
	return []Action{
		c.Choose(source), c.Record(source), c.Nudge(source, -1), c.Nudge(source, 1), c.Forget(source), separator,
		c.ChooseSample(source), c.ForgetSample(source),
	}
}

func (c Examples) change(name string, source int, change func(*sketch.Source)) {
	c.editor.Do(project.ChangeSource(name, source, change))
}

// Choose asks for a file that imitates the source.
func (c Examples) Choose(source int) Action {
	return Action{
		Label: "Choose an example…", Icon: look.IconOpen, Help: "your singing, a cover, the line spoken again, or a MIDI file",
		Do: func() {
			c.ask.OpenFile("Choose an example", dialogs.Sounds("Recordings and MIDI files", ".mid", ".midi"), func(path string) { c.Use(source, path) })
		},
	}
}

// Use makes a file a source's example, once it is known to be readable. It asks which part of a score.
func (c Examples) Use(source int, path string) {
	var parts []string
	c.ask.Run("Reading the example", "Cannot use the example", func(ctx context.Context, _ func(float64)) error {
		if !midi.IsFile(path) {
			rec, err := audio.OpenContext(ctx, path)
			if err != nil {
				return err
			}
			return rec.Close()
		}
		s, err := midi.Load(path)
		if err != nil {
			return err
		}
		for i, part := range s.Parts {
			parts = append(parts, fmt.Sprintf("%d  %s", i+1, part.Name))
		}
		return nil
	}, func() {
		if len(parts) < 2 {
			c.set(source, path, 0)
			return
		}
		c.ask.Pick("Which part is "+c.editor.Sketch().Sources[source].Name+"?", parts, func(part int) { c.set(source, path, part+1) })
	})
}

func (c Examples) set(source int, path string, track int) {
	c.change("Give an example", source, func(s *sketch.Source) { s.Example, s.ExampleTrack, s.ExampleShift = path, track, 0 })
	c.selection.PickSource(source)
}

// Record takes an example from the microphone while the mixture plays.
func (c Examples) Record(source int) Action {
	return Action{
		Label: "Record an example…", Icon: look.IconRecord, Help: "sing or speak along while the recording plays from the cursor",
		Do: func() {
			var take *player.Take
			c.ask.Run("Opening the microphone", "Cannot record", func(ctx context.Context, _ func(float64)) (err error) {
				take, err = c.monitor.Record(ctx)
				return err
			}, func() {
				const advice = "Sing or speak along. Headphones keep the mixture out of the microphone."
				c.ask.Meter("Recording", advice, take.Level, func(keep bool) { c.endTake(take, source, keep) })
			})
		},
	}
}

func (c Examples) endTake(take *player.Take, source int, keep bool) {
	rec, err := take.Stop()
	c.monitor.Pause()
	if !keep || c.ask.Failed("The take is of no use", err) {
		return
	}
	var path string
	c.ask.Run("Keeping the take", "Cannot keep the take", func(context.Context, func(float64)) (err error) {
		path, err = c.doc.KeepTake(rec)
		return err
	}, func() { c.set(source, path, 0) })
}

// Nudge moves the aligned example by a step: -1 earlier, +1 later.
func (c Examples) Nudge(source int, steps float64) Action {
	const step = 0.02 // seconds
	a := Action{Label: "Nudge the example later", Key: "Shift+Right", Icon: look.IconRight, Help: "by 20 ms"}
	if steps < 0 {
		a.Label, a.Key, a.Icon = "Nudge the example earlier", "Shift+Left", look.IconLeft
	}
	a.Do = func() {
		c.change("Nudge the example", source, func(s *sketch.Source) {
			s.ExampleShift = sketch.Seconds(math.Round(1000*(float64(s.ExampleShift)+steps*step)) / 1000)
		})
	}
	return a.Unless(c.editor.Sketch().Sources[source].Example == "")
}

// Forget removes the example.
func (c Examples) Forget(source int) Action {
	return Action{Label: "Forget the example", Icon: look.IconClose, Disabled: c.editor.Sketch().Sources[source].Example == "", Do: func() {
		c.change("Forget the example", source, func(s *sketch.Source) { s.Example, s.ExampleTrack, s.ExampleShift = "", 0, 0 })
	}}
}

// ChooseSample asks for a file that teaches the source's spectra.
func (c Examples) ChooseSample(source int) Action {
	return Action{
		Label: "Choose a sample…", Icon: look.IconOpen, Help: "the source alone, not in time, or saved spectra",
		Do: func() {
			c.ask.OpenFile("Choose a clean sample or saved spectra", dialogs.Sounds("Recordings and spectra", ".json"), func(path string) {
				c.change("Give a sample", source, func(s *sketch.Source) { s.Sample = path })
			})
		},
	}
}

// ForgetSample removes the sample.
func (c Examples) ForgetSample(source int) Action {
	return Action{Label: "Forget the sample", Icon: look.IconClose, Disabled: c.editor.Sketch().Sources[source].Sample == "", Do: func() {
		c.change("Forget the sample", source, func(s *sketch.Source) { s.Sample = "" })
	}}
}
