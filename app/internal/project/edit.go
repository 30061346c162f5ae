package project

import (
	"fmt"
	"slices"
	"strings"

	"stemsketch/engine/sketch"
)

// Edit is a named change, for [Document.Do]. Unless it says otherwise, it acts on the current sheet.
type Edit struct {
	Name string // for the history and the Undo item, such as "Draw box"
	// apply gets a copy of the list of sheets, and must copy anything deeper before changing it.
	apply func(c *content) error
	// listening edits change only how the sources are heard. They stay out of the history.
	listening bool
}

// Named returns the same edit under another name.
func (e Edit) Named(name string) Edit {
	e.Name = name
	return e
}

// editable copies a sketch. Its marks still share their points with the history.
func editable(sk *sketch.Sketch) *sketch.Sketch {
	return sk.WithMarks(nil).Clone().WithMarks(slices.Clone(sk.Marks))
}

// onSketch hands over an editable copy of the sheet.
func onSketch(name string, change func(s *Sheet, sk *sketch.Sketch) error) Edit {
	return Edit{Name: name, apply: func(c *content) error {
		s := c.sheet()
		s.Sketch = editable(s.Sketch)
		s.Mix = slices.Clone(s.Mix)
		return change(s, s.Sketch)
	}}
}

func counted(n int) string {
	if n == 1 {
		return "mark"
	}
	return fmt.Sprintf("%d marks", n)
}

// AddMarks lays marks over the others.
func AddMarks(marks ...sketch.Mark) Edit {
	name := "Add " + counted(len(marks))
	if len(marks) == 1 && marks[0].Kind == sketch.Erase {
		name = "Erase"
	} else if len(marks) == 1 {
		name = "Draw " + string(marks[0].Shape)
	}
	return onSketch(name, func(_ *Sheet, sk *sketch.Sketch) error {
		sk.Marks = append(sk.Marks, marks...)
		return nil
	})
}

// ChangeMarks replaces each of the chosen marks by what change makes of it. change must not write
// through the mark's pointers or slices; its own methods, such as Moved, do not.
func ChangeMarks(name string, chosen []int, change func(sketch.Mark) sketch.Mark) Edit {
	return onSketch(name, func(_ *Sheet, sk *sketch.Sketch) error {
		if err := exists("mark", len(sk.Marks), chosen...); err != nil {
			return err
		}
		for _, i := range chosen {
			sk.Marks[i] = change(sk.Marks[i])
		}
		return nil
	})
}

// DeleteMarks removes marks by index.
func DeleteMarks(chosen ...int) Edit {
	return onSketch("Delete "+counted(len(chosen)), func(_ *Sheet, sk *sketch.Sketch) error {
		if err := exists("mark", len(sk.Marks), chosen...); err != nil {
			return err
		}
		for _, i := range chosen {
			sk.Marks[i].Source = -1
		}
		sk.Marks = slices.DeleteFunc(sk.Marks, func(m sketch.Mark) bool { return m.Source < 0 })
		return nil
	})
}

// AddSource puts a source after the others of a step. An empty name gives the first free "Source N".
func AddSource(step int, name string) Edit {
	return onSketch("Add source", func(s *Sheet, sk *sketch.Sketch) error {
		if err := exists("step", sk.Steps(), step); err != nil {
			return err
		}
		if !HasRoomIn(sk, step) {
			return fmt.Errorf("a step parts its sound into at most %d sources; split one of them instead", sketch.MaxSources)
		}
		source := sketch.Source{Name: strings.TrimSpace(name), Step: step, Confined: !sk.Replaces(step)}
		if source.Name == "" {
			source.Name = unusedName(sk, "Source", len(sk.Outputs())+1)
		}
		s.Mix = slices.Insert(s.Mix, sk.AddSource(source), Level{})
		return nil
	})
}

// HasRoomIn reports whether [AddSource] can add to a step.
func HasRoomIn(sk *sketch.Sketch, step int) bool {
	fitted := slices.DeleteFunc(sk.SourcesOf(step), func(g int) bool { return sk.Sources[g].Confined || sk.Sources[g].Stem != "" })
	return FaultOf(sk, step) == "" && len(fitted) < sketch.MaxSources && len(sk.Sources) < sketch.MaxAllSources
}

// SameSource finds a source of another version of a sketch by its name, or returns -1. Steps may use a name again,
// and then the step decides.
func SameSource(sk *sketch.Sketch, source sketch.Source) int {
	if g := slices.IndexFunc(sk.Sources, func(s sketch.Source) bool { return s.Name == source.Name && s.Step == source.Step }); g >= 0 {
		return g
	}
	return sourceNamed(sk, source.Name)
}

func sourceNamed(sk *sketch.Sketch, name string) int {
	return slices.IndexFunc(sk.Sources, func(s sketch.Source) bool { return s.Name == name })
}

func freeName(stem string, from int, taken func(string) bool) string {
	for n := from; ; n++ {
		if name := fmt.Sprintf("%s %d", stem, n); !taken(name) {
			return name
		}
	}
}

// RemoveSource removes a source with its marks, the moves from it, and the steps that split it.
func RemoveSource(source int) Edit {
	return onSketch("Delete a source", func(s *Sheet, sk *sketch.Sketch) error {
		if err := exists("source", len(sk.Sources), source); err != nil {
			return err
		}
		if own := sk.Sources[source]; own.Stem != "" {
			return fmt.Errorf("%q is an opened stem, whose sound would have nowhere to go; mute it, or move its sound to another source", own.Name)
		}
		s.deleteSources(source)
		return nil
	})
}

// ChangeSource edits a copy of a source: its example, pan or notes.
func ChangeSource(name string, source int, change func(*sketch.Source)) Edit {
	return onSketch(name, func(_ *Sheet, sk *sketch.Sketch) error {
		if err := exists("source", len(sk.Sources), source); err != nil {
			return err
		}
		change(&sk.Sources[source])
		return nil
	})
}

// RenameSource gives a source another name.
func RenameSource(source int, name string) Edit {
	return ChangeSource("Rename source", source, func(s *sketch.Source) { s.Name = strings.TrimSpace(name) })
}

// ReplaceSketch puts another sketch on the sheet, such as one that was imported or suggested.
// Sources keep their levels by name.
func ReplaceSketch(name string, sk *sketch.Sketch) Edit {
	return Edit{Name: name, apply: func(c *content) error {
		s, mix := c.sheet(), make([]Level, len(sk.Sources))
		for i, source := range sk.Sources {
			if before := SameSource(s.Sketch, source); before >= 0 {
				mix[i] = s.Mix[before]
			}
		}
		s.Sketch, s.Mix = new(*sk), mix
		return nil
	}}
}
