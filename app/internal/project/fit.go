package project

import (
	"fmt"
	"slices"

	"stemsketch/engine/sketch"
)

// fitToRecording mends sketches that were drawn on another sound: marks for a channel that is gone
// apply to every channel, and notes and refined ranges that lie outside the recording are dropped.
func (d *Document) fitToRecording() {
	for i, s := range d.history.sheets {
		outside := func(r sketch.Span[sketch.Seconds]) bool { return r.From >= sketch.Duration(d.rec) }
		laterOutside := slices.ContainsFunc(s.Sketch.Then, func(step sketch.Step) bool { return slices.ContainsFunc(step.Refine, outside) })
		if fits(s.Sketch, d.rec) == nil && !slices.ContainsFunc(s.Settings.Refine, outside) && !laterOutside {
			continue
		}
		sk := s.Sketch.Clone()
		for m := range sk.Marks {
			if sk.Marks[m].Channel > d.rec.Channels() {
				sk.Marks[m].Channel = 0
			}
		}
		for g := range sk.Sources {
			sk.Sources[g].Notes = slices.DeleteFunc(sk.Sources[g].Notes, func(n sketch.Note) bool {
				return fits(&sketch.Sketch{Sources: []sketch.Source{{Name: "a", Notes: []sketch.Note{n}}, {Name: "b"}}}, d.rec) != nil
			})
		}
		for j := range sk.Then {
			sk.Then[j].Refine = slices.DeleteFunc(sk.Then[j].Refine, outside)
		}
		s.Settings.Refine = slices.DeleteFunc(slices.Clone(s.Settings.Refine), outside)
		d.history.sheets[i].Sketch, d.history.sheets[i].Settings = sk, normalised(s.Settings)
		d.notices = append(d.notices, fmt.Sprintf(
			"In %q, notes and refined ranges outside the new recording were removed, and marks for channels that it lacks now apply to all.", s.Name))
	}
}
