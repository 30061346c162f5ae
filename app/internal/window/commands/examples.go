package commands

import (
	"context"
	"fmt"
	"io"
	"math"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/midi"
)

// Examples gives a source evidence other than marks.
type Examples Desk

// Menu lists the group for a source.
func (c Examples) Menu(source int) Action {
	return actions.Menu("Example and sample",
		c.Choose(source), c.Record(source), c.Nudge(source, -1), c.Nudge(source, 1), c.Forget(source), separator,
		c.ChooseSample(source), c.ForgetSample(source), c.SaveSpectra(source))
}

func (c Examples) change(name string, source int, change func(*sketch.Source)) {
	c.Do(project.ChangeSource(name, source, change))
}

// Choose asks for a file that imitates the source.
func (c Examples) Choose(source int) Action {
	return Action{
		Label: "Choose an example…", Icon: look.IconOpen, Help: "a hum, a cover, the line spoken again, or a MIDI file",
		Do: func() { c.Ask.OpenFile("Choose an example", func(path string) { c.Use(source, path) }) },
	}
}

// Use makes a file a source's example, once it is known to be readable. It asks which part of a score.
func (c Examples) Use(source int, path string) {
	var parts []string
	c.Ask.Run("Reading the example", "Cannot use the example", func(ctx context.Context, _ func(float64)) error {
		if !midi.IsFile(path) {
			rec, err := audio.OpenContext(ctx, path)
			if err != nil {
				return err
			}
			return rec.Close()
		}
		s, err := midi.Load(path)
		for i := 0; err == nil && i < len(s.Parts); i++ {
			parts = append(parts, fmt.Sprintf("%d  %s", i+1, s.Parts[i].Name))
		}
		return err
	}, func() {
		if len(parts) < 2 {
			c.set(source, path, 0)
			return
		}
		c.Ask.Pick("Which part is "+c.Sketch().Sources[source].Name+"?", parts, func(part int) { c.set(source, path, part+1) })
	})
}

func (c Examples) set(source int, path string, track int) {
	c.change("Give an example", source, func(s *sketch.Source) { s.Example, s.ExampleTrack, s.ExampleShift = path, track, 0 })
	c.PickSource(source)
}

// Record takes an example from the microphone while the mixture plays.
func (c Examples) Record(source int) Action {
	return Action{
		Label: "Record an example…", Icon: look.IconRecord, Help: "hum or speak along while the recording plays from the cursor",
		Do: func() {
			take, err := c.Monitor.Record()
			if c.Ask.Failed("Cannot record", err) {
				return
			}
			c.Ask.Meter("Recording", "Hum or speak along. Headphones keep the mixture out of the microphone.", take.Level, func(keep bool) {
				rec, err := take.Stop()
				c.Monitor.Pause()
				if !keep || c.Ask.Failed("The take is of no use", err) {
					return
				}
				if path, err := c.Doc.KeepTake(rec); !c.Ask.Failed("Cannot keep the take", err) {
					c.set(source, path, 0)
				}
			})
		},
	}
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
	return a.Unless(c.Sketch().Sources[source].Example == "")
}

// Forget removes the example.
func (c Examples) Forget(source int) Action {
	return Action{Label: "Forget the example", Icon: look.IconClose, Disabled: c.Sketch().Sources[source].Example == "", Do: func() {
		c.change("Forget the example", source, func(s *sketch.Source) { s.Example, s.ExampleTrack, s.ExampleShift = "", 0, 0 })
	}}
}

// ChooseSample asks for a file that teaches the source's spectra.
func (c Examples) ChooseSample(source int) Action {
	return Action{
		Label: "Choose a sample…", Icon: look.IconOpen, Help: "the source alone, not in time, or saved spectra",
		Do: func() {
			c.Ask.OpenFile("Choose a clean sample or saved spectra", func(path string) {
				c.change("Give a sample", source, func(s *sketch.Source) { s.Sample = path })
			})
		},
	}
}

// ForgetSample removes the sample.
func (c Examples) ForgetSample(source int) Action {
	return Action{Label: "Forget the sample", Icon: look.IconClose, Disabled: c.Sketch().Sources[source].Sample == "", Do: func() {
		c.change("Forget the sample", source, func(s *sketch.Source) { s.Sample = "" })
	}}
}

// SaveSpectra writes what was learned about a source, or about all if source is -1.
func (c Examples) SaveSpectra(source int) Action {
	a, name := Action{Label: "What was learned…", Help: "every source's spectra, for 'stemsketch apply'"}, c.Doc.Title()
	if source >= 0 {
		a.Label, a.Help, name = "Save its spectra…", "to use as a sample on other recordings", export.FileNames(c.Sketch())[source]
	}
	a.Icon = look.IconExport
	a.Do = func() {
		Files(c).saveResult("Save the spectra", name, ".dictionary.json", func(out output) (export.Report, error) {
			err := atomicfile.Write(out.path, func(w io.Writer) error { return out.result.SaveDictionary(w, source) })
			return export.Report{Files: []string{out.path}}, err
		})
	}
	return a
}
