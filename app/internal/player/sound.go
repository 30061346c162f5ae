package player

import (
	"slices"
	"sync"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Sound is anything that can be heard in the time of the recording, such as the recording itself.
// The functions that make one return at once: the work is done as it is read.
type Sound interface {
	Rate() int
	Channels() int
	// Read fills dst (channel × samples) from sample start on, with silence outside the sound.
	Read(dst [][]float32, start int) error
}

// derived is a sound with the rate and channels of another.
type derived struct {
	Sound
	read func(dst [][]float32, start int) error
}

func (d derived) Read(dst [][]float32, start int) error { return d.read(dst, start) }

// Component is the part of the mixture that one of the snapshot's components explains.
func Component(rec *audio.Recording, snap *engine.Snapshot, component int) Sound {
	return derived{rec, func(dst [][]float32, start int) error {
		return stft.Filter(dst, rec, start, snap.Grid.Window, snap.Grid.Hop, func(gains []float32, frame int) { snap.ComponentMask(gains, component, frame) })
	}}
}

// Covered is the part of the mixture under some marks, whatever they say about it.
func Covered(rec *audio.Recording, marks ...sketch.Mark) Sound {
	plain := &sketch.Sketch{Sources: make([]sketch.Source, 1)}
	for _, mark := range marks {
		mark.Source, mark.Strength = 0, 1
		mark.Kind = sketch.Example
		plain.Marks = append(plain.Marks, mark)
	}
	return Marked(rec, plain, 0)
}

// markWindow is the length in seconds of the filter through which marks are heard.
const markWindow = 0.046

// Marked is the part of the mixture that the sketch gives to a source, as loud as the marks are strong.
func Marked(rec *audio.Recording, sk *sketch.Sketch, source int) Sound {
	window := stft.WindowFor(rec.Rate(), markWindow)
	g := sketch.GridOn(rec, window, window/4)
	perChannel := sync.OnceValue(func() bool {
		return slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool { return m.Channel > 0 })
	})
	return derived{rec, func(dst [][]float32, start int) error {
		first, count := stft.Covering(start, len(dst[0]), g.Window, g.Hop)
		filter := func(dst [][]float32, channel int) error {
			row := excerpt(sk, source, g, channel, first, count)
			return stft.Filter(dst, rec, start, g.Window, g.Hop, func(gains []float32, frame int) {
				clear(gains)
				if values := row(frame); values != nil {
					for bin := range gains {
						gains[bin] = max(values[source*len(gains)+bin], 0)
					}
				}
			})
		}
		if !perChannel() {
			return filter(dst, 0)
		}
		all := buffer.New(len(dst), len(dst[0]))
		for c := range dst {
			if err := filter(all, c+1); err != nil {
				return err
			}
			copy(dst[c], all[c])
		}
		return nil
	}}
}

// excerpt rasterises only count frames from first on, with the marks as one source and one channel hear
// them. A raster has no claims for a confined source, so its marks are laid as plain ones, on their own.
func excerpt(sk *sketch.Sketch, source int, g sketch.Grid, channel, first, count int) (row func(frame int) []float32) {
	first, g.Frames = first-1, count+2 // a margin, since a raster draws nearby marks onto its end frames
	near := &sketch.Sketch{Sources: make([]sketch.Source, len(sk.Sources))}
	for _, m := range sk.Marks {
		if m.Kind != sketch.Erase && m.Source != source && (sk.Sources[source].Confined || sk.Sources[m.Source].Confined) {
			continue
		}
		when, _ := m.Bounds()
		if (m.Channel == 0 || m.Channel == channel) && when.To >= g.Time(first) && when.From <= g.Time(first+g.Frames) {
			m.Channel = 0
			near.Marks = append(near.Marks, m.Shifted(-g.Time(first)))
		}
	}
	raster := sketch.Rasterize(near, g)
	return func(frame int) []float32 { return raster.Row(frame - first) }
}

// Together is the sum of several sounds, at the rate and with the channels of the first.
func Together(first Sound, others ...Sound) Sound {
	return derived{first, func(dst [][]float32, start int) error {
		if err := first.Read(dst, start); err != nil {
			return err
		}
		for _, s := range others {
			part := buffer.New(s.Channels(), len(dst[0]))
			if err := readAt(part, s, start, float64(first.Rate())); err != nil {
				return err
			}
			// Fewer channels are repeated, and more are averaged.
			n := max(len(dst), len(part))
			for c := range n {
				kernel.AddScaled(dst[c%len(dst)], part[c%len(part)], float32(len(dst))/float32(n))
			}
		}
		return nil
	}}
}
