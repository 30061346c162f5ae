package session

import (
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// NoSource stands where a view shows the whole recording, before or after, and not one source.
const NoSource = -1

// LargeView is the choice of what the large view and the waveform show: the recording as it was opened,
// what is heard of it now, or one source.
type LargeView struct {
	notifier  *Notifier
	editor    *Editor
	selection *Selection

	sheet    project.Sheet // that source refers to
	after    bool
	source   int
	unmended bool // the source is shown without the moves
}

func (v *LargeView) sync() {
	before := v.sheet
	v.sheet = v.editor.Sheet()
	if v.source != NoSource {
		v.source = follow(v.source, before, v.sheet)
	}
	if v.editor.Legend().Number(v.source) == 0 {
		v.source = NoSource
	}
	v.unmended = v.unmended && v.source != NoSource && before.Sketch == v.sheet.Sketch
}

// Source is the one that is shown, or NoSource.
func (v *LargeView) Source() int { return v.source }

// After reports whether the sources are shown as solo, mute and gain blend them.
func (v *LargeView) After() bool { return v.after && v.source == NoSource }

// Before reports whether the recording is shown as it was opened, or as it came to the current Step.
func (v *LargeView) Before() bool { return !v.after && v.source == NoSource }

// Step is the later step whose input is shown, or else 0. Before means before the current source's step, since the
// marks for that source speak of that sound alone.
func (v *LargeView) Step() int {
	if step := v.selection.Step(); v.Before() && v.sheet.Sketch.Replaces(step) {
		return step
	}
	return 0
}

// comesFrom reports whether a source is of a step, or was split from one that is.
func comesFrom(sk *sketch.Sketch, source, step int) bool {
	own := sk.Sources[source].Step
	return own == step || own > step && sk.Replaces(own) && comesFrom(sk, sk.Then[own-1].Split[0], step)
}

// Unmended reports whether the sources are shown and heard as they were before any sound was moved between them. That
// lasts while one is in the large view, and until the next edit.
func (v *LargeView) Unmended() bool { return v.unmended }

// Show turns to before or after: of the source that is shown, if sound was moved, and otherwise of the whole recording.
func (v *LargeView) Show(after bool) {
	if sk := v.sheet.Sketch; v.source == NoSource || len(withoutMoves(sk).Marks) == len(sk.Marks) {
		v.ShowWhole(after)
		return
	}
	v.unmended = !after
	v.notifier.Changed()
}

func withoutMoves(sk *sketch.Sketch) *sketch.Sketch {
	return sk.WithMarks(slices.DeleteFunc(slices.Clone(sk.Marks), func(m sketch.Mark) bool {
		return project.IsEdit(sk, &m) && !sk.Sources[m.Source].Confined || m.Kind.Moves()
	}))
}

// ShowWhole shows the whole recording: after the work, or before it.
func (v *LargeView) ShowWhole(after bool) {
	v.after, v.source = after, NoSource
	v.notifier.Changed()
}

// ShowSource shows one source or, for NoSource, what was shown before any was.
func (v *LargeView) ShowSource(source int) {
	v.source, v.unmended = source, false
	v.notifier.Changed()
}

// Gains is each source's linear gain in what is shown. It is nil if that is the recording itself.
func (v *LargeView) Gains() []float64 {
	gains := v.editor.Shown().Gains()
	switch step := v.Step(); {
	case step > 0:
		for g := range gains {
			gains[g] = 0
			if comesFrom(v.sheet.Sketch, g, step) {
				gains[g] = 1
			}
		}
	case v.source != NoSource:
		clear(gains)
		gains[v.source] = 1
	case !v.after || !slices.ContainsFunc(v.editor.Legend().Outputs, func(g int) bool { return gains[g] != 1 }):
		return nil
	}
	return gains
}
