package render

import (
	"sync"

	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/audio/waveform"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Masks on the recording's spectra are quick, but only as fine as the engine's grid: a hum or a click that is gone
// from the sound would still show. So once a result has settled, pictures are made from the sound itself.

const (
	blockLength = 1 << 15 // samples that are rendered at once
	// The samples of all channels that are kept for the large picture, which is 95 s of stereo at 44.1 kHz, and for a lane.
	keptForLarge, keptForLane = 1 << 23, 1 << 21
	// longestRendered is the longest view, in seconds, that a scene's Result is rendered for. Rendering costs about as
	// much as an export of that stretch, again after each edit.
	longestRendered = 600
)

// rendered is a sound for pictures, which is rendered a block at a time as they read it.
type rendered struct {
	*spectrogram.Cache
	sound waveform.Sound
	shown widgets.Viewport // whose spectra the cache has

	blocks *audio.Cache
}

// newRendered keeps about so many samples of a sound that has the format of a recording.
func newRendered(like *audio.Recording, sound waveform.Sound, kept int) *rendered {
	var mu sync.Mutex // a picture is analysed by several goroutines
	rec := audio.FromReader(like.Rate(), like.Channels(), like.Len(), func(dst [][]float32, start int) error {
		mu.Lock()
		defer mu.Unlock()
		return sound.Read(dst, start)
	})
	blocks := audio.NewCache(kept/like.Channels()/blockLength+8, blockLength*like.Channels())
	return &rendered{Cache: spectrogram.NewCache(blocks.Through(rec, nil)), sound: sound, blocks: blocks}
}

// samplesUnder is the stretch of the recording that a scene's pictures show.
func (r *renderer) samplesUnder(scene *Scene) (from, to int) {
	rate := float64(r.rec.Rate())
	return max(int(float64(scene.View.Time.From)*rate), 0), min(int(float64(scene.View.Time.To)*rate), r.rec.Len())
}

// usable reports whether a pass may analyse a sound, which may be nil. A draft must be quick, so it takes only what is
// rendered already, and otherwise reports that it is rough.
func (r *renderer) usable(sound *rendered, scene *Scene, pass spectrogram.Pass) (ok, rough bool) {
	from, to := r.samplesUnder(scene)
	affordable := (to-from)*r.rec.Channels() <= keptForLarge || scene.Result != nil && to-from <= longestRendered*r.rec.Rate()
	if sound == nil || !affordable {
		return false, false
	}
	ok = pass.Thorough || sound.shown == scene.View || sound.blocks.Holds(r.rec, nil, from, to)
	return ok, !ok
}

// renew drops the sounds that a scene has no more, and makes those that it has.
func (r *renderer) renew(scene *Scene) {
	if scene.Sound == nil {
		r.large = nil
	} else if r.large == nil || r.large.sound != scene.Sound {
		r.large = newRendered(r.rec, scene.Sound, keptForLarge)
	}
	if scene.Result != r.lanesOf {
		r.lanesOf, r.lanes = scene.Result, map[int]*rendered{}
	}
	for source := range sketch.MaxAllSources {
		if scene.Result == nil || !scene.hasLane(source) {
			delete(r.lanes, source)
		} else if r.lanes[source] == nil {
			r.lanes[source] = newRendered(r.rec, scene.Result.Source(source), keptForLane)
		}
	}
}
