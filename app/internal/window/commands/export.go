package commands

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine"
	"stemsketch/internal/files/wavfile"
)

// Formats is how the user last chose to export.
type Formats struct {
	Samples wavfile.Format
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

// ExportSources writes a WAV file for each source.
func (c Files) ExportSources(formats *Formats) Action {
	return Action{
		Label: "Export the sources…", Key: "Ctrl+E", Icon: look.IconExport, Help: "a WAV file each, which sum to the recording",
		Do: func() {
			const note = "Each source becomes a WAV file with the recording's rate, channels and length. Gains and mutes do not apply."
			c.askFormat("Export the sources", note, sampleChoice(formats), func() {
				samples := formats.Samples
				c.saveFolder("Export the sources", ".wav", append(export.FileNames(c.Sketch()), "remainder"), func(out output) (export.Report, error) {
					out.options.Format, out.options.Remainder = samples, true
					return export.Sources(out.ctx, out.path, c.Rec, out.result, out.options)
				})
			})
		},
	}
}

func (c Files) exportRemix(formats *Formats) {
	c.askFormat("Export a remix", "One WAV file of the sources, as solo, mute and gain blend them now.", sampleChoice(formats), func() {
		samples := formats.Samples
		var gains []float32
		for _, gain := range c.Sheet().Gains() {
			gains = append(gains, float32(gain))
		}
		c.saveResult("Export a remix", c.Doc.Title()+" remix", ".wav", func(out output) (export.Report, error) {
			out.options.Format = samples
			return export.Remix(out.ctx, out.path, c.Rec, out.result, gains, out.options)
		})
	})
}

func (c Files) exportMasks(formats *Formats) {
	choice := formatChoice(&formats.Masks, export.MaskFormats(), "NumPy (.npy)", "MATLAB (.mat)", "Pictures (.png)")
	c.askFormat("Export the masks", "The estimated masks and the drawn ones, with their time and frequency axes.", choice, func() {
		format := cmp.Or(formats.Masks, export.NPY)
		c.saveFolder("Export the masks", "."+string(format), append(export.FileNames(c.Sketch()), "masks"), func(out output) (export.Report, error) {
			out.options.Masks = format
			return export.Masks(out.ctx, out.path, c.Rec, out.result, out.options)
		})
	})
}

func sampleChoice(formats *Formats) fyne.CanvasObject {
	return formatChoice(&formats.Samples, wavfile.Formats(), "32-bit float: exact, never clips", "24-bit, with dither", "16-bit, with dither")
}

func formatChoice[T comparable](chosen *T, formats []T, labels ...string) fyne.CanvasObject {
	at := max(slices.Index(formats, *chosen), 0)
	*chosen = formats[at]
	return controls.NewChoice(240, labels, at, func(i int) { *chosen = formats[i] })
}

func (c Files) askFormat(title, note string, choice fyne.CanvasObject, then func()) {
	form := controls.NewForm()
	form.Line("Format", choice)
	c.Ask.Show(title, container.NewVBox(controls.NewParagraph(note), controls.Inset(form.Container, 0, 5)),
		dialogs.Answer{Label: "Next", Do: then}, dialogs.Cancel)
}

// saveFolder asks for a folder, and before replacing any of the named files in it.
func (c Files) saveFolder(title, ending string, names []string, write writer) {
	c.Ask.ChooseFolder(title+" to a folder", c.Doc.Title()+" stems", func(folder string) {
		var there []string
		for _, name := range names {
			if _, err := os.Stat(filepath.Join(folder, name+ending)); err == nil {
				there = append(there, name+ending)
			}
		}
		run := func() { c.run(title, folder, write) }
		if len(there) == 0 {
			run()
			return
		}
		c.Ask.Ask("Replace the earlier files?", fmt.Sprintf("%s already has %s.", folder, strings.Join(there, ", ")),
			dialogs.Answer{Label: "Replace", Do: run}, dialogs.Cancel)
	})
}

func (c Files) saveResult(title, name, ending string, write writer) {
	c.askPath(title, name, ending, func(path string) { c.run(title, path, write) })
}

// run writes the result of the sketch as it is, and so first waits for the engine to catch up.
func (c Files) run(title, path string, write writer) {
	await, inputs := c.Engine.Awaiter(), c.inputs()
	var report export.Report
	c.Ask.Run(title, "Nothing was written", func(ctx context.Context, progress func(float64)) error {
		result, err := await(ctx)
		if err == nil {
			report, err = write(output{ctx, path, result, export.Options{Inputs: inputs, Progress: progress}})
		}
		return err
	}, func() { c.report(report) })
}

func (c Files) report(report export.Report) {
	if len(report.Files) == 1 {
		c.Say("Wrote %s", report.Files[0])
	} else {
		c.Say("Wrote %d files to %s", len(report.Files), filepath.Dir(report.Files[0]))
	}
	if len(report.Warnings) > 0 {
		c.Ask.Tell("Written, but please note", dialogs.Sentences(report.Warnings))
	}
}
