package render

import (
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/audio/waveform"
	"stemsketch/internal/dsp/buffer"
)

// Masks on the recording's spectra are quick, but only as fine as the engine's grid: a hum or a click that is gone
// from the sound would still show. So once a result has settled, the large picture is made from the sound itself.

const (
	mostRendered   = 1 << 23 // samples of all channels: 95 s of stereo at 44.1 kHz
	renderedAtOnce = 1 << 16 // samples, between looks at whether the picture is still wanted
	windowReach    = 1 << 14 // samples: half the longest window of a picture
)

// rendered is a stretch of a sound, held in memory for pictures.
type rendered struct {
	of       waveform.Sound
	from, to int // samples
	cache    *spectrogram.Cache
}

// samplesUnder is the stretch of a recording that the picture of some times reads.
func samplesUnder(rec *audio.Recording, times plane.Times) (from, to int) {
	rate := float64(rec.Rate())
	return max(int(float64(times.From)*rate)-windowReach, 0), min(int(float64(times.To)*rate)+windowReach, rec.Len())
}

// soundCache is the spectra of the scene's Sound. It is nil if there is none, if the view is too long, or if the sound
// has yet to be rendered, which a draft leaves to a thorough pass and reports as rough.
func (r *renderer) soundCache(scene *Scene, pass spectrogram.Pass) (cache *spectrogram.Cache, rough bool, err error) {
	from, to := samplesUnder(r.rec, scene.View.Time)
	if r.rendered.of != scene.Sound {
		r.rendered = rendered{}
	}
	switch {
	case scene.Sound == nil || (to-from)*r.rec.Channels() > mostRendered:
		return nil, false, nil
	case r.rendered.cache != nil && r.rendered.from <= from && to <= r.rendered.to:
		return r.rendered.cache, false, nil
	case !pass.Thorough:
		return nil, true, nil
	}
	samples := buffer.New(r.rec.Channels(), to-from)
	for start := 0; start < to-from; start += renderedAtOnce {
		if pass.Stopped() {
			return nil, false, spectrogram.ErrSuperseded
		}
		if err := scene.Sound.Read(buffer.Slice(samples, start, min(start+renderedAtOnce, to-from)), from+start); err != nil {
			return nil, false, err
		}
	}
	held := audio.FromSamples(r.rec.Rate(), samples)
	inPlace := audio.FromReader(r.rec.Rate(), r.rec.Channels(), r.rec.Len(), func(dst [][]float32, start int) error { return held.Read(dst, start-from) })
	r.rendered = rendered{scene.Sound, from, to, spectrogram.NewCache(inPlace)}
	return r.rendered.cache, false, nil
}
