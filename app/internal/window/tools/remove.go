package tools

import (
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine/sketch"
)

// Remove takes one sound out of the mix, and touches nothing else.
var Remove = &Tool{
	Name: "Remove", Key: "D", Icon: look.IconRemove, Uses: Removal,
	Hint: "box a cough, a ring or a bird, and it is gone", start: removing,
}

func removing(k *Toolbox, _ Gesture) Drag {
	s := k.session
	first := len(project.Confined(s.Editor.Sketch())) == 0 // after which the user's own choice of view stands
	withMeaning := func(mark sketch.Mark, _ Gesture) sketch.Mark {
		mark.Source, mark.Strength = s.Editor.Sheet().RemovalSource(s.Selection.Source()), k.Options.Amount
		return mark
	}
	return shaper(box).then(k, withMeaning, func(mark sketch.Mark, g Gesture) {
		s.Editor.Reopen(session.AllSteps) // a removal is the last step
		s.Selection.Add(project.RemoveSound(mark).Named("Remove a sound"+session.At(mark)), g.Shift)
		if first && s.LargeView.Before() {
			s.LargeView.ShowWhole(true)
		}
		if s.Monitor.Hearing() != session.HearRemoved {
			s.Monitor.Hear(session.HearAfter)
		}
	})
}
