package commands

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/mixer"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine"
	"stemsketch/internal/files/atomicfile"
)

// Formats is how the user last chose to export.
type Formats struct {
	Samples export.Format
	Masks   export.MaskFormat
}

// output is one export under way.
type output struct {
	ctx     context.Context
	path    string
	result  *engine.Snapshot
	options export.Options
}

type writer func(output) (export.Report, error)

// ExportSources writes a file for each source.
func (c Files) ExportSources() Action {
	return Action{
		Label: "Export the sources…", Key: "Ctrl+E", Icon: look.IconExport, Help: "a file each, which sum to the recording",
		Do: func() {
			const note = "Each source becomes a file with the recording's length and metadata. As WAV or FLAC, they sum to it. Gains and mutes do not apply."
			c.askFormat("Export the sources", note, sampleChoice(c.formats), func() {
				samples := c.formats.Samples
				c.saveFolder("Export the sources", export.Options{Format: samples}.SourceFiles(c.editor.Sketch()), func(out output) (export.Report, error) {
					out.options.Format, out.options.Remainder = samples, true
					return export.Sources(out.ctx, out.path, c.doc.Recording(), out.result, out.options)
				})
			})
		},
	}
}

// ExportCleaned writes the recording without its confined sources.
func (c Files) ExportCleaned() Action {
	const title = "Export the cleaned recording"
	sk := c.editor.Sketch()
	var names []string
	for _, source := range project.Confined(sk) {
		names = append(names, "“"+controls.Shortened(sk.Sources[source].Name, 40)+"”")
	}
	write := func() {
		samples := c.formats.Samples
		c.saveResult(title, c.doc.Title()+" cleaned", soundEndings(samples), func(out output) (export.Report, error) {
			out.options.Format = samples
			return export.Cleaned(out.ctx, out.path, c.doc.Recording(), out.result, out.options)
		})
	}
	return Action{
		Label: title + "…", Key: "Ctrl+Shift+D", Icon: look.IconExport, Disabled: len(names) == 0,
		Help: "one file, without what was removed",
		Do: func() {
			note := fmt.Sprintf("One file of the recording without %s. Gains and mutes do not apply.", strings.Join(names, ", "))
			c.askFormat(title, note, sampleChoice(c.formats), write)
		},
	}
}

func (c Files) exportRemix() {
	c.askFormat("Export a remix", "One file of the sources, as solo, mute and gain blend them now.", sampleChoice(c.formats), func() {
		samples := c.formats.Samples
		gains := mixer.Gains{Sources: c.editor.Sheet().Gains()}
		c.saveResult("Export a remix", c.doc.Title()+" remix", soundEndings(samples), func(out output) (export.Report, error) {
			out.options.Format = samples
			return export.Remix(out.ctx, out.path, c.doc.Recording(), out.result, gains, out.options)
		})
	})
}

func (c Files) exportVideo() Action {
	source := c.doc.AudioPath()
	return Action{
		Label: "Video with the remix…", Help: "the picture as it is, and the sound with the current gains and mutes", Disabled: !export.IsVideo(source),
		Do: func() {
			gains := mixer.Gains{Sources: c.editor.Sheet().Gains()}
			c.saveResult("Export the video", c.doc.Title()+" remix", []string{filepath.Ext(source)}, func(out output) (export.Report, error) {
				return export.Remix(out.ctx, out.path, c.doc.Recording(), out.result, gains, out.options)
			})
		},
	}
}

func (c Files) exportMasks() {
	choice := formatChoice(&c.formats.Masks, export.MaskFormats(), "NumPy (.npy)", "MATLAB (.mat)", "Pictures (.png)")
	c.askFormat("Export the masks", "The estimated masks and the drawn ones, with their time and frequency axes.", choice, func() {
		format := c.formats.Masks
		c.saveFolder("Export the masks", export.MaskFiles(c.editor.Sketch(), format), func(out output) (export.Report, error) {
			out.options.Masks = format
			return export.Masks(out.ctx, out.path, c.doc.Recording(), out.result, out.options)
		})
	})
}

// SaveSpectra writes what was learned about a source, or about all if source is -1.
func (c Files) SaveSpectra(source int) Action {
	a, name := Action{Label: "What was learned…", Help: "every source's spectra, for 'stemsketch apply'"}, c.doc.Title()
	if source >= 0 {
		a.Label, a.Help, name = "Save its spectra…", "to use as a sample on other recordings", export.FileNames(c.editor.Sketch())[source]
	}
	a.Icon = look.IconExport
	a.Do = func() {
		c.saveResult("Save the spectra", name, []string{".dictionary.json"}, func(out output) (export.Report, error) {
			err := atomicfile.Write(out.path, func(w io.Writer) error { return out.result.SaveDictionary(w, source) })
			return export.Report{Files: []string{out.path}}, err
		})
	}
	return a
}

// soundEndings has the chosen format's first. A name that is typed with another gets that format.
func soundEndings(chosen export.Format) []string {
	endings := []string{chosen.Extension()}
	for _, format := range export.Formats() {
		endings = append(endings, format.Extension())
	}
	return endings
}

func sampleChoice(formats *Formats) fyne.CanvasObject {
	var titles []string
	for _, format := range export.Formats() {
		titles = append(titles, format.Title())
	}
	return formatChoice(&formats.Samples, export.Formats(), titles...)
}

func formatChoice[T comparable](chosen *T, formats []T, labels ...string) fyne.CanvasObject {
	at := max(slices.Index(formats, *chosen), 0)
	*chosen = formats[at]
	return controls.NewChoice(290, labels, at, func(i int) { *chosen = formats[i] })
}

func (c Files) askFormat(title, note string, choice fyne.CanvasObject, then func()) {
	form := controls.NewForm()
	form.Line("Format", choice)
	c.ask.Show(title, container.NewVBox(controls.NewParagraph(note), controls.Inset(form.Container, 0, 5)),
		dialogs.Answer{Label: "Next", Do: then}, dialogs.Cancel)
}

// saveFolder asks for a folder, and before replacing any of the named files in it.
func (c Files) saveFolder(title string, names []string, write writer) {
	c.ask.ChooseFolder(title+" to a folder", c.doc.Title()+" stems", func(folder string) {
		there := export.Existing(folder, names)
		run := func() { c.run(title, folder, write) }
		if len(there) == 0 {
			run()
			return
		}
		c.ask.Ask("Replace the earlier files?", fmt.Sprintf("%s already has %s.", folder, strings.Join(there, ", ")),
			dialogs.Answer{Label: "Replace", Do: run}, dialogs.Cancel)
	})
}

func (c Files) saveResult(title, name string, endings []string, write writer) {
	c.askPath(title, name, endings, func(path string) { c.run(title, path, write) })
}

// run writes the result of the sketch as it is, and so first waits for the engine to catch up.
func (c Files) run(title, path string, write writer) {
	await, inputs := c.separation.Awaiter(), c.inputs()
	var report export.Report
	c.ask.Run(title, "Nothing was written", func(ctx context.Context, progress func(float64)) error {
		result, err := await(ctx)
		if err == nil {
			report, err = write(output{ctx, path, result, export.Options{Inputs: inputs, Track: c.doc.Track(), Progress: progress}})
		}
		return err
	}, func() { c.report(report) })
}

func (c Files) report(report export.Report) {
	if len(report.Files) == 1 {
		c.status.Say("Wrote %s", report.Files[0])
	} else {
		c.status.Say("Wrote %d files to %s", len(report.Files), filepath.Dir(report.Files[0]))
	}
	if len(report.Warnings) > 0 {
		c.ask.Tell("Written, but please note", dialogs.Sentences(report.Warnings))
	}
}
