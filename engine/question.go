package engine

import (
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/order"
	"stemsketch/engine/sketch"
)

// Question is the box where it would help most to know whose the sound is. To answer it, set its
// Source and add it to the sketch. There is none if all that can be heard is marked or sure.
// It analyses some two minutes of the recording, and more only while it finds nothing to ask.
func (s *Snapshot) Question() (question sketch.Mark, ok bool) {
	if !s.HasEstimate() {
		return question, false
	}
	if _, sole := order.SoleUnconfined(s.Sketch.Sources); sole { // it has all that is not marked
		return question, false
	}
	in, err := autoInput(context.Background(), s.rec, s.Sketch)
	if err != nil {
		return question, false
	}
	// That a confined source is absent from a place does not say whose the sound there is.
	drawn := &sketch.Sketch{Sources: make([]sketch.Source, len(s.Sketch.Sources)), Marks: s.Sketch.Marks}
	question, ok, err = auto.Question(context.Background(), in, drawn, func(dst []float32, frame int) {
		method.Regrid(dst, frame, in.Sources, in.Grid, s.Grid, s.Masks)
	})
	return question, ok && err == nil
}
