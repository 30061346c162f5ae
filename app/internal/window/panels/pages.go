package panels

import (
	"fmt"
	"path/filepath"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio/bsseval"
)

// ExamplePage gives the current source an example or a sample.
func ExamplePage(editor *session.Editor, selection *session.Selection, c commands.Examples, play commands.Play, files commands.Files) Page {
	open := actions.Action{Label: "Example", Key: "F7", Icon: look.IconRecord, Help: "guide a source with a sung or spoken imitation, a score or a sample"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		current := func(action func(source int) actions.Action) func() actions.Action {
			return func() actions.Action { return action(selection.Source()) }
		}
		nudge := func(steps float64) *controls.Button {
			return watch.IconButton(func() actions.Action { return c.Nudge(selection.Source(), steps) })
		}
		hear := func(label string, hearing session.Hearing) *controls.Button {
			return watch.Button(label, func() actions.Action { return play.Hear(hearing) })
		}
		about, shift := controls.NewParagraph(""), controls.NewText("").Fitted(1)
		example, sample := controls.NewText("").Fitted(1), controls.NewText("").Fitted(1)
		shift.Align = fyne.TextAlignCenter
		watch(func() {
			source := editor.Sketch().Sources[selection.Source()]
			about.Set(fmt.Sprintf("Something that imitates %s: your singing, a cover, or a MIDI part. It is aligned and transposed for you. Automatic and the guided method use it.",
				controls.Shortened(source.Name, 40)))
			example.Set(fileName(source.Example))
			sample.Set(fileName(source.Sample))
			shift.Set(fmt.Sprintf("Nudge %+.0f ms", 1000*source.ExampleShift))
		})
		return container.NewVBox(
			about,
			controls.Row(nil, example, watch.IconButton(current(c.Forget))),
			container.NewGridWithColumns(2, watch.Button("Choose…", current(c.Choose)), watch.Button("Record…", current(c.Record)),
				hear("Hear it", session.HearExample), hear("With the recording", session.HearExampleOverMixture)),
			controls.Row(nudge(-1), shift, nudge(1)),
			rule(), controls.Tall(24, controls.NewHeading("Sample")),
			controls.NewParagraph("The source alone and not in time, such as room noise, or spectra saved from another recording."),
			controls.Row(nil, sample, watch.IconButton(current(c.ForgetSample))),
			container.NewGridWithColumns(2, watch.Button("Choose…", current(c.ChooseSample)), watch.Button("Export spectra…", current(files.SaveSpectra))),
		), nil
	}}
}

func fileName(path string) string {
	if path == "" {
		return "None"
	}
	return filepath.Base(path)
}

// ScoresPage shows BSS Eval's scores of the latest estimate, and each source's SDR so far.
func ScoresPage(editor *session.Editor, scoring *session.Scoring, c commands.Scores) Page {
	open := actions.Action{Label: "Scores", Key: "F8", Icon: look.IconScores, Help: "measure against true sources"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		table := container.NewGridWithColumns(5)
		about, curve := controls.NewParagraph(""), newCurve(140, func(dB float64) string { return fmt.Sprintf("%.1f dB", dB) })
		var shown *bsseval.Scores
		watch(func() {
			scores, latest := scoring.Curve, (*bsseval.Scores)(nil)
			about.Set("Load the true sources to see SDR, ISR, SIR and SAR as you draw.")
			if len(scores) > 0 {
				latest = &scores[len(scores)-1][0]
				about.Set("BSS Eval's image scores in dB, and the SDR of each estimate so far.")
			}
			if scoring.Err != nil {
				about.Set(dialogs.Sentence(scoring.Err.Error()))
			}
			if latest != shown {
				shown, table.Objects = latest, scoreCells(scores, editor.Legend())
				table.Refresh()
				curve.Set(sdrLines(scores, editor.Legend())...)
			}
		})
		return container.NewVBox(about, table, curve.Object(), watch.Button("Load the true sources", c.Start)),
			[]fyne.CanvasObject{watch.IconButton(c.Stop)}
	}}
}

func scoreCells(curve [][]bsseval.Scores, legend *session.Legend) []fyne.CanvasObject {
	if len(curve) == 0 {
		return nil
	}
	var cells []fyne.CanvasObject
	for _, title := range []string{"", "SDR", "ISR", "SIR", "SAR"} {
		cells = append(cells, controls.NewNote(title))
	}
	for i, s := range curve[len(curve)-1] {
		source := outputAt(legend, i)
		chip := newChip(nil)
		showChip(chip, legend, source)
		cells = append(cells, chip)
		for _, dB := range []float64{s.SDR, s.ISR, s.SIR, s.SAR} {
			cells = append(cells, controls.NewText(fmt.Sprintf("%.1f", dB)))
		}
	}
	return cells
}

func sdrLines(curve [][]bsseval.Scores, legend *session.Legend) (lines []series) {
	for _, scores := range curve {
		for source, s := range scores {
			if source == len(lines) {
				lines = append(lines, series{Colour: legend.Colour(outputAt(legend, source))})
			}
			lines[source].Values = append(lines[source].Values, s.SDR)
		}
	}
	return lines
}

// DisplayPage tunes the spectrograms. It calls changed after it has changed the display.
func DisplayPage(display *views.Display, changed func(), c commands.View) Page {
	open := actions.Action{Label: "Display", Key: "F9", Icon: look.IconSliders, Help: "colours, range and sharpness"}
	return Page{open, func(watch actions.Watch) (fyne.CanvasObject, []fyne.CanvasObject) {
		form, style := controls.NewForm(), &display.Style
		fader := func(title, help string, value *float64, f *controls.Fader) {
			f.OnChanged = func(v float64) {
				*value = v
				changed()
			}
			watch(func() { f.Set(*value) })
			form.Explained(title, help, f)
		}
		decibels := func(dB float64) string { return fmt.Sprintf("%.0f dB", dB) }
		form.Line("Colour map", watch.DropDown(80, c.Colours))
		fader("Range", "from the darkest colour to the lightest", &style.Range, controls.NewFader(20, 140, 1, views.DefaultDisplay.Style.Range, decibels))
		fader("Brightness", "brings up quiet sound", &style.Gain, controls.NewFader(-20, 60, 1, 0, decibels))
		fader("Sharp in", "time, for clicks, or pitch, for notes. Each step halves or doubles the picture's window, and not the engine's",
			&style.Sharpness, controls.NewFader(-3, 3, 1, 0, sharpness))
		form.Line("Scale", watch.DropDown(80, c.Scale))
		form.Line("Colour by", watch.DropDown(80, c.Tint))
		form.Line("Channel", watch.DropDown(80, c.Channel))
		form.Line("Lanes", watch.DropDown(80, c.SourceViews))
		return container.NewVBox(form.Container), nil
	}}
}

func sharpness(steps float64) string {
	switch {
	case steps < 0:
		return fmt.Sprintf("time %g", -steps)
	case steps > 0:
		return fmt.Sprintf("pitch %g", steps)
	default:
		return "both"
	}
}

// outputAt is the source of a row of scores, which may be of a sketch that had more.
func outputAt(legend *session.Legend, row int) int {
	return slices.Sorted(slices.Values(legend.Outputs))[min(row, len(legend.Outputs)-1)]
}
