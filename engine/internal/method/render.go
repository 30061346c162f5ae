package method

import "stemsketch/internal/dsp/buffer"

// Renderer is a result that has sound, as Input.Previous does.
type Renderer interface {
	// Render fills dst (source × channel × samples) from the recording's sample start on, which may
	// lie outside it.
	Render(dst [][][]float32, start int) error
}

// SliceSources views the samples from, ..., to-1 of sounds (source × channel × samples).
func SliceSources(sounds [][][]float32, from, to int) [][][]float32 {
	view := make([][][]float32, len(sounds))
	for g, channels := range sounds {
		view[g] = buffer.Slice(channels, from, to)
	}
	return view
}
