package synth

import "sync"

// The pitches in Notes, in hertz.
const (
	LowNote  = 220
	HighNote = 331.5
)

// Notes is a second of each of two notes, and then both, in mono. They are a
// slightly wide fifth apart, so every third partial of the lower one beats against
// a partial of the upper: what a method that ignores phase cannot undo.
func Notes() Scene { return notesScene() }

var notesScene = sync.OnceValue(makeNotes)

func makeNotes() Scene {
	voices := []struct {
		pitch      float64
		instrument stringed
	}{
		{LowNote, stringed{top: 4000, rolloff: 1, position: 0.13, decay: 1.4, damping: 6000}},
		{HighNote, stringed{top: 4000, rolloff: 1.1, position: 0.22, decay: 1.1, damping: 6000}},
	}
	const together = 2 // seconds
	var stems []track
	for i, v := range voices {
		alone := float64(i)
		stem := newTrack(1, together+1)
		for _, at := range []float64{alone, together} {
			stem.add(v.instrument.play(v.pitch, 1), at, 1, 0)
		}
		stems = append(stems, stem.finish(0.08))
	}
	return mix(stems...)
}
