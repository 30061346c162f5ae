package session

import (
	"context"
	"reflect"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Advice notices when the plain mark that was just drawn changed next to nothing, and tells how much a leak has moved.
type Advice struct {
	rec        *audio.Recording
	jobs       *Jobs
	editor     *Editor
	separation *Separation

	sheet  project.Sheet  // as last seen
	latest project.Result // as last seen

	due         bool             // the last mark is new, and has yet to be measured
	before      *engine.Snapshot // the estimate without it, while due
	ineffective bool
}

// IneffectiveMark is the index of the newest mark, if that changed next to nothing. It holds until the
// sketch or its settings change.
func (a *Advice) IneffectiveMark() (index int, ok bool) {
	return len(a.sheet.Sketch.Marks) - 1, a.ineffective
}

func (a *Advice) sync() {
	if now := a.editor.Sheet(); !sameRequest(a.sheet, now) {
		a.due = now.ID == a.sheet.ID && addsPlainMark(a.sheet.Sketch, now.Sketch)
		a.sheet, a.before, a.ineffective = now, nil, false
		if a.due {
			// An estimate that was still on its way would be blamed on the mark, or hide what that did.
			when, _ := now.Sketch.Marks[len(now.Sketch.Marks)-1].Bounds()
			a.due, a.before = a.latest.HasReached(when), a.latest.Snapshot
		}
	}
	a.latest = a.separation.Result()
	if !a.due {
		return
	}
	mark := a.sheet.Sketch.Marks[len(a.sheet.Sketch.Marks)-1]
	if when, _ := mark.Bounds(); a.latest.HasReached(when) {
		a.measure(mark)
	}
}

func (a *Advice) measure(mark sketch.Mark) {
	sheet, before, after := a.sheet, a.before, a.latest.Snapshot
	a.due, a.before = false, nil
	if sk := sheet.Sketch; sk.Sources[mark.Source].Confined { // which the mark itself may have made
		before = after.With(sk.WithMarks(sk.Marks[:len(sk.Marks)-1]), sheet.Settings)
	}
	if step := sheet.Sketch.StepOf(&mark); before.HasEstimate() { // a later step may have split its source
		before, after = before.Through(step), after.Through(step)
	}
	a.jobs.Run("", func(ctx context.Context) (func(), error) {
		taken, negligible, err := effectOf(ctx, a.rec, before, after, mark)
		return func() {
			if !sameRequest(sheet, a.sheet) {
				return
			}
			a.ineffective = negligible
			if source := sheet.Sketch.Sources[mark.Source]; !negligible && taken > 0 && (mark.Kind == sketch.Leak || source.Stem != "") {
				a.jobs.status.Say("Moved what sounds like “%s”, which was %.0f%% of the sound in the mark. If some is left, draw it again", source.Name, 100*taken)
			}
		}, err
	})
}

// sameRequest reports whether two states of the document ask the same of the engine.
func sameRequest(a, b project.Sheet) bool {
	return a.ID == b.ID && a.Sketch == b.Sketch && reflect.DeepEqual(a.Settings, b.Settings)
}

// addsPlainMark reports whether after is before with one plain mark or leak, at full strength, laid on top.
// A weaker one is meant to do little.
func addsPlainMark(before, after *sketch.Sketch) bool {
	n := len(before.Marks)
	if len(after.Marks) != n+1 || n > 0 && !reflect.DeepEqual(before.Marks[n-1], after.Marks[n-1]) {
		return false
	}
	mark := after.Marks[n]
	return (mark.Kind == sketch.Example || mark.Kind == sketch.Leak) && (mark.Strength == 1 || mark.Shape == sketch.Harmonics)
}
