package session

import (
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// NoteRef names one of the notes that Notes gives.
type NoteRef struct{ Source, Index int }

// Notes is a source's notes: those that the user gave, or else those that the method found.
func (s *Session) Notes(source int) (notes []sketch.Note, given bool) {
	if notes := s.Sketch().Sources[source].Notes; len(notes) > 0 {
		return notes, true
	}
	if snapshot := s.Engine.Snapshot(); snapshot.HasEstimate() {
		if found := snapshot.Notes(); source < len(found) {
			return found[source], false
		}
	}
	return nil, false
}

// SelectNote selects a note in place of any marks.
func (s *Session) SelectNote(ref NoteRef) {
	s.selected, s.note = nil, &ref
	s.handled()
}

// SelectedNote is the selected note, if there is one.
func (s *Session) SelectedNote() (NoteRef, bool) {
	if s.note == nil {
		return NoteRef{}, false
	}
	notes, _ := s.Notes(s.note.Source)
	return *s.note, s.note.Index < len(notes)
}

// SetNote replaces a note, or adds one past the end.
func (s *Session) SetNote(name string, ref NoteRef, note sketch.Note) {
	s.replaceNote(name, ref, note)
	s.SelectNote(ref)
}

// DeleteNote removes a note.
func (s *Session) DeleteNote(ref NoteRef) {
	s.note = nil
	s.replaceNote("Delete a note", ref)
}

// replaceNote makes the notes that the method found the user's own, since given notes replace them all.
func (s *Session) replaceNote(name string, ref NoteRef, with ...sketch.Note) {
	if ref.Source >= len(s.Sketch().Sources) {
		return
	}
	notes, _ := s.Notes(ref.Source)
	notes = slices.Concat(notes[:min(ref.Index, len(notes))], with, notes[min(ref.Index+1, len(notes)):])
	s.Do(project.ChangeSource(name, ref.Source, func(source *sketch.Source) { source.Notes = notes }))
}
