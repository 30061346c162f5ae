package views

import (
	"stemsketch/app/internal/mixer"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/render"
	"stemsketch/audio/waveform"
)

// blendSound is the samples of what the large view shows, for one painter. It takes up a new result only once that
// has settled, so as to leave the processor to the engine.
type blendSound struct {
	sound  waveform.Sound // nil while the large view shows the recording
	blend  *render.Blend
	result int // the separation's revision that sound is of
}

func (b *blendSound) sync(s *session.Session, blend *render.Blend) {
	if blend == b.blend && (b.result == s.Separation.Revision() || !s.Separation.Idle()) {
		return
	}
	b.blend, b.result, b.sound = blend, s.Separation.Revision(), nil
	if snapshot := s.Separation.Snapshot(); blend != nil && snapshot.HasEstimate() {
		b.sound = mixer.New(s.Rec, snapshot, mixer.Gains{Sources: blend.Gains[:len(snapshot.Sketch.Sources)]})
	}
}
