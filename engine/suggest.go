package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/sketch"
)

// SuggestFor proposes marks that tell a voice from its accompaniment. Each is a box whose strength is
// the confidence in it.
//
// If given is nil, the result has the sources "voice" and "accompaniment". Otherwise it is given with more marks,
// which take account of those it had and come before them, so that the given ones win. The voice is then the
// source with a name such as voice, vocals or speech, or else the first that is not confined. If only one source is
// not confined, another is added.
//
// The marks are for the first step. For a later one, give its [Snapshot.Input] and its [sketch.Sketch.Part].
func SuggestFor(ctx context.Context, rec *audio.Recording, given *sketch.Sketch) (suggested *sketch.Sketch, err error) {
	defer guard(&err)
	suggested = &sketch.Sketch{Sources: []sketch.Source{{Name: "voice"}, {Name: "accompaniment"}}}
	if given != nil {
		suggested = given.Clone()
	}
	if err := suggested.Validate(); err != nil {
		return nil, err
	}
	if free := suggested.Unconfined(suggested.SourcesOf(0)); len(free) == 1 {
		missing := voiceNames[0]
		if slices.Contains(voiceNames, strings.ToLower(suggested.Sources[free[0]].Name)) {
			missing = restNames[0]
		}
		suggested.AddSource(sketch.Source{Name: missing})
		if err := suggested.Validate(); err != nil {
			return nil, fmt.Errorf("a second source that is not confined is needed, and %q cannot be added: %w", missing, err)
		}
	}
	voice, accompaniment := voiceAndAccompaniment(suggested)
	return withProposals(ctx, rec, suggested, auto.Targets{Classes: []completion.Class{completion.Voice}, Sources: []int{voice, accompaniment}})
}

// sound is a kind of sound for which marks can be proposed.
type sound struct {
	names []string // that a source of it may have; the first is the sound's own
	class completion.Class
	rest  string // the name for all else, if it is the only sound asked for
}

var (
	voiceNames = []string{"voice", "vocals", "vocal", "singer", "speech"}
	restNames  = []string{"accompaniment", "backing", "rest", "music", "noise", "other"}
	sounds     = []sound{
		{voiceNames, completion.Voice, "accompaniment"},
		{[]string{"speech", "dialogue", "voice"}, completion.Voice, "noise"},
		{[]string{"drums", "drum", "percussion"}, completion.Drums, "other"},
		{[]string{"bass"}, completion.Bass, "other"},
	}
)

// Sounds lists the kinds of sound that [SuggestSounds] knows.
func Sounds() (names []string) {
	for _, s := range sounds {
		names = append(names, s.names[0])
	}
	return names
}

// CheckSounds tells whether [SuggestSounds] can take a list of sounds.
func CheckSounds(names []string) error {
	_, err := soundsNamed(names)
	return err
}

func soundsNamed(names []string) (named []sound, err error) {
	known := Sounds()
	if len(names) == 0 {
		return nil, fmt.Errorf("no sound is named: choose from %s", strings.Join(known, ", "))
	}
	for _, name := range names {
		at := slices.Index(known, strings.ToLower(strings.TrimSpace(name)))
		if at < 0 {
			return nil, fmt.Errorf("marks cannot be proposed for %q: choose from %s, or draw them", name, strings.Join(known, ", "))
		}
		if twin := slices.IndexFunc(named, func(s sound) bool { return s.class == sounds[at].class }); twin >= 0 {
			return nil, fmt.Errorf("%s and %s are found by the same detector: name only one", named[twin].names[0], known[at])
		}
		named = append(named, sounds[at])
	}
	return named, nil
}

// SuggestSounds is like [SuggestFor], but proposes marks for each of some [Sounds], and for all else.
// Each goes to the source of given, which may be nil, that has its name or a like one, or else to a new
// source after those. All else goes to a source with a name such as other, accompaniment or noise.
func SuggestSounds(ctx context.Context, rec *audio.Recording, given *sketch.Sketch, names ...string) (suggested *sketch.Sketch, err error) {
	defer guard(&err)
	named, err := soundsNamed(names)
	if err != nil {
		return nil, err
	}
	suggested = &sketch.Sketch{}
	if given != nil {
		suggested = given.Clone()
	}
	var targets auto.Targets
	for _, s := range named {
		targets.Classes = append(targets.Classes, s.class)
		targets.Sources = append(targets.Sources, findOrAddSource(suggested, s.names[0], s.names))
	}
	rest := "other"
	if len(named) == 1 {
		rest = named[0].rest
	}
	targets.Sources = append(targets.Sources, findOrAddSource(suggested, rest, restNames))
	if err := suggested.Validate(); err != nil {
		return nil, err
	}
	for _, g := range targets.Sources {
		if source := suggested.Sources[g]; source.Confined {
			return nil, fmt.Errorf("the source %q is confined to its marks, so none can be proposed for it: rename it, or stop confining it", source.Name)
		}
	}
	return withProposals(ctx, rec, suggested, targets)
}

// findOrAddSource gives the place of the source with a name, or else with one that is alike. If there
// is none, it adds one.
func findOrAddSource(sk *sketch.Sketch, name string, alike []string) int {
	for _, candidate := range append([]string{name}, alike...) {
		if g := slices.IndexFunc(sk.Sources, func(s sketch.Source) bool { return s.Step == 0 && strings.EqualFold(s.Name, candidate) }); g >= 0 {
			return g
		}
	}
	return sk.AddSource(sketch.Source{Name: name})
}

// withProposals puts marks for some targets before those of sk, and returns sk.
func withProposals(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch, targets auto.Targets) (*sketch.Sketch, error) {
	free := sk.Unconfined(sk.SourcesOf(0))
	for i, g := range targets.Sources {
		targets.Sources[i] = slices.Index(free, g)
	}
	examples := plan.Examples(sk, free)
	in, err := autoInput(ctx, rec, examples)
	if err != nil {
		return nil, err
	}
	marks, err := auto.Suggest(ctx, in, examples, targets)
	if err != nil {
		return nil, err
	}
	for i := range marks {
		marks[i].Source = free[marks[i].Source]
	}
	sk.Marks = append(marks, sk.Marks...)
	return sk, nil
}

// voiceAndAccompaniment picks two sources that are not confined: by their names, or else the first.
func voiceAndAccompaniment(sk *sketch.Sketch) (voice, accompaniment int) {
	free := sk.Unconfined(sk.SourcesOf(0))
	named := func(names []string) int {
		return slices.IndexFunc(free, func(g int) bool { return slices.Contains(names, strings.ToLower(sk.Sources[g].Name)) })
	}
	firstBut := func(taken int) int {
		if taken == 0 {
			return 1
		}
		return 0
	}
	voice, accompaniment = named(voiceNames), named(restNames)
	if voice < 0 {
		voice = firstBut(accompaniment)
	}
	if accompaniment < 0 {
		accompaniment = firstBut(voice)
	}
	return free[voice], free[accompaniment]
}
