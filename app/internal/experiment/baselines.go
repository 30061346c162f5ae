package experiment

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// lazy is a spectral editor with no model: it obeys the marks, and splits all else equally.
func (c Clip) lazy(marks []sketch.Mark, grid sketch.Grid) []Sound {
	equal := scaled(sum(c.Sources...), 1/float32(len(c.Sources)))
	return c.paste(slices.Repeat([]Sound{equal}, len(c.Sources)), marks, grid)
}

// paste moves the sound under each mark to the mark's source by hand, and leaves the rest of the
// estimates as it is. No mark may be an absence.
func (c Clip) paste(estimates []Sound, marks []sketch.Mark, grid sketch.Grid) (pasted []Sound) {
	raster, mixture := sketch.Rasterize(c.sketchOf(marks), grid), sum(c.Sources...)
	for g, estimate := range estimates {
		kept := filtered(estimate, grid, func(gains []float32, frame int) {
			kernel.Fill(gains, 1)
			for claims := range slices.Chunk(raster.Row(frame), len(gains)) {
				kernel.AddScaled(gains, claims, -1)
			}
		})
		claimed := filtered(mixture, grid, func(gains []float32, frame int) {
			clear(gains)
			if row := raster.Row(frame); row != nil {
				copy(gains, row[g*len(gains):])
			}
		})
		pasted = append(pasted, sum(kept, claimed))
	}
	return pasted
}

// oracle separates with the Wiener masks of the true sources.
func (c Clip) oracle(a *truth) (estimates []Sound) {
	mixture := sum(c.Sources...)
	for g := range c.Sources {
		estimates = append(estimates, filtered(mixture, a.Grid, func(gains []float32, frame int) { a.Shares(gains, g, frame) }))
	}
	return estimates
}

func filtered(sound Sound, grid sketch.Grid, mask func(gains []float32, frame int)) Sound {
	output := buffer.New(len(sound), len(sound[0]))
	_ = stft.Filter(output, audio.FromSamples(grid.Rate, sound), 0, grid.Window, grid.Hop, mask) // reading from memory cannot fail
	return output
}
