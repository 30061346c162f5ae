package commands

import (
	"context"
	"image"
	"image/png"
	"io"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/labels"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/session"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

// Files reads and writes everything but the project itself.
type Files Desk

// Items lists the group, for a menu that has more in it. capture takes a picture of the view.
func (c Files) Items(formats *Formats, capture func() image.Image) []Action {
	return []Action{
		{
			Label: "Open a sketch or import marks…", Key: "Ctrl+I", Help: "a sketch file, Audacity labels, a Raven table, or .npy or .mat masks",
			Do: func() { c.Ask.OpenFile("Open a sketch, labels or masks", c.Import) },
		},
		{Label: "Save the sketch…", Help: "the sources and marks alone, for 'stemsketch separate --sketch'", Do: c.saveSketch},
		separator,
		c.ExportSources(formats),
		actions.Menu("Export",
			Action{Label: "Remix…", Key: "Ctrl+Shift+E", Help: "one file, with the current gains and mutes", Do: func() { c.exportRemix(formats) }},
			Action{Label: "Masks…", Help: "drawn and estimated, with their axes", Do: func() { c.exportMasks(formats) }},
			Action{Label: "Marks as Audacity labels…", Do: c.exportLabels},
			Action{Label: "Picture of the view…", Do: func() { c.exportPicture(capture()) }},
			Examples(c).SaveSpectra(-1)),
	}
}

// Import adds the marks in a file to the sketch. A sketch file replaces it.
func (c Files) Import(path string) {
	base := c.Sketch()
	var read *sketch.Sketch
	c.Ask.Run("Reading marks", "Cannot import the marks", func(context.Context, func(float64)) (err error) {
		read, err = labels.Import(path, c.Rec, base)
		return err
	}, func() {
		if warnings := labels.Warnings(path); len(warnings) > 0 {
			c.Ask.Tell("Read, but please note", dialogs.Sentences(warnings))
		}
		if c.Do(project.ReplaceSketch("Import marks", read)) {
			c.Select()
			c.Say("The sketch now has %s", session.Count(len(read.Marks), "mark"))
		}
	})
}

// inputs is the files that nothing may be written over.
func (c Files) inputs() []string {
	inputs := []string{c.Doc.AudioPath(), c.Doc.Path()}
	for _, source := range c.Sketch().Sources {
		inputs = append(inputs, source.Example, source.Sample)
	}
	return inputs
}

// askPath asks where to write one file, and refuses an input.
func (c Files) askPath(title, name, ending string, chosen func(path string)) {
	c.Ask.SaveFile(title, name, ending, func(path string) {
		if !c.Ask.Failed("Nothing was written", export.CheckNotInput(path, c.inputs()...)) {
			chosen(path)
		}
	})
}

// save writes one file that needs no result of the engine.
func (c Files) save(title, ending string, write func(path string) (notice string, err error)) {
	c.askPath(title, c.Doc.Title(), ending, func(path string) {
		report := export.Report{Files: []string{path}}
		c.Ask.Run(title, "Nothing was written", func(context.Context, func(float64)) error {
			notice, err := write(path)
			if notice != "" {
				report.Warnings = []string{notice}
			}
			return err
		}, func() { c.report(report) })
	})
}

func (c Files) saveSketch() {
	sk := c.Sketch()
	c.save("Save the sketch", ".sketch.json", func(path string) (string, error) { return "", sk.Save(path) })
}

func (c Files) exportLabels() {
	sk := c.Sketch()
	c.save("Export Audacity labels", ".labels.txt", func(path string) (string, error) { return labels.ExportAudacity(path, sk, c.Rec) })
}

func (c Files) exportPicture(picture image.Image) {
	c.save("Export a picture", ".png", func(path string) (string, error) {
		return "", atomicfile.Write(path, func(w io.Writer) error { return png.Encode(w, picture) })
	})
}
