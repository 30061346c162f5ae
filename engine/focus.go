package engine

import (
	"reflect"

	"stemsketch/engine/sketch"
)

// Focus tells which part of a long recording is in view, and so is to be separated first.
func (e *Engine) Focus(view sketch.Span[sketch.Seconds]) {
	e.submit(func(r *request) { r.focus.View = view })
}

// FocusPlayback tells which part is about to be played. It is separated before the part in view. An empty span says
// that nothing is playing.
func (e *Engine) FocusPlayback(ahead sketch.Span[sketch.Seconds]) {
	e.submit(func(r *request) { r.focus.Playback = ahead })
}

// strokeIn finds where the user has just drawn. It returns a very short span in the middle of the visible part of the
// first mark that differs between two sketches, or an empty span if that mark is out of view or there is none.
func strokeIn(view sketch.Span[sketch.Seconds], before, after *sketch.Sketch) (moment sketch.Span[sketch.Seconds]) {
	longer, shorter := after.Marks, before.Marks
	if len(longer) < len(shorter) {
		longer, shorter = shorter, longer
	}
	for i := range longer {
		if i < len(shorter) && reflect.DeepEqual(&longer[i], &shorter[i]) {
			continue
		}
		when, _ := longer[i].Bounds()
		if from, to := max(when.From, view.From), min(when.To, view.To); from <= to {
			moment.From = (from + to) / 2
			moment.To = moment.From + 1e-6
		}
		break
	}
	return moment
}
