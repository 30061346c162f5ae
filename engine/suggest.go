package engine

import (
	"context"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/sketch"
)

// Suggest proposes marks that tell a voice from its accompaniment. Each is a box whose strength is
// the confidence in it.
//
// If given is nil or has no marks, the result has the sources "voice" and "accompaniment".
// Otherwise it is given with more marks, which take account of those it had. The voice is then the
// source with a name such as voice, vocals or speech, or else the first.
func Suggest(ctx context.Context, rec *audio.Recording, given *sketch.Sketch) (suggested *sketch.Sketch, err error) {
	defer guard(&err)
	suggested = &sketch.Sketch{Sources: []sketch.Source{{Name: "voice"}, {Name: "accompaniment"}}}
	if given != nil && len(given.Marks) > 0 {
		suggested = given.Clone()
	}
	if err := suggested.Validate(); err != nil {
		return nil, err
	}
	named := func(names ...string) int {
		return slices.IndexFunc(suggested.Sources, func(s sketch.Source) bool { return slices.Contains(names, strings.ToLower(s.Name)) })
	}
	voice, rest := named("voice", "vocals", "vocal", "singer", "speech"), named("accompaniment", "backing", "rest", "music", "noise")
	if voice < 0 {
		voice = max(1-rest, 0) % 2 // the first source, unless that is the accompaniment
	}
	if rest < 0 {
		rest = max(1-voice, 0)
	}
	_, in, err := Settings{Method: auto.Method.Name}.resolve(rec, len(suggested.Sources))
	if err != nil {
		return nil, err
	}
	marks, err := auto.Suggest(ctx, in, suggested, voice, rest)
	if err != nil {
		return nil, err
	}
	suggested.Marks = append(marks, suggested.Marks...) // the user's own come later, and so win
	return suggested, nil
}
