package commands

import (
	"context"
	"image"
	"image/png"
	"io"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/labels"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/filedialog"
	"stemsketch/internal/files/atomicfile"
)

// Files reads and writes everything but the project itself.
type Files struct {
	doc        *project.Document
	editor     *session.Editor
	selection  *session.Selection
	separation *session.Separation
	status     *session.Status
	ask        *dialogs.Stack
	formats    *Formats
	lastReach  *reach           // of this session's exports
	session    *session.Session // for the view and the loop
}

// MarkFiles is the files that Import reads.
var MarkFiles = filedialog.Filter{Label: "Sketches, labels and masks", Endings: []string{".json", ".txt", ".tsv", ".csv", ".npy", ".mat", ".textgrid", ".svl", ".rttm", ".vtt", ".srt"}}

// Items lists the group, for a menu that has more in it. capture takes a picture of the view.
func (c Files) Items(capture func() image.Image) []Action {
	return []Action{
		{
			Label: "Import marks…", Key: "Ctrl+I", Help: "a sketch file, the labels of another program, or .npy or .mat masks",
			Do: func() { c.ask.OpenFile("Import marks: a sketch file, labels or masks", MarkFiles, c.Import) },
		},
		c.Export(), c.SaveBack(),
		actions.Menu("Export other data",
			Action{Label: "Masks…", Help: "drawn and estimated, with their axes", Do: c.exportMasks},
			Action{Label: "Marks as a sketch file…", Help: "with their sources and steps, for 'stemsketch separate --sketch'", Do: c.exportSketch},
			Action{Label: "Marks as Audacity labels…", Do: c.exportLabels},
			Action{Label: "Picture of the view…", Do: func() { c.exportPicture(capture()) }},
			c.SaveSpectra(-1)),
	}
}

// inputs is the files that nothing may be written over.
func (c Files) inputs() []string {
	inputs := append(c.doc.AudioFiles(), c.doc.Path())
	for _, source := range c.editor.Sketch().Sources {
		inputs = append(inputs, source.Example, source.Sample)
	}
	return inputs
}

// askPath asks where to write one file, and refuses an input.
func (c Files) askPath(title, name string, endings []string, chosen func(path string)) {
	c.ask.SaveFile(title, name, endings, func(path string) {
		if !c.ask.Failed("Nothing was written", export.CheckNotInput(path, c.inputs()...)) {
			chosen(path)
		}
	})
}

// save writes one file that needs no result of the engine.
func (c Files) save(title, ending string, write func(path string) (notice string, err error)) {
	c.askPath(title, c.doc.Title(), []string{ending}, func(path string) {
		report := export.Report{Files: []string{path}}
		c.ask.Run(title, "Nothing was written", func(context.Context, func(float64)) error {
			notice, err := write(path)
			if notice != "" {
				report.Warnings = []string{notice}
			}
			return err
		}, func() { c.report(report) })
	})
}

func (c Files) exportSketch() {
	sk := c.editor.Sketch()
	c.save("Export a sketch file", ".sketch.json", func(path string) (string, error) { return "", sk.Save(path) })
}

func (c Files) exportLabels() {
	sk := c.editor.Sketch()
	c.save("Export Audacity labels", ".labels.txt", func(path string) (string, error) { return labels.ExportAudacity(path, sk, c.doc.Recording()) })
}

func (c Files) exportPicture(picture image.Image) {
	c.save("Export a picture", ".png", func(path string) (string, error) {
		return "", atomicfile.Write(path, func(w io.Writer) error { return png.Encode(w, picture) })
	})
}
