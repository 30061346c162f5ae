package annotator

import (
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Corrector is an annotator who listens to results and boxes their mistakes.
type Corrector struct {
	*Annotator
	others    []kernel.Matrix // by source: the power of the sum of all the other sources
	corrected []boxes.Box
}

// NewCorrector returns a corrector who has corrected nothing yet.
func (a *Annotator) NewCorrector() *Corrector {
	c := &Corrector{Annotator: a}
	for g := range a.sources {
		rest := buffer.New(len(a.sources[g]), len(a.sources[g][0]))
		for other, source := range a.sources {
			if other != g {
				buffer.AddScaled(rest, source, 1)
			}
		}
		c.others = append(c.others, a.spectrogram(rest))
	}
	return c
}

// Correct returns the box in which giving all the sound to one source would remove the most error from
// estimates (source × channel × samples). Each source's error counts relative to its total, as in a
// mean of decibels. A place that was corrected before gains nothing. ok is false if no box would help.
func (c *Corrector) Correct(estimates [][][]float32) (mark sketch.Mark, ok bool) {
	errorNow, weights := c.newPlane(), make([]float32, len(estimates))
	for g, estimate := range estimates {
		miss := buffer.New(len(estimate), len(estimate[0]))
		buffer.AddScaled(miss, estimate, 1)
		buffer.AddScaled(miss, c.sources[g], -1)
		errorPower := c.spectrogram(miss)
		weights[g] = float32(1 / (kernel.Sum(errorPower.Data) + 1e-20))
		kernel.AddScaled(errorNow.Data, errorPower.Data, weights[g])
	}
	var best boxes.Box
	var most float64
	var owner int
	gain := c.newPlane()
	for g, weight := range weights {
		copy(gain.Data, errorNow.Data)
		// The source that gets a bin is then wrong by the others' power there, and each of those by its own.
		kernel.AddScaled(gain.Data, c.others[g].Data, -weight)
		for other, power := range c.power {
			if other != g {
				kernel.AddScaled(gain.Data, power.Data, -weights[other])
			}
		}
		c.dropCorrected(gain)
		if box, worth := c.bestBox(c.fieldOf(gain)); worth > most {
			best, most, owner = box, worth, g
		}
	}
	if most == 0 {
		return sketch.Mark{}, false
	}
	c.corrected = append(c.corrected, best)
	return c.draw(best, owner), true
}

// dropCorrected leaves only the losses in the places that were corrected before.
func (c *Corrector) dropCorrected(gain kernel.Matrix) {
	for _, box := range c.corrected {
		part := box.Of(gain)
		for frame := range part.Rows {
			kernel.Clamp(part.Row(frame), part.Row(frame), -1e30, 0)
		}
	}
}
