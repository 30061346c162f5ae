package window

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"stemsketch/app/internal/demo"
	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
)

// documents opens, saves and recovers projects, and never lets work go without asking.
type documents struct {
	home    project.Home
	ask     *dialogs.Stack
	prefs   *preferences
	show    func(*project.Document)
	current *editor // nil when nothing is open
}

type opener func(context.Context, project.Answer) (*project.Document, error)

func (d *documents) items() []actions.Action {
	nothing := d.current == nil
	return []actions.Action{
		d.openAction(), d.openStemsAction(), d.openMicrophonesAction(),
		actions.Menu("Open recent", d.recent()...), actions.Menu("Open a demo", d.demos()...),
		actions.Separator,
		{Label: "Save project", Key: "Ctrl+S", Help: "the marks, settings, view and result", Disabled: nothing, Do: func() { d.save(func() {}) }},
		{Label: "Save project as…", Key: "Ctrl+Shift+S", Disabled: nothing, Do: func() { d.saveAs(func() {}) }},
		{
			Label: "Reload the recording", Help: "after another program has written to its file; the marks stay",
			Disabled: nothing || d.current.Doc.AudioPath() == "", Do: d.reload,
		},
		{Label: "Close", Key: "Ctrl+W", Disabled: nothing, Do: func() { d.afterSaving(func() { d.show(nil) }) }},
	}
}

func (d *documents) openAction() actions.Action {
	return actions.Action{Label: "Open…", Key: "Ctrl+O", Icon: look.IconOpen, Help: "a recording or a project", Do: func() {
		d.ask.OpenFile("Open a recording or a project", dialogs.Sounds("Recordings and projects", project.Extension), func(path string) { d.open(path) })
	}}
}

func (d *documents) openStemsAction() actions.Action {
	return actions.Action{Label: "Open stems…", Key: "Ctrl+Shift+O", Help: "a file for each stem; or drop them, or their folder", Do: func() {
		d.ask.OpenSounds("Open stems", "Each ticked file becomes a source. Their mixture may be among them.", func(paths []string) { d.open(paths...) })
	}}
}

const microphonesTitle, microphonesNote = "Open microphones", "Tick a file for each microphone. They must start together. Each then keeps only its own talker."

func (d *documents) openMicrophonesAction() actions.Action {
	return actions.Action{Label: microphonesTitle + "…", Help: "a file for each microphone, to remove the bleed between them", Do: func() {
		d.ask.OpenSounds(microphonesTitle, microphonesNote, d.openMicrophones)
	}}
}

// reopenAsMicrophones takes the open stems as microphones, or asks which files go with the open one.
func (d *documents) reopenAsMicrophones() {
	switch doc := d.current.Doc; {
	case doc.Recording().Stems() != nil:
		d.openMicrophones(doc.AudioFiles())
	case doc.Clip() != "":
		d.ask.PickSounds(microphonesTitle, microphonesNote, doc.Clip(), d.openMicrophones)
	default:
		d.openMicrophonesAction().Do()
	}
}

func (d *documents) openMicrophones(paths []string) {
	d.afterSaving(func() {
		d.load("the microphones", project.Answer{}, func(ctx context.Context, _ project.Answer) (*project.Document, error) {
			return d.home.OpenMicrophones(ctx, paths)
		})
	})
}

func (d *documents) recent() (list []actions.Action) {
	for _, path := range d.prefs.Recent {
		list = append(list, actions.Action{Label: filepath.Base(path), Help: path, Do: func() { d.open(path) }})
	}
	return list
}

func (d *documents) demos() (list []actions.Action) {
	for _, entry := range demo.List() {
		list = append(list, actions.Action{Label: entry.Title, Do: func() { d.openDemo(entry.Name) }})
	}
	return list
}

// open opens a recording, a project or a folder of stems. Several files are stems.
func (d *documents) open(paths ...string) {
	title, open := filepath.Base(paths[0]), func(ctx context.Context, answer project.Answer) (*project.Document, error) {
		return d.home.Open(ctx, paths[0], answer)
	}
	if len(paths) > 1 {
		title, open = "the stems", func(ctx context.Context, _ project.Answer) (*project.Document, error) {
			return d.home.OpenStems(ctx, paths)
		}
	}
	d.afterSaving(func() { d.load(title, project.Answer{}, open) })
}

func (d *documents) openDemo(name string) {
	d.afterSaving(func() {
		d.load("the demo", project.Answer{}, func(context.Context, project.Answer) (*project.Document, error) { return d.home.OpenDemo(name) })
	})
}

// load replaces what is open only once the new document has been read.
func (d *documents) load(title string, answer project.Answer, open opener) {
	var doc *project.Document
	var lost *project.AudioError
	d.ask.Run("Opening "+title, "Cannot open "+title, func(ctx context.Context, _ func(float64)) (err error) {
		doc, err = open(ctx, answer)
		if errors.As(err, &lost) {
			return nil
		}
		return err
	}, func() {
		if lost != nil {
			d.askForAudio(lost, func(answer project.Answer) { d.load(title, answer, open) })
			return
		}
		if path := doc.Path(); path != "" {
			d.prefs.remember(path)
		} else if doc.Microphones() == nil { // whose folder would open as stems
			d.prefs.remember(doc.AudioPath())
		}
		if path := cmp.Or(doc.Clip(), doc.AudioPath()); doc.Microphones() != nil {
			d.ask.Browsing.Visit(path)
		} else if path != "" {
			d.ask.Browsing.Visit(filepath.Dir(path))
		}
		d.show(doc)
		if doc.Path() == "" && !doc.Modified() && answer.Track == 0 {
			d.offerTracks(doc.Recording().Tracks(), func(track int) { d.load(title, project.Answer{Track: track}, open) })
		}
	})
}

// offerTracks lets the user take another sound track than the first, which is open.
func (d *documents) offerTracks(tracks []string, open func(track int)) {
	if tracks == nil {
		return
	}
	for i, track := range tracks {
		tracks[i] = fmt.Sprintf("%d: %s", i+1, track)
	}
	d.ask.Pick("Which sound track?", tracks, func(i int) {
		if i > 0 {
			open(i + 1)
		}
	})
}

func (d *documents) askForAudio(lost *project.AudioError, retry func(project.Answer)) {
	find := dialogs.Answer{Label: "Find it…", Do: func() {
		d.ask.OpenFile("Where is "+filepath.Base(lost.Path)+"?", dialogs.Sounds("Recordings"), func(path string) { retry(project.Answer{Audio: path}) })
	}}
	if !lost.Changed {
		d.ask.Ask("The recording is missing", "The project's recording is no longer at "+lost.Path+".", find, dialogs.Cancel)
		return
	}
	use := dialogs.Answer{Label: "Use it", Do: func() { retry(project.Answer{Audio: lost.Path, AcceptChanged: true}) }}
	d.ask.Ask("The recording has changed", lost.Path+" is not the recording that the project was saved with. If you use it, the marks stay and the results are made anew.",
		use, find, dialogs.Cancel)
}

// watchRecording asks what to do, once, when another program has written to the open recording.
func (d *documents) watchRecording(e *editor) {
	asked := false
	e.Notifier.Watch(func() {
		if asked || !e.Rec.Changed() {
			return
		}
		asked = true
		d.ask.Ask("The recording has changed",
			"Another program has written to "+e.Doc.AudioPath()+", so nothing more can be played or exported until it is reloaded. "+
				"The marks then stay, and the results are made anew. If it is now another sound, save the project and put the original back.",
			dialogs.Answer{Label: "Reload", Do: d.reload}, dialogs.Answer{Label: "Not now"})
	})
}

func (d *documents) reload() {
	doc := d.current.Doc
	d.current.keepView()
	var again *project.Document
	d.ask.Run("Reloading the recording", "Cannot reload the recording", func(ctx context.Context, _ func(float64)) (err error) {
		again, err = doc.Reload(ctx)
		return err
	}, func() { d.show(again) })
}

// offerUnsaved offers each piece of work that a crash left behind, and goes on if none is taken.
func (d *documents) offerUnsaved(unsaved []project.Unsaved, otherwise func()) {
	if len(unsaved) == 0 {
		otherwise()
		return
	}
	work, next := unsaved[0], func() { d.offerUnsaved(unsaved[1:], otherwise) }
	d.ask.Ask("Recover unsaved work?",
		fmt.Sprintf("“%s” had %s when the program stopped on %s.", work.Title, session.Count(work.Marks, "mark"), work.When.Format("2 January at 15:04")),
		dialogs.Answer{Label: "Recover", Do: func() { d.load(work.Title, project.Answer{}, work.Recover) }},
		dialogs.Answer{Label: "Discard", Do: func() {
			work.Discard()
			next()
		}},
		dialogs.Answer{Label: "Later", Do: next})
}

// afterSaving goes on once the open work is saved, or the user has said that it need not be.
func (d *documents) afterSaving(then func()) {
	if d.current == nil || !d.current.Doc.Modified() {
		then()
		return
	}
	d.ask.Ask("Save the project?", fmt.Sprintf("“%s” has changes that are not saved. A project keeps your marks and steps, and changes no sound file.", d.current.Doc.Title()),
		dialogs.Answer{Label: "Save", Do: func() { d.save(then) }}, dialogs.Answer{Label: "Don't save", Do: then}, dialogs.Cancel)
}

func (d *documents) save(then func()) {
	if doc := d.current.Doc; doc.Path() != "" {
		d.write(doc.Path(), doc.Save, then)
	} else {
		d.saveAs(then)
	}
}

func (d *documents) saveAs(then func()) {
	doc := d.current.Doc
	d.ask.SaveFile("Save the project", doc.Title(), []string{project.Extension}, func(path string) {
		if !d.ask.Failed("Cannot save", export.CheckNotInput(path, doc.AudioPath())) {
			d.write(path, doc.Save, then)
		}
	})
}

func (d *documents) write(path string, save func(context.Context, string) error, then func()) {
	e, conflict := d.current, false
	e.keepView()
	d.ask.Run("Saving", "Cannot save", func(ctx context.Context, _ func(float64)) error {
		err := save(ctx, path)
		conflict = errors.Is(err, project.ErrConflict)
		if conflict {
			return nil
		}
		return err
	}, func() {
		if conflict {
			d.ask.Ask("The project has changed", dialogs.Sentence(project.ErrConflict.Error())+".",
				dialogs.Answer{Label: "Save as…", Do: func() { d.saveAs(then) }},
				dialogs.Answer{Label: "Overwrite", Do: func() { d.write(path, e.Doc.Overwrite, then) }}, dialogs.Cancel)
			return
		}
		d.prefs.remember(path)
		e.Status.Say("Saved %s. No sound file has changed: Export or Save back writes the sound", filepath.Base(path))
		then()
	})
}
