package demo

import (
	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
)

// Song is a voice over a band, with two boxes on each.
func Song() *Demo {
	const voice, band = 0, 1
	return &Demo{synth.Song(), &sketch.Sketch{
		Sources: []sketch.Source{{Name: "voice"}, {Name: "band"}},
		Marks: []sketch.Mark{
			box(band, during(0.1, 1.95), between(30, 12000)),
			box(band, during(2.4, 9.6), between(30, 215)),
			box(voice, during(2.5, 4.1), between(760, 1420)),
			box(voice, during(10.3, 11.9), between(280, 8000)),
		},
	}}
}

// Notes is two notes apart and then together, with their pitches given.
func Notes() *Demo {
	notes := func(alone float64, pitch sketch.Hertz) []sketch.Note {
		return []sketch.Note{{Time: *during(alone, alone+1), Pitch: pitch}, {Time: *during(2, 3), Pitch: pitch}}
	}
	return &Demo{synth.Notes(), &sketch.Sketch{
		Sources: []sketch.Source{{Name: "low", Notes: notes(0, synth.LowNote)}, {Name: "high", Notes: notes(1, synth.HighNote)}},
		Marks:   []sketch.Mark{box(0, during(0, 1), nil), box(1, during(1, 2), nil)},
	}}
}

// Speech is a take with five faults, with Remove boxes on the bark and the ring, and repairs for the others.
func Speech() *Demo {
	const removed = 1
	sk := &sketch.Sketch{
		Sources: []sketch.Source{{Name: "speech"}, {Name: "removed", Confined: true}},
		Marks: []sketch.Mark{
			box(removed, during(5.45, 5.8), between(300, 8000)),
			box(removed, during(7.35, 8.4), between(1800, 5000)),
		},
	}
	for _, fault := range []sketch.Fault{sketch.Clicks, sketch.Hum, sketch.Noise} {
		sk.AddRepair(fault, 1)
	}
	return &Demo{synth.Take(), sk}
}

// Beeps is talk spoiled by hum and beeps, with a box on each.
func Beeps() *Demo {
	const speech, noise = 0, 1
	return &Demo{synth.Speech(), &sketch.Sketch{
		Sources: []sketch.Source{{Name: "speech"}, {Name: "noise"}},
		Marks: []sketch.Mark{
			box(noise, during(0.05, 1.1), nil),
			box(speech, during(1.35, 1.85), between(400, 4000)),
		},
	}}
}

func during(from, to float64) *sketch.Span[sketch.Seconds] {
	return &sketch.Span[sketch.Seconds]{From: sketch.Seconds(from), To: sketch.Seconds(to)}
}

func between(from, to sketch.Hertz) *sketch.Span[sketch.Hertz] {
	return &sketch.Span[sketch.Hertz]{From: from, To: to}
}

func box(source int, time *sketch.Span[sketch.Seconds], freq *sketch.Span[sketch.Hertz]) sketch.Mark {
	return sketch.Mark{Source: source, Shape: sketch.Box, Time: time, Freq: freq, Strength: 1}
}
