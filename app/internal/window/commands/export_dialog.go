package commands

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio/spectrogram"
)

// Export asks what to write, and then where.
func (c Files) Export() Action {
	return Action{
		Label: "Export…", Key: "Ctrl+E", Icon: look.IconExport, Help: "what you hear, or the stems: whole, a range, or a file for each mark",
		Do: c.askDelivery,
	}
}

// newDelivery starts from what the user is most likely to want.
func (c Files) newDelivery() *delivery {
	sheet, extent := c.editor.Sheet(), c.session.Selection.Extent()
	if loop := c.session.Monitor.Loop(); loop != nil {
		extent = *loop
	}
	d := &delivery{
		name: c.recordingName(), rec: c.doc.Recording(), sheet: sheet, videoEndings: export.VideoEndings(c.doc.AudioPath()),
		content: allStems, from: fmt.Sprintf("%.3f", extent.From), to: fmt.Sprintf("%.3f", extent.To), video: true,
		heard: c.separation.HeardAwaiter, microphones: export.Talkers(c.doc.Recording(), sheet.Sketch),
		options: export.Options{Format: export.FormatLike(c.doc.AudioFiles()[0]), DAW: c.formats.DAW},
	}
	switch {
	case d.microphones != nil:
		d.content = eachMicrophone
		for i := range d.microphones {
			d.microphones[i] = strings.ToLower(views.ChannelName(spectrogram.Channel(i+1), len(d.microphones)))
		}
		for i, path := range c.doc.Microphones() {
			d.microphones[i] = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		}
	case isBlended(sheet) || project.IsBlank(sheet.Sketch) && sheet.Settings.Method == "":
		d.content = whatIHear
	}
	if *c.lastReach == eachMark { // a range is not kept, since a shortened file is easily overlooked
		d.reach = eachMark
	}
	for _, gain := range sheet.Gains() {
		d.chosen = append(d.chosen, gain > 0)
	}
	return d
}

func (c Files) askDelivery() {
	c.editor.Reopen(session.AllSteps) // so that what is written is also what is heard
	form := &deliveryForm{delivery: c.newDelivery()}
	var dialog *dialogs.Dialog
	next := dialogs.Answer{Label: "Next", Stay: true, Do: func() {
		if p, err := form.plan(); err == nil {
			dialog.Close()
			c.formats.DAW, *c.lastReach = form.options.DAW, form.reach
			c.deliver(form.delivery, p)
		}
	}}
	dialog = c.ask.Show("Export", form.build(c.ask), next, dialogs.Cancel)
	for _, field := range form.fields {
		field.OnReturn, field.OnEscape = next.Do, dialog.Close
	}
}

// deliver asks for the place, and writes.
func (c Files) deliver(d *delivery, p plan) {
	if !d.isOneFile() {
		c.saveFolder(p.exporter, "stems"+methodSuffix(d.sheet), p.files)
		return
	}
	// A name that is typed with another ending gets that format.
	ending := filepath.Ext(p.files[0])
	endings := []string{ending}
	for _, format := range export.Formats() {
		endings = append(endings, format.Extension())
	}
	if d.canBeVideo() {
		endings = append(endings, d.videoEndings...)
	}
	c.saveResult(p.exporter, strings.TrimSuffix(p.files[0], ending), endings)
}

// deliveryForm is the controls of a delivery. Those that do not apply are greyed and not hidden, so that nothing moves.
type deliveryForm struct {
	*delivery
	fields   []*controls.Field
	watchers []func()
}

func (f *deliveryForm) watch(update func()) { f.watchers = append(f.watchers, update) }

func (f *deliveryForm) changed() {
	for _, update := range f.watchers {
		update()
	}
}

func (f *deliveryForm) build(ask *dialogs.Stack) fyne.CanvasObject {
	form := controls.NewForm()
	contents := []string{"What I hear", "All stems", "Chosen stems"}
	if f.microphones != nil {
		contents = append(contents, "Each microphone")
	}
	form.Line("Sound", oneOf(f, &f.content, contents...)...)
	form.Line("", f.stemSwitches(ask))
	form.Line("Time", oneOf(f, &f.reach, "Everything", "A range", "A file for each mark")...)
	form.Line("From, to (s)", f.timeField(&f.from, "start"), f.timeField(&f.to, "end"))
	var titles []string
	for _, format := range export.Formats() {
		titles = append(titles, format.Title())
	}
	if f.videoEndings != nil {
		form.Line("Picture", choice(f, f.canBeVideo, &f.video, []bool{true, false}, "Copy it, and write a video", "Leave out"))
	}
	form.Line("Format", choice(f, func() bool { return !f.isVideo() }, &f.options.Format, export.Formats(), titles...))
	form.Line("DAW project", choice(f, func() bool { return !f.isOneFile() }, &f.options.DAW,
		[]export.DAW{"", export.Reaper, export.Audacity}, "None", "Reaper (.rpp)", "Audacity (.lof)"))
	// What is private is written only on request, and the answers are not remembered.
	form.Line("Location tags", choice(f, func() bool { return true }, &f.options.Position, []bool{false, true}, "Leave out", "Copy, if the recording has one"))
	if f.videoEndings != nil && f.rec.Tracks() != nil {
		form.Line("Other sound tracks", choice(f, f.isVideo, &f.options.OtherTracks, []bool{false, true}, "Leave out if a source is left out", "Keep"))
	}
	content := container.NewVBox(controls.Inset(form.Container, 0, 5), f.summary(ask))
	f.changed()
	return content
}

// oneOf is a button for each value of a variable, counted from 0.
func oneOf[T ~int](f *deliveryForm, variable *T, labels ...string) (buttons []fyne.CanvasObject) {
	for i, label := range labels {
		button := controls.NewButton("", label, func() {
			*variable = T(i)
			f.changed()
		})
		f.watch(func() { button.SetOn(*variable == T(i)) })
		buttons = append(buttons, button)
	}
	return buttons
}

func choice[T comparable](f *deliveryForm, applies func() bool, variable *T, values []T, labels ...string) fyne.CanvasObject {
	at := max(slices.Index(values, *variable), 0)
	*variable = values[at]
	button := controls.NewChoice(360, labels, at, func(i int) {
		*variable = values[i]
		f.changed()
	})
	f.watch(func() { button.SetEnabled(applies()) })
	return button
}

// stemSwitches shows which sources are written. A click on one turns to chosen stems.
func (f *deliveryForm) stemSwitches(ask *dialogs.Stack) fyne.CanvasObject {
	grid, gains := container.NewGridWithColumns(3), f.sheet.Gains()
	written := func(g int) bool {
		return [...]bool{whatIHear: gains[g] > 0, allStems: true, chosenStems: f.chosen[g], eachMicrophone: gains[g] > 0}[f.content]
	}
	for _, g := range f.sheet.Sketch.Outputs() {
		box := controls.NewListButton(f.sheet.Sketch.Sources[g].Name, func() {
			for other := range f.chosen {
				f.chosen[other] = written(other) != (other == g)
			}
			f.content = chosenStems
			f.changed()
		})
		f.watch(func() {
			box.SetIcon(look.Tick(written(g) && (f.reach != eachMark || f.content == whatIHear || marked(f.sheet.Sketch, g))))
		})
		grid.Add(box)
	}
	size := grid.MinSize()
	f.watch(func() { controls.SetShown(grid, f.content != eachMicrophone) })
	return ask.Scrolling(container.NewStack(grid), size.Width, min(size.Height, 100))
}

func (f *deliveryForm) timeField(text *string, hint string) fyne.CanvasObject {
	field := controls.NewField(hint, nil)
	field.OnChanged = func(typed string) {
		if !field.Disabled() {
			*text = typed
			f.changed()
		}
	}
	f.watch(func() { // it is empty while it does not apply, so as not to seem to limit the export
		field.SetEnabled(f.reach == aRange)
		shown := *text
		if field.Disabled() {
			shown = ""
		}
		if field.Text != shown {
			field.SetText(shown)
		}
	})
	f.fields = append(f.fields, field)
	return field
}

// summary says what will be written, or what is in the way.
func (f *deliveryForm) summary(ask *dialogs.Stack) fyne.CanvasObject {
	text := controls.NewParagraph("")
	f.watch(func() {
		if p, err := f.plan(); err != nil {
			text.Colour = theme.ColorNameError
			text.Set(dialogs.Sentence(err.Error()) + ".")
		} else {
			text.Colour = theme.ColorNameForeground
			text.Set(f.describe(p))
		}
	})
	return ask.Scrolling(text, 1, 72)
}
