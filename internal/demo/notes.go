package demo

import "stemsketch/engine/sketch"

// Notes is a second of each of two notes, and then both, in mono. They are a
// slightly wide fifth apart, so every third partial of the lower one beats against
// a partial of the upper: what a method that ignores phase cannot undo.
func Notes() *Demo {
	voices := []struct {
		name       string
		pitch      float64
		instrument stringed
	}{
		{"low", 220, stringed{top: 4000, rolloff: 1, position: 0.13, decay: 1.4, damping: 6000}},
		{"high", 331.5, stringed{top: 4000, rolloff: 1.1, position: 0.22, decay: 1.1, damping: 6000}},
	}
	const together = 2 // seconds
	sk := &sketch.Sketch{}
	var stems []track
	for i, v := range voices {
		alone := float64(i)
		source, stem := sketch.Source{Name: v.name}, newTrack(1, together+1)
		for _, at := range []float64{alone, together} {
			stem.add(v.instrument.play(v.pitch, 1), at, 1, 0)
			source.Notes = append(source.Notes, sketch.Note{Time: *during(at, at+1), Pitch: sketch.Hertz(v.pitch)})
		}
		sk.Sources = append(sk.Sources, source)
		sk.Marks = append(sk.Marks, box(i, during(alone, alone+1), nil))
		stems = append(stems, stem.finish(0.08))
	}
	return mix(sk, stems...)
}
