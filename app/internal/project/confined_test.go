package project

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"stemsketch/engine/sketch"
)

// edited is a sheet after some edits.
func edited(sk *sketch.Sketch, edits ...Edit) (Sheet, error) {
	c := firstContent(sk)
	for _, e := range edits {
		if err := e.apply(&c); err != nil {
			return Sheet{}, err
		}
	}
	return *c.sheet(), c.sheet().Sketch.Validate()
}

func sourcesNamed(names ...string) *sketch.Sketch {
	sk := &sketch.Sketch{}
	for _, name := range names {
		sk.Sources = append(sk.Sources, sketch.Source{Name: name})
	}
	return sk
}

func TestRemovedSoundsGoToOneMutedConfinedSource(t *testing.T) {
	remove := RemoveSound(sketch.Mark{Shape: sketch.Box, Strength: 1})
	for name, c := range map[string]struct {
		sketch *sketch.Sketch
		edits  []Edit
		want   string // the sources, of which the last takes the sound
	}{
		"blank":            {nil, []Edit{ToggleSolo(1)}, "cleaned removed"},
		"twice":            {nil, []Edit{remove}, "cleaned removed"},
		"renamed":          {nil, []Edit{remove, RenameSource(1, "coughs")}, "cleaned coughs"},
		"unmuted":          {nil, []Edit{remove, ToggleMute(1), ToggleSolo(1)}, "cleaned removed"},
		"beside two":       {sourcesNamed("a", "b"), nil, "a b removed"},
		"beside a bird":    {sourcesNamed("bird", "rest"), []Edit{SetConfined(0, true)}, "bird rest removed"},
		"its name is used": {sourcesNamed("a", "removed"), nil, "a removed removed 2"},
	} {
		s, err := edited(c.sketch, append(c.edits, remove)...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var names []string
		for _, source := range s.Sketch.Sources {
			names = append(names, source.Name)
		}
		last, gains := len(names)-1, s.Gains()
		taken := s.Sketch.Sources[last].Confined && s.Sketch.Marks[len(s.Sketch.Marks)-1].Source == last
		if strings.Join(names, " ") != c.want || !taken || slices.Index(gains, 0) != last {
			t.Errorf("%s: the sketch is %+v, with the gains %v", name, s.Sketch, gains)
		}
	}
	if _, err := edited(sourcesNamed(strings.Fields("a b c d e f g h")...), remove); err != nil {
		t.Errorf("beside eight sources: %v", err)
	}
}

func TestMovesFollowTheirSourcesWhenOneIsRemoved(t *testing.T) {
	move := func(from, to int) sketch.Mark {
		return sketch.Mark{Source: to, Kind: sketch.Move, From: from, Shape: sketch.Box, Strength: 1}
	}
	s, err := edited(sourcesNamed("a", "b", "c", "d"), AddMarks(move(3, 0), move(1, 2), move(0, 1), move(0, 3)), RemoveSource(1))
	want := []sketch.Mark{move(2, 0), move(0, 2)}
	if err != nil || !reflect.DeepEqual(s.Sketch.Marks, want) {
		t.Errorf("got %+v, %v", s.Sketch, err)
	}
}
