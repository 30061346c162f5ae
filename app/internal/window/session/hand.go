package session

import (
	"fmt"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// hand is what the user has hold of.
type hand struct {
	source   int
	selected []int // rising indices of marks; replaced, never changed
	note     *NoteRef
	offer    *Offer
	revision int
}

// follow lets go of whatever another sketch does not have in the same place.
func (h *hand) follow(before, now *sketch.Sketch) {
	h.source = min(h.source, len(now.Sources)-1)
	if before == now {
		return
	}
	h.revision++
	if len(now.Marks) < len(before.Marks) {
		h.selected = nil
	}
	if len(now.Sources) != len(before.Sources) {
		h.offer, h.note = nil, nil
	}
}

// Revision goes up whenever the sketch, or what is in hand, has changed.
func (h *hand) Revision() int { return h.revision }

// Source is the source that the tools draw for.
func (h *hand) Source() int { return h.source }

// Selected is the indices of the selected marks, which the caller must not change.
func (h *hand) Selected() []int { return h.selected }

func (s *Session) handled() {
	s.revision++
	s.Changed()
}

// PickSource makes a source the current one.
func (s *Session) PickSource(source int) {
	s.source = source
	s.handled()
}

// Select replaces the selection.
func (s *Session) Select(marks ...int) {
	s.selected, s.note = slices.Compact(slices.Sorted(slices.Values(marks))), nil
	s.handled()
}

// SelectedMarks is a copy of the selected marks.
func (s *Session) SelectedMarks() []sketch.Mark {
	marks := make([]sketch.Mark, len(s.selected))
	for i, index := range s.selected {
		marks[i] = s.Sketch().Marks[index]
	}
	return marks
}

// Draw adds a mark and selects it: alone, or with those already selected.
func (s *Session) Draw(tool string, mark sketch.Mark, keepSelection bool) {
	name := fmt.Sprintf("%s for %s", tool, s.Sketch().Sources[mark.Source].Name)
	if mark.Absent {
		name = fmt.Sprintf("%s: not %s", tool, s.Sketch().Sources[mark.Source].Name)
	} else if mark.Erase {
		name = "Erase"
	}
	if !s.Do(project.AddMarks(mark).Named(name)) {
		return
	}
	var selected []int
	if keepSelection {
		selected = slices.Clone(s.selected)
	}
	if !mark.Erase {
		selected = append(selected, len(s.Sketch().Marks)-1)
	}
	s.Select(selected...)
}

// EditSelected changes a copy of each selected mark. change must not write through its pointers.
func (s *Session) EditSelected(verb string, change func(*sketch.Mark)) {
	s.Do(project.ChangeMarks(verb+" "+Count(len(s.selected), "mark"), s.selected, func(mark sketch.Mark) sketch.Mark {
		change(&mark)
		return mark
	}))
}

// Delete removes the selected note, or else the selected marks.
func (s *Session) Delete() {
	if ref, ok := s.SelectedNote(); ok {
		s.DeleteNote(ref)
	} else {
		s.Do(project.DeleteMarks(s.selected...))
	}
}

// Count is a number of things in words, such as "a mark" or "3 marks".
func Count(n int, noun string) string {
	if n == 1 {
		return "a " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
