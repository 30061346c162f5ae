package stems

import (
	"stemsketch/audio"
	"stemsketch/engine/internal/method"
)

// Recipe is everything that is needed to turn a recording into the stems of one model. It is what a project stores.
type Recipe struct {
	Size     Size
	Estimate method.Estimate
	Wiener   Wiener
	Gated    bool
	// Offsets is, by channel, a constant that the model was not shown, or nil. It goes to the last source.
	Offsets []float32
	// Sounds, unless it is nil, is the finished sound, as the function Sounds takes it. The estimate then gives only masks.
	Sounds []*audio.Recording
}

// Of returns the stems of the recording for which the recipe was made.
func (r *Recipe) Of(rec *audio.Recording) Stems {
	if r.Sounds != nil {
		return withMasks{Sounds(rec, r.Size.Grid, r.Sounds...), r.Estimate.Masks}
	}
	if r.Offsets != nil {
		rec = rec.WithoutOffsets(r.Offsets)
	}
	s := Masked(rec, r.Size, r.Estimate, r.Wiener)
	if r.Gated {
		s = Gated(s, rec)
	}
	return WithOffsets(s, r.Offsets)
}

type withMasks struct {
	Stems
	masks func(dst []float32, frame int)
}

func (w withMasks) Gains(dst []float32, frame int) { w.masks(dst, frame) }
