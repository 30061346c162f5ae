package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Formats is how the user last chose to export.
type Formats struct {
	Masks export.MaskFormat
	DAW   export.DAW
}

// An awaiter waits, in another goroutine, for a settled result.
type awaiter = func(context.Context) (*engine.Snapshot, error)

// An exporter is one kind of export, with what the user has chosen for it.
type exporter struct {
	title   string
	options export.Options
	await   func() awaiter // for the result to write; nil waits for the engine's
	// check makes its refusals before the engine is waited for.
	check func(ctx context.Context, path string, rec *audio.Recording, sk *sketch.Sketch, o export.Options) error
	write func(ctx context.Context, path string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error)
}

func (c Files) exportMasks() {
	e, form := exporter{title: "Export the masks", write: export.Masks}, controls.NewForm()
	settings := c.editor.Sheet().Settings
	e.check = func(_ context.Context, dir string, rec *audio.Recording, sk *sketch.Sketch, o export.Options) error {
		if err := export.CheckMaskSize(o.Masks, engine.GridFor(rec, settings), sk); err != nil {
			return err
		}
		return export.CheckMasks(dir, rec, sk, o)
	}
	form.Line("Format", formatChoice(&c.formats.Masks, export.MaskFormats(), "NumPy (.npy)", "MATLAB (.mat)", "Pictures (.png)"))
	c.askOptions(e.title, "The estimated masks and the drawn ones, with their axes. Arrays are frequency × time × source.", form, func() {
		e.options.Masks = c.formats.Masks
		c.saveFolder(e, "masks"+methodSuffix(c.editor.Sheet()), export.MaskFiles(c.editor.Sketch(), e.options.Masks))
	})
}

// SaveSpectra writes what was learned about a source, or about all if source is -1.
func (c Files) SaveSpectra(source int) Action {
	a, name := Action{Label: "Spectra of all sources…", Help: "what was learned of them, for 'stemsketch apply'"}, c.doc.Title()
	if source >= 0 {
		a.Label, a.Help, name = "Export its spectra…", "to use as a sample on other recordings", export.FileNames(c.editor.Sketch())[source]
	}
	e := exporter{title: "Export the spectra", check: export.CheckFile}
	e.write = func(ctx context.Context, path string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error) {
		if !result.HasSpectra() { // as one from a project of an earlier release
			again, err := engine.Separate(ctx, rec, result.Sketch, result.Settings, nil)
			if err != nil {
				return export.Report{}, err
			}
			result = again
		}
		return export.Dictionary(ctx, path, rec, result, source, o)
	}
	a.Icon, a.Do = look.IconExport, func() { c.saveResult(e, name, []string{".dictionary.json"}) }
	return a
}

func formatChoice[T comparable](chosen *T, formats []T, labels ...string) fyne.CanvasObject {
	at := max(slices.Index(formats, *chosen), 0)
	*chosen = formats[at]
	return controls.NewChoice(290, labels, at, func(i int) { *chosen = formats[i] })
}

func (c Files) askOptions(title, note string, form controls.Form, then func()) {
	c.ask.Show(title, container.NewVBox(controls.NewParagraph(note), controls.Inset(form.Container, 0, 5)),
		dialogs.Answer{Label: "Next", Do: then}, dialogs.Cancel)
}

// methodSuffix names any method but the default, and what it learned from, so that the folders of two results differ.
func methodSuffix(sheet project.Sheet) (suffix string) {
	method := sheet.Method()
	if method.Name != engine.Methods()[0].Name {
		suffix = " " + method.Name
	}
	for _, setting := range method.Settings {
		if setting.Name == project.MarksSetting {
			suffix += " " + cmp.Or(sheet.Settings.Values[setting.Name], setting.Default)
		}
	}
	return suffix
}

// saveFolder asks for a folder, and before replacing any of the named files in it. kind ends the name that it proposes.
func (c Files) saveFolder(e exporter, kind string, names []string) {
	c.ask.ChooseFolder(e.title+" to a folder", c.recordingName()+" "+kind, func(folder string) {
		var protected *export.ProtectedError
		check := c.checker(e, folder)
		c.ask.Run(e.title, "Nothing was written", func(ctx context.Context, _ func(float64)) error {
			if err := check(ctx); !errors.As(err, &protected) {
				return err
			}
			return nil
		}, func() {
			var question string
			switch there := export.Existing(folder, names); {
			case protected != nil:
				question, e.options.Overwrite = protected.Reason+".", true
			case len(there) > 0:
				question = fmt.Sprintf("%s already has %s.", folder, listed(there))
			default:
				c.run(e, folder)
				return
			}
			c.ask.Ask("Replace the earlier files?", question, dialogs.Answer{Label: "Replace", Do: func() { c.run(e, folder) }}, dialogs.Cancel)
		})
	})
}

// saveResult asks for the name of one file. That dialog asks before it replaces any.
func (c Files) saveResult(e exporter, name string, endings []string) {
	e.options.Overwrite, e.options.NoReceipt = true, true
	c.askPath(e.title, name, endings, func(path string) { c.run(e, path) })
}

func (c Files) optionsOf(e exporter) export.Options {
	e.options.Inputs, e.options.Track = c.inputs(), c.doc.Track()
	return e.options
}

// checker binds an export's check to the document as it is now, for another goroutine to run.
func (c Files) checker(e exporter, path string) func(context.Context) error {
	rec, sk, options := c.doc.Recording(), c.editor.Sketch(), c.optionsOf(e)
	return func(ctx context.Context) error { return e.check(ctx, path, rec, sk, options) }
}

// run writes the result of the sketch as it is, and so first waits for the engine to catch up.
func (c Files) run(e exporter, path string) {
	if e.await == nil {
		e.await = c.separation.Awaiter
	}
	check, await, rec, options := c.checker(e, path), e.await(), c.doc.Recording(), c.optionsOf(e)
	var report export.Report
	c.ask.Run(e.title, "Nothing was written", func(ctx context.Context, progress func(float64)) error {
		if err := check(ctx); err != nil {
			return err
		}
		result, err := await(ctx)
		if err == nil {
			options.Progress = progress
			report, err = e.write(ctx, path, rec, result, options)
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
