package session

import (
	"fmt"
	"math"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/viewport"
)

// Selection is what commands act on: the current source, and some marks, a note or a proposal. It
// follows them through edits, and lets go of those that are gone.
type Selection struct {
	notifier *Notifier
	editor   *Editor
	camera   *viewport.Camera

	sheet    project.Sheet // that the indices below refer to
	legend   *Legend
	source   int
	marks    []int // rising; replaced, never changed
	note     *NoteRef
	proposal *Proposal
	revision int
}

func (s *Selection) sync() {
	before, now := s.sheet, s.editor.Sheet()
	s.sheet = now
	if !keepsSources(before, now) {
		s.proposal, s.note = nil, nil
	}
	legend := s.editor.Legend()
	if at := follow(s.source, before, now); legend.Number(at) > 0 {
		s.source = at
	} else {
		s.source = successor(before.Sketch.Sources[s.source], now.Sketch, s.editor.Shown().Sketch.Outputs())
	}
	switch {
	case before.ID != now.ID:
		s.marks = nil
		s.revision++
	case before.Sketch != now.Sketch:
		s.marks = project.FollowMarks(before.Sketch, now.Sketch, s.marks)
		s.revision++
	}
	if legend != s.legend {
		s.legend, s.note = legend, nil
		s.marks = slices.DeleteFunc(slices.Clone(s.marks), func(i int) bool { return !legend.Shows(&now.Sketch.Marks[i]) })
		s.revision++
	}
}

// successor is the output to draw for in place of a source that is none any more: one of its name, or else the
// first that was split from it, or else the last that is no later than its step.
func successor(gone sketch.Source, sk *sketch.Sketch, outputs []int) int {
	named := func(g int) bool { return sk.Sources[g].Name == gone.Name }
	splitFrom := func(g int) bool {
		step := sk.Sources[g].Step
		return step > 0 && sk.Replaces(step) && slices.ContainsFunc(sk.Then[step-1].Split, named)
	}
	for _, fits := range []func(int) bool{named, splitFrom} {
		if at := slices.IndexFunc(outputs, fits); at >= 0 {
			return outputs[at]
		}
	}
	later := slices.IndexFunc(outputs, func(g int) bool { return sk.Sources[g].Step > gone.Step })
	if later < 0 {
		later = len(outputs)
	}
	return outputs[max(later-1, 0)]
}

func (s *Selection) changed() {
	s.revision++
	s.notifier.Changed()
}

// Revision goes up whenever the selection or the sketch has changed.
func (s *Selection) Revision() int { return s.revision }

// Source is the current source: the one that the tools draw for.
func (s *Selection) Source() int { return s.source }

// Step is the current source's: the one that the method, its settings, Suggest and Ask me are for.
func (s *Selection) Step() int { return s.sheet.Sketch.Sources[s.source].Step }

// Settings is how the current Step is separated.
func (s *Selection) Settings() engine.Settings { return s.sheet.SettingsOf(s.Step()) }

// Method is that of the current Step.
func (s *Selection) Method() engine.Method { return project.Sheet{Settings: s.Settings()}.Method() }

// ChangeSettings makes an edit of the settings for the current Step.
func (s *Selection) ChangeSettings(edit project.Edit) { s.editor.Do(edit.InStep(s.Step())) }

// PickSource makes a source the current one.
func (s *Selection) PickSource(source int) {
	s.source = source
	s.changed()
}

// Indices lists the selected marks in rising order. The caller must not change the list.
func (s *Selection) Indices() []int { return s.marks }

// Marks is a copy of the selected marks.
func (s *Selection) Marks() []sketch.Mark {
	marks := make([]sketch.Mark, len(s.marks))
	for i, index := range s.marks {
		marks[i] = s.sheet.Sketch.Marks[index]
	}
	return marks
}

// First is the first of the selected marks, of which there must be one.
func (s *Selection) First() sketch.Mark { return s.sheet.Sketch.Marks[s.marks[0]] }

// Select replaces the selected marks or note.
func (s *Selection) Select(marks ...int) {
	s.marks, s.note = slices.Compact(slices.Sorted(slices.Values(marks))), nil
	s.changed()
}

// Target is what to play, loop or zoom to: the chosen marks of a proposal, or else the selected marks.
func (s *Selection) Target() []sketch.Mark {
	if s.proposal != nil {
		return s.proposal.Chosen()
	}
	return s.Marks()
}

// Extent is the stretch of the recording that the Target covers, or the one in view if that is empty.
func (s *Selection) Extent() Times { return extentOf(s.Target(), s.camera) }

func extentOf(marks []sketch.Mark, camera *viewport.Camera) Times {
	if len(marks) == 0 {
		return camera.View().Time
	}
	end := camera.Whole().Time.To
	extent := Times{From: end}
	for _, mark := range marks {
		when, _ := mark.Bounds()
		extent = Times{From: max(min(extent.From, when.From), 0), To: min(max(extent.To, when.To), end)}
	}
	return extent
}

// Draw adds a mark that a tool has made, and selects it: alone, or with those already selected.
func (s *Selection) Draw(tool string, mark sketch.Mark, extend bool) {
	sources := s.sheet.Sketch.Sources
	source := sources[mark.Source].Name
	name := fmt.Sprintf("%s for %s", tool, source)
	switch mark.Kind {
	case sketch.Erase:
		name = "Erase"
	case sketch.Absent:
		name = fmt.Sprintf("%s, Not, for %s", tool, source)
	case sketch.All:
		name = fmt.Sprintf("%s, Take all, for %s", tool, source)
	case sketch.Move:
		name = fmt.Sprintf("%s, Take all, from %s to %s", tool, sources[mark.From].Name, source)
	case sketch.Leak:
		name = fmt.Sprintf("%s from %s to %s", tool, sources[mark.From].Name, source)
	}
	s.Add(project.AddMarks(mark).Named(name+At(mark)), extend)
}

// At says where in time a mark starts, for the name of an edit. It is empty for one that covers all times.
func At(mark sketch.Mark) string {
	when, _ := mark.Bounds()
	if math.IsInf(float64(when.From), 0) || math.IsInf(float64(when.To), 0) {
		return ""
	}
	tenths := int(math.Round(10 * max(float64(when.From), 0)))
	return fmt.Sprintf(" at %d:%02d.%d", tenths/600, tenths/10%60, tenths%10)
}

// Add is Draw for any edit that lays one mark on top.
func (s *Selection) Add(edit project.Edit, extend bool) {
	if !s.editor.Do(edit) {
		return
	}
	var selected []int
	if extend {
		selected = slices.Clone(s.marks)
	}
	if last := len(s.sheet.Sketch.Marks) - 1; s.sheet.Sketch.Marks[last].Kind != sketch.Erase {
		selected = append(selected, last)
	}
	s.Select(selected...)
}

// Named says how many marks are selected and where the first starts, for the name of an edit.
func (s *Selection) Named() string {
	if len(s.marks) == 0 {
		return "no marks"
	}
	return Count(len(s.marks), "mark") + At(s.First())
}

// ChangeMarks edits a copy of each selected mark. change must not write through its pointers.
func (s *Selection) ChangeMarks(verb string, change func(*sketch.Mark)) {
	s.editor.Do(project.ChangeMarks(verb+" "+s.Named(), s.marks, func(mark sketch.Mark) sketch.Mark {
		change(&mark)
		return mark
	}))
}
