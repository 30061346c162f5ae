package session

import (
	"errors"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// Notes is the sources' notes, whether the user gave them or the method found them.
type Notes struct {
	editor     *Editor
	selection  *Selection
	separation *Separation
	status     *Status
}

// NoteRef names one of the notes that [Notes.Of] gives.
type NoteRef struct{ Source, Index int }

// Of is a source's notes: those that the user gave, or else those that the method found.
func (n *Notes) Of(source int) (notes []sketch.Note, given bool) {
	if notes := n.editor.Sketch().Sources[source].Notes; len(notes) > 0 {
		return notes, true
	}
	if snapshot := n.separation.Snapshot(); snapshot.HasEstimate() {
		if found := snapshot.Notes(); source < len(found) {
			return found[source], false
		}
	}
	return nil, false
}

// Select selects a note in place of any marks.
func (n *Notes) Select(ref NoteRef) {
	n.selection.marks, n.selection.note = nil, &ref
	n.selection.changed()
}

// Selected is the selected note, if there is one.
func (n *Notes) Selected() (NoteRef, bool) {
	ref := n.selection.note
	if ref == nil {
		return NoteRef{}, false
	}
	notes, _ := n.Of(ref.Source)
	return *ref, ref.Index < len(notes)
}

// Set replaces a note, or adds one past the end, in an edit of the given name.
func (n *Notes) Set(name string, ref NoteRef, note sketch.Note) {
	n.replace(name+At(sketch.Mark{Shape: sketch.Box, Time: &note.Time}), ref, note)
	n.Select(ref)
	meets := func(span sketch.Span[sketch.Seconds]) bool {
		return span.From < note.Time.To && note.Time.From < span.To
	}
	if !n.selection.Method().UsesNotes && !slices.ContainsFunc(n.selection.Settings().Refine, meets) {
		n.status.Warn(errors.New("this method ignores notes: choose Separate › Refine overlapping notes here"))
	}
}

// Delete removes a note.
func (n *Notes) Delete(ref NoteRef) {
	n.selection.note = nil
	n.replace("Delete a note", ref)
}

// replace makes the notes that the method found the user's own, since given notes replace them all.
func (n *Notes) replace(name string, ref NoteRef, with ...sketch.Note) {
	if ref.Source >= len(n.editor.Sketch().Sources) {
		return
	}
	notes, _ := n.Of(ref.Source)
	notes = slices.Concat(notes[:min(ref.Index, len(notes))], with, notes[min(ref.Index+1, len(notes)):])
	n.editor.Do(project.ChangeSource(name, ref.Source, func(source *sketch.Source) { source.Notes = notes }))
}
