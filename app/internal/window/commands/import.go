package commands

import (
	"context"
	"errors"
	"fmt"

	"stemsketch/app/internal/labels"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/engine/sketch"
)

const importName, cannotImport = "Import marks", "Cannot import the marks"

// Import adds the marks in a file to the current source's step. A sketch file replaces the whole sketch.
func (c Files) Import(path string) {
	var file *labels.File
	c.ask.Run("Reading marks", cannotImport, func(context.Context, func(float64)) (err error) {
		file, err = labels.Read(path, c.doc.Recording())
		return err
	}, func() { c.lay(file, nil) })
}

// lay puts a file's marks over the sketch. chosen is as for labels.File.Over.
func (c Files) lay(file *labels.File, chosen []string) {
	base := c.editor.Sketch().Part(c.selection.Step())
	var read *sketch.Sketch
	var warnings []string
	var crowded *labels.CrowdedError
	c.ask.Run("Reading marks", cannotImport, func(context.Context, func(float64)) (err error) {
		read, warnings, err = file.Over(base, chosen)
		if errors.As(err, &crowded) {
			return nil
		}
		return err
	}, func() {
		switch {
		case crowded != nil:
			c.askForNames(crowded.Names, base, func(chosen []string) { c.lay(file, chosen) })
		case file.IsTable():
			c.askIfConfined(read, file.Detections, func() (*sketch.Sketch, []string, error) { return file.Confined(base, chosen) })
		case file.IsSketch():
			c.tellImported(c.editor.Replace(importName, read))
		default:
			c.useImported(read)
		}
		if len(warnings) > 0 {
			c.ask.Tell("Read, but please note", dialogs.Sentences(warnings))
		}
	})
}

func (c Files) askForNames(names []labels.Name, base *sketch.Sketch, then func(chosen []string)) {
	const mostListed = 200
	room := sketch.MaxSources - 2 // for the pool, and for the sound outside confined sources
	if len(base.Marks) > 0 {
		room = max(sketch.MaxSources-1-len(base.Sources), 0)
	}
	var titles []string
	for _, name := range names[:min(len(names), mostListed)] {
		titles = append(titles, fmt.Sprintf("%s (%d)", name.Text, name.Count))
	}
	note := fmt.Sprintf("The labels have %d names. Choose up to %d to be sources, and the others share one.", len(names), room)
	c.ask.PickSeveral("Which sources?", note, titles, func(i int) bool { return i < room }, func(picked []int) {
		chosen := []string{} // not nil, which would keep them all
		for _, i := range picked {
			chosen = append(chosen, names[i].Text)
		}
		then(chosen)
	})
}

func (c Files) askIfConfined(read *sketch.Sketch, detections bool, confine func() (*sketch.Sketch, []string, error)) {
	first := dialogs.Answer{Label: "Everywhere", Do: func() { c.useImported(read) }}
	second := dialogs.Answer{Label: "Only inside its marks", Do: func() {
		if confined, _, err := confine(); !c.ask.Failed(cannotImport, err) {
			c.useImported(confined)
		}
	}}
	message := "Everywhere: each label is an example of its source, which is then found in the whole recording.\n\n" +
		"Only inside its marks: each label holds a sound among others, such as a cough or a bird. Nothing outside the labels is touched."
	if detections {
		first, second = second, first
		message += "\n\nThese labels are a detector's, so the second suits them."
	}
	c.ask.Ask("Where does each source sound?", message, first, second, dialogs.Cancel)
}

func (c Files) useImported(part *sketch.Sketch) {
	c.tellImported(c.editor.Do(project.ReplacePart(importName, c.selection.Step(), part)))
}

func (c Files) tellImported(done bool) {
	if done {
		c.status.Say("The sketch now has %s", session.Count(len(c.editor.Sketch().Marks), "mark"))
	}
}
