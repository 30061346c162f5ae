package main

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// boxToRemove has a simulated person draw a Remove box on the first source.
func (e *example) boxToRemove() {
	// A cautious answer is seldom taught to take a sound whose like stands beside it.
	e.cautious = e.rng.Chance(0.5) && (e.kind != scenes.Series || e.rng.Chance(0.3))
	draw := sketches.AroundEvent
	if e.kind.GoesOn() {
		draw = sketches.OverStretch
	}
	box := draw(e.rng, e.powerFrom(0)[0])
	e.confine(box)
	e.fit(sketches.Confine(box, e.recorded(), !e.cautious))
}

// confine makes what the first of two sources has outside a box the second's, since no Remove mark may take that.
func (e *example) confine(box boxes.Box) {
	taken, left, mix := e.waveforms[0].source, e.waveforms[1].source, e.waveforms[0].mixture
	inBand, inside := make([]float32, bands), make([]float32, mix[0].Re.Cols)
	for n := range e.frames {
		clear(inBand)
		if box.From <= n && n < box.To {
			kernel.Fill(inBand[box.Low:box.High], 1)
		}
		completion.SpreadBands(inside, inBand)
		for c, s := range taken {
			addFrame(left[c], s, n, 1)
			s.Mask(s, n, inside)
			addFrame(left[c], s, n, -1)
		}
	}
	for g, w := range e.waveforms {
		e.sources[g] = e.truthOf(w.source, mix)
		e.waveforms[g].signal = kernel.Sum(e.sources[g].power)
	}
}

func addFrame(dst, src stft.Spectra, frame int, scale float32) {
	kernel.AddScaled(dst.Re.Row(frame), src.Re.Row(frame), scale)
	kernel.AddScaled(dst.Im.Row(frame), src.Im.Row(frame), scale)
}
