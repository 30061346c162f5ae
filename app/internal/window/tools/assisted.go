package tools

import (
	"context"

	"stemsketch/app/internal/assist"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/look"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// The tools that find their shape in the sound.
var (
	Wand = &Tool{
		Name: "Magic wand", Key: "W", Icon: look.IconWand, Uses: Strength | Meaning | Tolerance,
		Hint: "click a sound to take its region", Verb: "click", start: wand,
	}
	Harmonic = &Tool{
		Name: "Harmonic brush", Key: "R", Icon: look.IconHarmonic, Uses: Strength | Meaning | Partials,
		Hint: "trace one partial to mark them all", Verb: "trace", start: harmonic,
	}
)

func wand(k *Toolbox, _ Gesture) Drag {
	tolerance := k.Options.Tolerance
	return Drag{Finish: func(g Gesture) {
		var result *engine.Snapshot
		if g.View != OnMixture { // the wand follows what the user sees
			result = k.session.Separation.Snapshot()
		}
		earlier := assist.ClaimsOfOthers(k.session.Editor.Sketch(), k.withMeaning(sketch.Mark{}, g))
		k.find(g, func(ctx context.Context, rec *audio.Recording) (sketch.Mark, error) {
			return assist.Wand(ctx, rec, g.last(), tolerance, result, g.View, earlier)
		})
	}}
}

func harmonic(k *Toolbox, _ Gesture) Drag {
	most := int(k.Options.Partials)
	stroke := shaper(func(g Gesture, _ Options) (sketch.Mark, bool) {
		return sketch.Mark{Shape: sketch.Harmonics, Points: g.Path, Partials: 1}, !g.isClick()
	})
	return stroke.then(k, k.withMeaning, func(_ sketch.Mark, g Gesture) {
		result, source := k.session.Separation.Snapshot(), g.View // the brush follows what the user sees
		if source == OnMixture {
			source = k.session.Selection.Source()
		}
		k.find(g, func(ctx context.Context, rec *audio.Recording) (sketch.Mark, error) {
			mark, err := assist.Harmonics(ctx, rec, g.Path, result, source)
			mark.Partials = min(mark.Partials, most)
			return mark, err
		})
	})
}

// find works out a shape in the background, and draws it with the meaning that the gesture had.
func (k *Toolbox) find(g Gesture, shape func(context.Context, *audio.Recording) (sketch.Mark, error)) {
	s, name, meaning := k.session, k.Tool.Name, k.withMeaning(sketch.Mark{}, g)
	confined := s.Editor.Sketch().Sources[meaning.Source].Confined
	s.Jobs.RunWithin(s.Editor.SourceScope(), name, func(ctx context.Context) (func(), error) {
		mark, err := shape(ctx, s.Rec)
		mark.Source, mark.Channel = meaning.Source, meaning.Channel
		mark.Kind, mark.From = meaning.Kind, meaning.From
		if project.IsConstraint(mark) { // which is carried out in full, however sure the tool is
			mark.Strength = 1
		}
		if confined || project.IsConstraint(mark) {
			mark = assist.Widened(mark)
		}
		mark.Strength *= meaning.Strength
		return func() { s.Selection.Draw(name, mark, g.Shift) }, err
	})
}
