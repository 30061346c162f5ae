package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/sketch"
)

// Suggest proposes marks that tell a voice from its accompaniment. Each is a box whose strength is
// the confidence in it.
//
// If given is nil or has no marks, the result has the sources "voice" and "accompaniment".
// Otherwise it is given with more marks, which take account of those it had. The voice is then the
// source with a name such as voice, vocals or speech, or else the first that is not confined.
func Suggest(ctx context.Context, rec *audio.Recording, given *sketch.Sketch) (suggested *sketch.Sketch, err error) {
	if given != nil && len(given.Marks) == 0 {
		given = nil
	}
	return SuggestFor(ctx, rec, given)
}

// SuggestFor is like [Suggest], but keeps the sources of given even if it has no marks. The new marks
// come first, so that the given ones win.
func SuggestFor(ctx context.Context, rec *audio.Recording, given *sketch.Sketch) (suggested *sketch.Sketch, err error) {
	defer guard(&err)
	suggested = &sketch.Sketch{Sources: []sketch.Source{{Name: "voice"}, {Name: "accompaniment"}}}
	if given != nil {
		suggested = given.Clone()
	}
	if err := suggested.Validate(); err != nil {
		return nil, err
	}
	voice, accompaniment, err := voiceAndAccompaniment(suggested.Sources)
	if err != nil {
		return nil, err
	}
	in, err := autoInput(ctx, rec, suggested)
	if err != nil {
		return nil, err
	}
	marks, err := auto.Suggest(ctx, in, suggested, voice, accompaniment)
	if err != nil {
		return nil, err
	}
	suggested.Marks = append(marks, suggested.Marks...)
	return suggested, nil
}

// voiceAndAccompaniment picks two sources that are not confined: by their names, or else the first.
func voiceAndAccompaniment(sources []sketch.Source) (voice, accompaniment int, err error) {
	var free []int
	for g, source := range sources {
		if !source.Confined {
			free = append(free, g)
		}
	}
	if len(free) < 2 {
		return 0, 0, errors.New("a voice and its accompaniment need two sources that are not confined: add a source")
	}
	named := func(names ...string) int {
		return slices.IndexFunc(free, func(g int) bool { return slices.Contains(names, strings.ToLower(sources[g].Name)) })
	}
	firstBut := func(taken int) int {
		if taken == 0 {
			return 1
		}
		return 0
	}
	voice, accompaniment = named("voice", "vocals", "vocal", "singer", "speech"), named("accompaniment", "backing", "rest", "music", "noise")
	if voice < 0 {
		voice = firstBut(accompaniment)
	}
	if accompaniment < 0 {
		accompaniment = firstBut(voice)
	}
	return free[voice], free[accompaniment], nil
}

// autoInput is what the method auto is given for a sketch at its default settings.
func autoInput(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch) (*method.Input, error) {
	return (&analysis{rec: rec, method: &auto.Method}).input(ctx, sk)
}
