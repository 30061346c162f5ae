package main

import (
	"fmt"
	"path/filepath"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
)

// course is a job for which the network has weights of its own, and the scenes on which they are trained.
type course struct {
	name    string // also of the folder, beside this file, that holds its latest weights and its history
	builtIn func() (*completion.Network, error)
	shares  []share
	// lengths are those of the scenes, in frames. Short ones teach more for their cost, and long ones what
	// repetition and far marks are worth.
	lengths []int
}

// share is how many scenes in a hundred are of a kind.
type share struct {
	kind    scenes.Kind
	percent int
}

var courses = []course{
	{"separation", completion.ForSeparation, []share{
		{scenes.Song, 12}, {scenes.Lead, 2}, {scenes.Band, 6}, {scenes.Chamber, 11}, {scenes.Talkers, 26}, {scenes.Speech, 6},
		{scenes.Anything, 3}, {scenes.Conversation, 6}, {scenes.Faint, 20}, {scenes.Hiss, 3}, {scenes.Stem, 2}, {scenes.Room, 3},
	}, []int{96, 128, 128, 160, 160, 192, 256, longestScene}},
	{"removal", completion.ForRemoval, []share{{scenes.Event, 44}, {scenes.FaintEvent, 35}, {scenes.Series, 21}}, []int{96, 128, 128, 160}},
	{"long-removal", completion.ForLongRemoval, []share{{scenes.LongEvent, 25}, {scenes.Backdrop, 45}, {scenes.Calls, 30}}, []int{96, 128, 128, 160}},
}

func courseNamed(name string) (course, error) {
	for _, c := range courses {
		if c.name == name {
			return c, nil
		}
	}
	return course{}, fmt.Errorf("there is no course %q: give separation, removal or long-removal", name)
}

// committed is the path of one of the course's files, from the project's root.
func (c course) committed(file string) string {
	return filepath.Join("engine/internal/model/train", c.name, file)
}

// kindAt is the kind at a place, from 0 to 1, among the shares.
func (c course) kindAt(place float64) scenes.Kind {
	i := 0
	for left := int(100 * place); i < len(c.shares)-1 && left >= c.shares[i].percent; i++ {
		left -= c.shares[i].percent
	}
	return c.shares[i].kind
}
