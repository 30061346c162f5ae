package experiment

import (
	"stemsketch/app/internal/experiment/annotator"
	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// lazy is a spectral editor with no model: it obeys the marks, and splits all else equally.
func (c Clip) lazy(marks []sketch.Mark, grid sketch.Grid) ([]Sound, error) {
	equal := sum(c.Sources...)
	for _, channel := range equal {
		kernel.Affine(channel, channel, 1/float32(len(c.Sources)), 0)
	}
	estimates := make([]Sound, len(c.Sources))
	for g := range estimates {
		estimates[g] = equal
	}
	return c.paste(estimates, marks, grid)
}

// paste moves the sound under each mark to the mark's source by hand, and leaves the rest of the
// estimates as it is. No mark may be an absence.
func (c Clip) paste(estimates []Sound, marks []sketch.Mark, grid sketch.Grid) ([]Sound, error) {
	raster, mixture := sketch.Rasterize(c.sketchOf(marks), grid), c.Mixture()
	pasted := make([]Sound, len(estimates))
	for g, estimate := range estimates {
		kept, err := filtered(audio.FromSamples(c.Rate, estimate), grid, func(gains []float32, frame int) {
			kernel.Fill(gains, 1)
			row := raster.Row(frame)
			for at := 0; at < len(row); at += len(gains) {
				kernel.AddScaled(gains, row[at:], -1)
			}
		})
		if err != nil {
			return nil, err
		}
		claimed, err := filtered(mixture, grid, func(gains []float32, frame int) {
			clear(gains)
			if row := raster.Row(frame); row != nil {
				copy(gains, row[g*len(gains):])
			}
		})
		if err != nil {
			return nil, err
		}
		pasted[g] = sum(kept, claimed)
	}
	return pasted, nil
}

// oracle separates with the Wiener masks of the true sources.
func (c Clip) oracle(a *annotator.Annotator) ([]Sound, error) {
	estimates, mixture := make([]Sound, len(c.Sources)), c.Mixture()
	for g := range estimates {
		var err error
		estimates[g], err = filtered(mixture, a.Grid, func(gains []float32, frame int) { a.Shares(gains, g, frame) })
		if err != nil {
			return nil, err
		}
	}
	return estimates, nil
}

func filtered(rec *audio.Recording, grid sketch.Grid, mask func(gains []float32, frame int)) (Sound, error) {
	sound := buffer.New(rec.Channels(), rec.Len())
	return sound, stft.Filter(sound, rec, 0, grid.Window, grid.Hop, mask)
}
