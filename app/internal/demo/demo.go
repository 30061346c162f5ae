// Package demo holds the built-in examples, each a mixture with its true
// sources and a starter sketch. They are the same every time.
package demo

import (
	"fmt"
	"strings"

	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
)

// A Demo is a recording to try the program on.
type Demo struct {
	synth.Scene // its sources are in the sketch's order
	Sketch      *sketch.Sketch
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
		{"speech", "A take with five faults", Speech},
		{"beeps", "Speech with hum and beeps", Beeps},
	}
}

// Stored makes the demo that a project names, and returns its present name. samples is the length that the project
// gives for it, which tells the beeps of projects in which they were still called "speech".
func Stored(name string, samples int) (*Demo, string, error) {
	if name == "speech" {
		if beeps := Beeps(); beeps.Mixture.Len() == samples {
			return beeps, "beeps", nil
		}
	}
	d, err := Named(name)
	return d, name, err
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
