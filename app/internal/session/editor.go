package session

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// Editor reads and changes the document.
type Editor struct {
	doc      *project.Document
	notifier *Notifier
	status   *Status
	alert    func(title, message string)

	sheet    project.Sheet
	reopened int // the step through which the work is shown, or AllSteps
	shown    project.Sheet
	shades   shadesByName
	legend   *Legend
	scope    context.Context
	endScope context.CancelFunc
}

// coloursChoice is the name under which a project keeps the colours of its sources.
const coloursChoice = "colours"

func newEditor(doc *project.Document, notifier *Notifier, status *Status, alert func(title, message string)) *Editor {
	e := &Editor{doc: doc, notifier: notifier, status: status, alert: alert, sheet: doc.Sheet(), shown: doc.Sheet(), reopened: AllSteps}
	if json.Unmarshal([]byte(doc.View().Choices[coloursChoice]), &e.shades) != nil || e.shades == nil {
		e.shades = shadesByName{}
	}
	e.legend = e.shades.legend(e.sheet.Sketch)
	e.scope, e.endScope = context.WithCancel(notifier.open)
	return e
}

func (e *Editor) sync() {
	before := e.sheet
	e.sheet = e.doc.Sheet()
	if before.ID != e.sheet.ID || before.Sketch.Steps() != e.sheet.Sketch.Steps() {
		e.reopened = AllSteps
	}
	e.shown = e.sheet
	if e.reopened != AllSteps {
		e.shown.Sketch = e.sheet.Sketch.Through(e.reopened)
	}
	if keepsSources(before, e.sheet) {
		maps.Copy(e.shades, e.legend.byName(e.sheet.Sketch)) // a renamed source keeps its colour
	} else {
		e.endScope()
		e.status.guide = nil
		e.scope, e.endScope = context.WithCancel(e.notifier.open)
	}
	if legend := e.shades.legend(e.shown.Sketch); !reflect.DeepEqual(legend, e.legend) {
		e.legend = legend
	}
}

// keepsSources reports whether the numbers of sources mean in after what they did in before.
func keepsSources(before, after project.Sheet) bool {
	return before.ID == after.ID && project.KeepsSources(before.Sketch, after.Sketch)
}

// follow is the number that a source of before has in after, or -1 if it has gone.
func follow(source int, before, after project.Sheet) int {
	if keepsSources(before, after) {
		return source
	}
	return project.SameSource(after.Sketch, before.Sketch.Sources[source])
}

// AllSteps stands where no step is reopened.
const AllSteps = -1

// Reopened is the step that is being worked on again, or AllSteps.
func (e *Editor) Reopened() int { return e.reopened }

// Reopen shows and plays the work as a step left it, and lets that step be changed. It is not an edit, and
// it ends with AllSteps, or when a step is added or deleted.
func (e *Editor) Reopen(step int) {
	e.reopened = step
	e.notifier.Changed()
}

// Shown is the Sheet without the steps after a reopened one. It is for reading: edits act on the Sheet.
func (e *Editor) Shown() project.Sheet { return e.shown }

// Legend is the numbers and colours of the current sketch's sources. It is a new pointer whenever they change.
func (e *Editor) Legend() *Legend { return e.legend }

// SourceScope ends when the numbers of the sources come to mean something else: when one is removed,
// or another sheet becomes current.
func (e *Editor) SourceScope() context.Context { return e.scope }

// Sheet is the current sketch with its name, settings and mix.
func (e *Editor) Sheet() project.Sheet { return e.sheet }

// Sketch is the current sketch.
func (e *Editor) Sketch() *sketch.Sketch { return e.sheet.Sketch }

// Sheets lists every sheet, and tells which is current.
func (e *Editor) Sheets() (sheets []project.Sheet, current int) { return e.doc.Sheets() }

// History lists the edits by name, oldest first, and tells how many are in force.
func (e *Editor) History() (names []string, done int) { return e.doc.History() }

// Try makes an edit, or returns why it cannot be made.
func (e *Editor) Try(edit project.Edit) (err error) {
	e.change(func() {
		if err = e.checkLocks(edit); err != nil {
			e.doc.EndPreview()
		} else {
			err = e.doc.Do(edit)
		}
	})
	return err
}

// checkLocks refuses an edit that would fit a step anew while a later one builds on it, since that would change
// sources which the user has approved.
func (e *Editor) checkLocks(edit project.Edit) error {
	for step := range e.sheet.Sketch.Steps() - 1 {
		if !project.BuiltOn(e.shown.Sketch, step) || e.doc.Preview(edit) != nil {
			continue
		}
		after := e.doc.Sheet()
		kept := after.ID == e.sheet.ID && after.Sketch.Steps() >= e.sheet.Sketch.Steps()
		if kept && !project.SameFit(e.sheet, after, step) {
			return fmt.Errorf("the step “%s” is locked, since a later one builds on it. Reopen it with its pencil in the list of sources, "+
				"or draw on another source's lane to move sound", StepTitle(e.sheet.Sketch, step))
		}
	}
	return nil
}

// Replace puts another sketch in place of the whole of the current one, whatever is locked in that.
func (e *Editor) Replace(name string, sk *sketch.Sketch) (done bool) {
	e.Reopen(0)
	defer e.Reopen(AllSteps)
	return e.Do(project.ReplaceSketch(name, project.WithStems(sk, e.doc.Recording())))
}

// Do makes an edit, or tells the user why it cannot be made.
func (e *Editor) Do(edit project.Edit) (done bool) {
	err := e.Try(edit)
	if err != nil {
		e.alert(edit.Name+" is not possible", err.Error())
	}
	return err == nil
}

// Preview shows an edit that is still being made, until the next Do. One that is not possible shows nothing.
func (e *Editor) Preview(edit project.Edit) {
	if e.doc.Preview(edit) == nil {
		e.notifier.Changed()
	}
}

// GoTo undoes or redoes until so many edits are in force.
func (e *Editor) GoTo(done int) { e.change(func() { e.doc.GoTo(done) }) }

// Switch makes another sheet current.
func (e *Editor) Switch(index int) { e.change(func() { e.doc.Switch(index) }) }

// Flip switches to the sheet that was current before this one.
func (e *Editor) Flip() { e.change(e.doc.Flip) }

// change alters the document, which outdates the status line's message.
func (e *Editor) change(alter func()) {
	if e.notifier.closed() { // a field may report its text after the session has gone
		return
	}
	alter()
	e.status.show(Message{})
}
