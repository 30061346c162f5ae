// Package demo synthesises the built-in examples, each a mixture with its true
// sources and a starter sketch. They are the same every time.
package demo

import (
	"fmt"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// A Demo is a recording to try the program on.
type Demo struct {
	Mixture *audio.Recording
	Sources []*audio.Recording // in the sketch's order; they sum to the mixture
	Sketch  *sketch.Sketch
}

// An Entry names a demo without the cost of making it.
type Entry struct {
	Name  string // on the command line
	Title string // in a menu
	Make  func() *Demo
}

// List returns the demos, the main one first.
func List() []Entry {
	return []Entry{
		{"song", "A voice over a band", Song},
		{"notes", "Two overlapping notes", Notes},
		{"speech", "Speech with hum and beeps", Speech},
	}
}

// Named makes the demo of that name.
func Named(name string) (*Demo, error) {
	var names []string
	for _, entry := range List() {
		if entry.Name == name {
			return entry.Make(), nil
		}
		names = append(names, entry.Name)
	}
	return nil, fmt.Errorf("there is no demo %q; choose one of %s", name, strings.Join(names, ", "))
}

// mix sums the stems into a demo.
func mix(sk *sketch.Sketch, stems ...track) *Demo {
	d := &Demo{Sketch: sk}
	sum := newTrack(len(stems[0]), float64(len(stems[0][0]))/rate)
	for _, stem := range stems {
		for c, channel := range stem {
			for i, v := range channel {
				sum[c][i] += v
			}
		}
		d.Sources = append(d.Sources, audio.FromSamples(rate, stem))
	}
	d.Mixture = audio.FromSamples(rate, sum)
	return d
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
