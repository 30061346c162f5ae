package project

import (
	"fmt"
	"slices"

	"stemsketch/engine/sketch"
)

// fitToRecording mends sketches that were drawn on another sound: marks for a channel that is gone
// apply to every channel, and notes that lie outside the recording are dropped.
func (d *Document) fitToRecording() {
	for i, s := range d.history.sheets {
		if fits(s.Sketch, d.rec) == nil {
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
		d.history.sheets[i].Sketch = sk
		d.notices = append(d.notices, fmt.Sprintf(
			"In %q, notes outside the new recording were removed, and marks for channels that it lacks now apply to all.", s.Name))
	}
}
